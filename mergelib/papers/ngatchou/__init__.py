"""Ngatchou-Wandji and Bulla (2010), "On choosing a mixture model for clustering"."""

CITATION, ORDER = "Ngatchou-Wandji and Bulla (2010)", 3
EXAMPLES = {"faithful": "faithful"}

# The design of section 4.2.
SAMPLE_SIZES = (100, 250, 500, 1000, 5000)
MEANS = tuple(step / 2 for step in range(1, 11))
