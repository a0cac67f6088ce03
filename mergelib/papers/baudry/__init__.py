"""Baudry et al. (2010), "Combining mixture components for clustering"."""

CITATION, ORDER = "Baudry et al. (2010)", 2
EXAMPLES = {"baudry_simulated": "simulated", "baudry_gvhd": "gvhd"}

READINGS = ()
TARGETS = {
    **{f"baudry_section_4_{number}": {"examples": ["baudry_simulated"]} for number in (1, 2, 3)},
    "baudry_section_5": {"examples": ["baudry_gvhd"]},
}
