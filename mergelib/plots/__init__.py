"""Functions that draw on a Matplotlib Axes (pyplot's current one by default) and return it."""

from mergelib.plots.clusters import plot_clusters, plot_ellipses
from mergelib.plots.posteriors import plot_ordered_posteriors
from mergelib.plots.projections import (
    asymmetric_neighborhood_coordinates,
    asymmetric_weighted_coordinates,
    discriminant_coordinates,
)
from mergelib.plots.ridgeline import plot_ridgeline
from mergelib.plots.selection import plot_bic
from mergelib.plots.trees import (
    plot_cutoff_curve,
    plot_entropy,
    plot_entropy_drops,
    plot_merge_tree,
    plot_merge_values,
)
from mergelib.plots.variables import plot_profile

__all__ = [
    "asymmetric_neighborhood_coordinates",
    "asymmetric_weighted_coordinates",
    "discriminant_coordinates",
    "plot_bic",
    "plot_clusters",
    "plot_cutoff_curve",
    "plot_ellipses",
    "plot_entropy",
    "plot_entropy_drops",
    "plot_merge_tree",
    "plot_merge_values",
    "plot_ordered_posteriors",
    "plot_profile",
    "plot_ridgeline",
]
