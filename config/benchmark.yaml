# Which method to use on data like other people's. docs/benchmark.md gives the results.
name: benchmark
replicates: 20
batch_seconds: 240 # few and long jobs, since each one starts a process
metrics: [ari, nmi, nca]
told: true
# One fit for every setup and method, in the place of each paper's own
fit: {components: auto, models: all, init: search, noise: false}

scenarios:
  # Gaussian: from apart to touching, few to many, and in few points or many variables
  - {name: blobs, label: touching, n: 1000, arguments: {k: 6}, grid: {separation: [3, 4, 6]}}
  - {name: blobs, label: many, n: 3000, arguments: {separation: 5}, grid: {k: [12, 25, 50]}}
  - {name: blobs, label: few_points, n: 150, p: 4, arguments: {k: 6, separation: 8}}
  - {name: overlap, n: 600, p: [2, 10], arguments: {k: 8}, grid: {overlap: [0.002, 0.03]}}
  - {name: overlap, label: wide, n: 300, p: 25, arguments: {k: 3, overlap: 0.05, elongation: 5}}
  # Unequal sizes and densities, noise, irrelevant variables
  - {name: unequal, n: 1500, p: 3, grid: {size_ratio: [10, 100]}}
  - {name: embedded, n: 500}
  - {name: background_noise, n: 800, grid: {noise: [0.1, 0.4]}}
  - {name: irrelevant, n: 400, p: [5, 15], arguments: {k: 4}}
  # Convex, but not Gaussian
  - {name: heavy_tailed, n: 1000, p: [2, 6], arguments: {size_ratio: 5}}
  - {name: skewed, n: 600, p: [2, 8], arguments: {k: 4, elongation: 5, size_ratio: 4}}
  - {name: flat, n: 800, arguments: {size_ratio: 4}, grid: {gap: [0.5, 2]}}
  - {name: flat, label: boxes, n: 600, arguments: {k: 2, gap: 0.5, boxes: true}}
  # Curved, thin and nested
  - {name: arcs, n: 500, arguments: {k: 2, size_ratio: 2}, grid: {separation: [5, 10]}}
  - {name: spirals, n: 600, arguments: {separation: 12}}
  - {name: stripes, n: 500, arguments: {separation: 10}, grid: {waves: [0, 1.5]}}
  - {name: nested, n: 800}
  - {name: nested, label: shells, n: 600, p: 3, arguments: {k: 2, spheres: true, separation: 12}}
  - {name: worms, n: 1000, p: [2, 4], arguments: {noise: 0.05}}
  # Hennig (2010). Most of these have one mode.
  - uniform
  - double_rectangle
  - uniform_mixture
  - weak_gaussian
  - scale_mixture
  - noise
  - exponential
  # Baudry et al. (2010), and Ngatchou-Wandji and Bulla (2010)
  - crosses
  - circle_square
  - two_gaussians

methods:
  # Without merging
  - em
  - icl
  - saic
  - sbic
  - hdbscan
  - kmeans
  # Hennig (2010)
  - ridgeuni
  - ridgerat
  - dip
  - dip_first
  - bhat
  - demp
  - {name: predstr, parameters: {m: 5, max_rows: 10000}}
  # Baudry et al. (2010)
  - entropy
  - entropy_icl
  # Later methods
  - phm
  - nmc
  - logratio
  - demp_plus
  - modal
  - valley
