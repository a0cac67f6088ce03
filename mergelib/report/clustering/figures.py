"""The figures of a clustering. A colour is a cluster's, and all else is black or grey."""

import math
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from mergelib import plots
from mergelib.merging import MergeTree
from mergelib.mixture import Fit
from mergelib.plots.axes import add_legend
from mergelib.plots.style import INK, MUTED, PAGE_WIDTH, cluster_colors, cluster_markers

_MOST_NUMBERED_IN_A_PANEL = 20
_GREYS = (INK, "#555555", "#777777", "#999999", "#AAAAAA")


class View(NamedTuple):
    """Rows to draw: their coordinates, a name for each coordinate, and their labels."""

    X: np.ndarray
    names: Sequence[str]
    labels: np.ndarray

    def on(self, columns: Sequence[int]) -> "View":
        """Keep some columns, and the rows that have all of them."""
        X = self.X[:, columns]
        whole = ~np.isnan(X).any(axis=1)
        return View(X[whole], [self.names[j] for j in columns], self.labels[whole])


def plane_figure(view: View) -> Figure:
    """One or two coordinates, large."""
    is_crowded = view.labels.max() >= _MOST_NUMBERED_IN_A_PANEL
    is_flat = len(view.names) == 1
    figure = Figure(figsize=(PAGE_WIDTH, 6.8) if is_crowded else (0.8 * PAGE_WIDTH, 4.6))
    ax = figure.subplots()
    size = _point_size(view, 26 if is_crowded else 20)
    legend = is_flat or not is_crowded
    plots.plot_clusters(view.X, view.labels, ax, legend=legend, size=size, numbered=True)
    ax.set_xlabel(_label(view.names[0], 60))
    ax.set_ylabel("Rows" if is_flat else _label(view.names[1], 50))
    return figure


def pairs_figure(view: View, columns: Sequence[int]) -> Figure:
    """Each pair of three or more columns, with the legend in the empty corner."""
    side = len(columns) - 1
    figure = Figure(figsize=(PAGE_WIDTH, 0.9 * PAGE_WIDTH))
    axes = figure.subplots(side, side, sharex="col", sharey="row")
    numbered = side <= 2 or view.labels.max() < _MOST_NUMBERED_IN_A_PANEL
    size = _point_size(view, 26 / side**0.5)
    for (row, column), ax in np.ndenumerate(axes):
        if column > row:
            ax.remove()
            continue
        pair = view.on([columns[column], columns[row + 1]])
        plots.plot_clusters(pair.X, pair.labels, ax, legend=False, size=size, numbered=numbered)
        xlabel, ylabel = (_two_lines(name, 90 // side) for name in pair.names)
        ax.set(xlabel=xlabel, ylabel=ylabel)
        ax.locator_params(nbins=4)
        ax.label_outer()
    _corner_legend(figure, view.labels)
    return figure


def profile_capacity(n_clusters: int) -> int:
    """How many columns' profiles fit on about a page."""
    return 5 * max(2, min(6, int(11 / _profile_height(n_clusters))))


def profile_figure(view: View, columns: Sequence[int]) -> Figure:
    across = 4 if len(columns) in (4, 7, 8) else 5
    height = _profile_height(view.labels.max() + 1 + (view.labels.min() < 0))
    figure, axes = _panels(len(columns), across, height, least_width=0.6)
    for at, (column, ax) in enumerate(zip(columns, axes, strict=True)):
        plots.plot_profile(view.X[:, column], view.labels, ax)
        ax.set_title(_two_lines(view.names[column], 21), size=8.5)
        ax.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 2.5, 5, 10]))
        ax.tick_params(axis="y", length=0)
        if at % across:
            ax.tick_params(labelleft=False)
        else:
            ax.set_ylabel("Cluster")
    return figure


