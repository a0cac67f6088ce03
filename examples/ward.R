# Ward's clustering of the rows on standard input, cut at the number of clusters given.
points <- read.table(file("stdin"))
clusters <- as.integer(commandArgs(trailingOnly = TRUE))
cat(cutree(hclust(dist(points), "ward.D2"), clusters), sep = "\n")
