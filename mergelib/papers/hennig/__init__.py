"""Hennig (2010), "Methods for merging Gaussian mixture components"."""

CITATION, ORDER = "Hennig (2010)", 1
EXAMPLES = {"hennig_setups": "setups", "hennig_data": "real_data"}
