# Which method to use on data like other people's. docs/benchmark.md gives the results.
name: benchmark
replicates: 16
batch_seconds: 180 # few and long jobs, since each one starts a process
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
  - {name: nested, label: thin_rings, n: 800, arguments: {k: 2, core: false, separation: 25}, grid: {noise: [0, 0.05]}}
  - {name: spirals, label: thin_spirals, n: 400, arguments: {k: 3, separation: 30}}
  # Shapes that are far apart, without and with a few stray points
  - {name: worms, label: far_worms, n: 800, p: [2, 3], arguments: {k: 4, length: 100, separation: 25}, grid: &strays {noise: [0, 0.02]}}
  - {name: flat, label: far_boxes, n: 1000, arguments: {k: 4, gap: 6, boxes: true, elongation: 6}, grid: *strays}
  - {name: arcs, label: far_arcs, n: 600, arguments: {separation: 20}, grid: *strays}
  - {name: skewed, label: far_skewed, n: 1500, arguments: {k: 6, skewness: 2, separation: 12}, grid: *strays}
  # Many clusters that are irregularly spaced, or touch, or are not Gaussian
  - {name: overlap, label: many_uneven, n: 2500, arguments: {overlap: 0.002}, grid: {k: [15, 35]}}
  - {name: heavy_tailed, label: many_tailed, n: 2500, arguments: {k: 15, df: 6}, grid: {separation: [4, 7]}}
  - {name: skewed, label: many_skewed, n: 2500, arguments: {k: 20, skewness: 1}}
  - {name: flat, label: many_flat, n: 1500, arguments: {k: 15}}
  - {name: worms, label: many_worms, n: 1500, arguments: {k: 12, length: 40}}
  # Long thin clusters that nearly meet or cross
  - {name: blobs, label: needles, n: 400, arguments: {k: 4, elongation: 100}, grid: {separation: [3, 5]}}
  - {name: overlap, label: crossing, n: 800, arguments: {k: 4, elongation: 30, overlap: 0.05}}
  # Two clusters that touch, or that differ in spread as much as in place
  - {name: blobs, label: pair, n: [200, 2000], arguments: {k: 2, separation: 3.5, elongation: 4}}
  - {name: flat, label: flat_pair, n: 300, arguments: {k: 2, gap: 0.2, size_ratio: 2}}
  - {name: arcs, label: touching_arcs, n: 800, arguments: {k: 2, separation: 4}}
  - {name: heavy_tailed, label: tailed_pair, n: 400, p: [5, 20], arguments: {k: 2, df: 6, separation: 3, spread_ratio: 2}}
  # A few clusters that are unlike in shape or density
  - {name: mixed, n: 400, grid: {k: [2, 3, 4], separation: [5, 8]}}
  - {name: unequal, label: few_unequal, n: 300, arguments: {size_ratio: 3}, grid: {k: [2, 3]}}
  # Shapes in small samples
  - {name: stripes, label: small_stripes, n: 200, grid: {separation: [6, 15]}}
  - {name: arcs, label: small_arcs, n: 250, arguments: {k: 2, separation: 6}}
  - {name: worms, label: small_worms, n: 250, arguments: {k: 3, length: 30, separation: 6}}
  - {name: flat, label: small_flat, n: 250, arguments: {k: 3, elongation: 5, spread_ratio: 2}}
  # Like tables of measurements: correlated, rounded, not Gaussian and hardly separated
  - name: skewed
    label: measured
    n: 300
    p: [6, 12, 30]
    arguments: {k: 3, separation: 4, elongation: 10, size_ratio: 3, rounding: 0.5}
  - name: skewed
    label: measured_pair
    n: 500
    p: [10, 30]
    arguments: {k: 2, skewness: 2, separation: 4, elongation: 10, size_ratio: 2, spread_ratio: 2}
  - name: heavy_tailed
    label: measured_rare
    n: [300, 1200]
    p: 8
    arguments: {k: 8, df: 5, separation: 4, elongation: 5, size_ratio: 30, rounding: 0.5}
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
