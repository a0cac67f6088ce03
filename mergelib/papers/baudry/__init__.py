"""Baudry et al. (2010), "Combining mixture components for clustering"."""

CITATION, ORDER = "Baudry et al. (2010)", 2
EXAMPLES = {"baudry_simulated": "simulated", "baudry_gvhd": "gvhd"}
