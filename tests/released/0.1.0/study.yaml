# A study that writes every kind of table, and sets every key but `plugins`.
name: study
seed: 3
replicates: 3
batch_seconds: 600
scenarios:
  - noise
  - name: exponential
    n: [100, 200]
    p: 2
    fit: {components: [1, 2, 3, 4], models: mclust3, init: hc, criterion: bic, noise: false}
    parameters: {strict: {cutoff: 0.3}}
methods:
  - demp
  - {name: bhat, label: strict, parameters: {cutoff: 0.2}, replicates: 2}
cutoffs:
  replicates: 3
  scenarios: [{name: borderline_uniform, n: 50, p: 1}]
  methods: [bhat]
examples: {names: [], thorough: false}
cem: {replicates: 2}
readings: {replicates: 1}