def posterior_figure(tree: MergeTree, clusters: Sequence[int]) -> Figure:
    posteriors = tree.posteriors
    names = [*map(str, range(tree.n_clusters)), "noise"]
    colors = [*cluster_colors(tree.n_clusters), MUTED]
    figure, axes = _panels(len(clusters), 3, 1.9)
    for label, ax in zip(clusters, axes, strict=True):
        plots.plot_ordered_posteriors(posteriors, label, ax, names=names, colors=colors)
        ax.set(title=f"Cluster {label}", xlabel="", ylabel="")
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    figure.supxlabel("Rank of row", fontsize="medium")
    figure.supylabel("Probability", fontsize="medium")
    return figure


def methods_figure(view: View, agreeing: dict[str, np.ndarray]) -> Figure:
    """A panel for each title, in which the rows outside its mask are grey."""
    figure, axes = _panels(len(agreeing), 3, 2.6)
    size = _point_size(view, 13)
    for (title, agrees), ax in zip(agreeing.items(), axes, strict=True):
        if len(view.names) == 1:
            plots.plot_clusters(view.X, np.where(agrees, view.labels, -1), ax, legend=False)
        else:
            ax.plot(*view.X[~agrees].T, "o", color="#C8C8C8", markersize=size, mew=0, zorder=0)
            plots.plot_clusters(view.X[agrees], view.labels[agrees], ax, legend=False, size=size)
        ax.set(title=textwrap.fill(title, 38), xticks=[], yticks=[])
    return figure


def bic_figure(fit: Fit) -> Figure:
    figure = Figure(figsize=(0.75 * PAGE_WIDTH, 3.4))
    plots.plot_bic(fit, figure.subplots(), colors=_GREYS)
    return figure


def tree_figure(tree: MergeTree) -> Figure:
    is_large = tree.n_components > 15
    figure = Figure(figsize=(PAGE_WIDTH, 5) if is_large else (0.75 * PAGE_WIDTH, 3.2))
    plots.plot_merge_tree(tree, figure.subplots(), by_cluster=True)
    return figure


def stop_figure(tree: MergeTree) -> Figure:
    figure = Figure(figsize=(0.75 * PAGE_WIDTH, 2.8))
    plot = plots.plot_merge_values if tree.cutoff is None else plots.plot_cutoff_curve
    plot(tree, figure.subplots(), color=INK)
    return figure


def _point_size(view: View, scale: float) -> float:
    return float(np.clip(scale / max(len(view.X), 1) ** 0.27, 1.1, 4.5))


def _profile_height(n_lines: int) -> float:
    return 0.75 + 0.125 * n_lines


def _corner_legend(figure: Figure, labels: np.ndarray) -> None:
    count = labels.max() + 1
    colors, markers = [*cluster_colors(count), MUTED], [*cluster_markers(count), "x"]
    handles = [
        Line2D([], [], ls="", color=colors[k], marker=markers[k], label=k if k >= 0 else "noise")
        for k in np.unique(labels)
    ]
    corner = figure.add_axes((0.6, 0.6, 0.39, 0.39))
    corner.set_axis_off()
    corner.set_in_layout(False)
    across = min(math.ceil(len(handles) / 10), 7)
    add_legend(corner, handles, loc="upper right", ncols=across, title="Cluster", handlelength=1)


def _panels(
    number: int, across: int, height: float, least_width: float = 0.0
) -> tuple[Figure, list[Axes]]:
    down, used = math.ceil(number / across), min(number, across)
    figure = Figure(figsize=(PAGE_WIDTH * max(used / across, least_width), height * down + 0.3))
    grid = figure.add_gridspec(down, used, wspace=0.08)
    return figure, [figure.add_subplot(grid[at]) for at in range(number)]


def _two_lines(name: str, width: int) -> str:
    return textwrap.fill(_label(name, 2 * width - 4), width)


def _label(name: str, longest: int) -> str:
    """Shorten in the middle: the names in one table often share their start or their end."""
    name = "".join(c if c.isprintable() else " " for c in name)
    half = longest // 2
    return name if len(name) <= longest else f"{name[: half - 1]}…{name[-half:]}"
