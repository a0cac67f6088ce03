# Answers one JSON request a line with mclust and fpc, and the CPU time that they took.
suppressMessages({ library(mclust); library(fpc); library(mvtnorm) })  # fpc's ridgelines need mvtnorm
options(warn = -1)

# R's clock ticks in milliseconds, so a quick call is repeated.
timed <- function(call) {
  calls <- 0
  before <- proc.time()
  repeat {
    value <- call()
    calls <- calls + 1
    spent <- sum((proc.time() - before)[1:2])
    if (spent >= 0.04) return(list(value = value, seconds = spent / calls))
  }
}

as_data <- function(X) if (ncol(X) == 1) X[, 1] else X

bic_sweep <- function(X, models, components = 1:9) {
  mclust.options(hcUse = "VARS")
  on.exit(mclust.options(hcUse = "SVD"))
  summary(mclustBIC(as_data(X), components, models, verbose = FALSE), as_data(X))
}

tasks <- list(
  versions = function() list(
    R = R.version.string, mclust = format(packageVersion("mclust")),
    fpc = format(packageVersion("fpc")), blas = basename(sessionInfo()$BLAS)
  ),
  em = function(X, labels, model) {
    z <- unmap(labels)
    data <- as_data(X)
    timed(function() me(data, model, z)$loglik)
  },
  agglomerate = function(X) {
    run <- timed(function() hc(X, "VVV", use = "VARS"))
    list(value = c(hclass(run$value, 9)), seconds = run$seconds)
  },
  sweep = function(X, models) timed(function() bic_sweep(X, models)$bic[[1]]),
  replicate = function(X, models, m) timed(function() {
    fit <- bic_sweep(X, models)
    mclust.options(hcUse = "VARS")
    on.exit(mclust.options(hcUse = "SVD"))
    cutoffs <- c(ridge.uni = 1, ridge.ratio = 0.2, dipuni = 0.05, bhat = 0.1, demp = 0.025, predictive = 0.75)
    sapply(names(cutoffs), function(method) {
      max(mergenormals(X, fit, method = method, cutoff = cutoffs[[method]], M = m)$clustering)
    }, USE.NAMES = FALSE)
  }),
  mclust = function(X, models = NULL) {
    set.seed(1)
    run <- timed(function() Mclust(as_data(X), modelNames = models, verbose = FALSE))
    fit <- run$value
    list(seconds = run$seconds, bic = fit$bic, model = fit$modelName, G = fit$G, labels = unname(fit$classification))
  },
  dataset = function(name, package, columns) {
    data(list = name, package = package, envir = environment())
    unname(as.matrix(na.omit(as.data.frame(get(name))[, columns, drop = FALSE])))
  }
)

input <- file("stdin", "r")
while (length(line <- readLines(input, 1))) {
  request <- jsonlite::fromJSON(line)
  capture.output(answer <- do.call(tasks[[request$task]], as.list(request$arguments)))
  cat(jsonlite::toJSON(answer, digits = NA, auto_unbox = TRUE, na = "null"), "\n")
  flush(stdout())
}
