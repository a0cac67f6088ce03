# The study that check_install.sh runs.
name: small
replicates: 6
scenarios: [exponential, noise]
methods:
  - bhat
  - {name: predstr, parameters: {m: 5}}
