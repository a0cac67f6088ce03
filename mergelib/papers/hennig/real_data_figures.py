"""Hennig's Figures 1, 5 and 7, and further views of how the two data sets merge."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from mergelib import plots
from mergelib.papers.hennig.real_data import Merged, RealData
from mergelib.papers.plates import Plate, from_one, letter_titles, numbered, panels, supplement
from mergelib.plots.style import INK, MUTED, PAGE_WIDTH

_CRITERIA = {
    "ridgerat": "ridgerat: ratio r",
    "dip": "dip: p-value",
    "dip_first": "dip_first: p-value",
    "bhat": "bhat: exp(−d)",
    "demp": "demp: q",
    "predstr": "predstr: strength c",
}


def draw(analysis: RealData) -> Iterator[Plate]:
    yield _crabs_coordinates(analysis.crabs)
    yield _crabs_posteriors(analysis.crabs)
    yield _wisconsin(analysis.wisconsin)
    yield _bic(analysis)
    yield _dendrograms(analysis.crabs)
    yield _dendrograms(analysis.wisconsin)
    yield _cutoff_curves(analysis.crabs)
    yield _ridgelines(analysis)


def _crabs_coordinates(crabs: Merged) -> Plate:
    components, classes = crabs.components, np.asarray(crabs.data.labels)
    plane = plots.discriminant_coordinates(crabs.data.X, components)[:, :2]
    figure, axes = panels(2, columns=2, height=4.1, sharex=True, sharey=True)
    namings = list("ABCD"), from_one(crabs.fit.n_components)
    for ax, labels, names in zip(axes, (classes, components), namings, strict=True):
        plots.plot_clusters(plane, labels, ax, legend=False, size=4.6)
        for label in np.unique(labels):
            _write_on_cluster(ax, plane[labels == label], names[label])
        ax.set(xlabel="Discriminant coordinate 1", ylabel="Discriminant coordinate 2")
        ax.label_outer()
    letter_titles(axes, ["Known classes", f"The {crabs.fit.n_components} components"])
    key = ", ".join(map(" ".join, zip("ABCD", crabs.data.classes, strict=True)))
    caption = (
        "The crabs in Fisher's discriminant coordinates for the fitted components. The classes "
        f"are {key}. Components count from 1, as in the paper. Data: {crabs.data.credit}."
    )
    return numbered(1, figure, caption)


def _crabs_posteriors(crabs: Merged) -> Plate:
    figure, axes = panels(4, columns=2, height=3)
    titles = [_plot_posteriors(crabs, k, ax) for k, ax in zip((3, 5, 7), axes, strict=False)]
    members = crabs.components == 6
    plane = plots.asymmetric_neighborhood_coordinates(crabs.data.X, members)
    axes[3].plot(*plane[~members, :2].T, "o", color=MUTED, markersize=3, fillstyle="none", mew=0.6)
    plots.plot_clusters(plane[members], crabs.components[members], axes[3], legend=False)
    axes[3].set(xlabel="Neighbourhood coordinate 1", ylabel="Neighbourhood coordinate 2")
    letter_titles(axes, [*titles, "Component 7 against the other points (grey)"])
    caption = (
        "Ordered posterior plots for components 3, 5 and 7 of the crabs, and asymmetric "
        "neighbourhood-based coordinates for component 7. The bold line is the component's own "
        "posterior, and the legend names the components that overlap it. The 50 neighbours and "
        "the robust covariance estimate in (d) are our choice."
    )
    return numbered(5, figure, caption)


def _wisconsin(wisconsin: Merged) -> Plate:
    figure = Figure(figsize=(PAGE_WIDTH, 4.8))
    axes = list(figure.subplot_mosaic("ab;ac", width_ratios=[1.35, 1]).values())
    benign = np.asarray(wisconsin.data.labels) == wisconsin.data.classes.index("benign")
    plane = plots.asymmetric_weighted_coordinates(wisconsin.data.X, benign)
    components, names = wisconsin.components, from_one(wisconsin.fit.n_components)
    plots.plot_clusters(plane[~benign], components[~benign], axes[0], legend=False, size=4)
    for malignant in axes[0].lines:
        malignant.set(markerfacecolor="none", markeredgewidth=0.5, zorder=0.9)
    plots.plot_clusters(plane[benign], components[benign], axes[0], names=names, size=3.5)
    axes[0].set(xlabel="Weighted coordinate 1", ylabel="Weighted coordinate 2")
    titles = [_plot_posteriors(wisconsin, k, ax) for k, ax in zip((1, 3), axes[1:], strict=True)]
    letter_titles(axes, ["Benign (filled), malignant (open)", *titles])
    caption = (
        "The Wisconsin data in asymmetric weighted coordinates for the benign cases, marked by "
        "component, and ordered posterior plots for components 1 and 3. "
        f"Data: {wisconsin.data.credit}."
    )
    return numbered(7, figure, caption)


def _bic(analysis: RealData) -> Plate:
    both = analysis.crabs, analysis.wisconsin
    figure, axes = panels(2, columns=2, height=3)
    for ax, merged in zip(axes, both, strict=True):
        plots.plot_bic(merged.fit, ax)
    letter_titles(axes, [merged.title for merged in both])
    caption = (
        "BIC of MCLUST 3's covariance models from the agglomerative start. Those that are not "
        "named lie far below the view. The ring marks the fit that is merged."
    )
    return supplement("bic", figure, caption)


def _dendrograms(merged: Merged) -> Plate:
    size = merged.fit.n_components
    plot = partial(plots.plot_merge_tree, names=from_one(size))
    caption = (
        f"{merged.title}: each method's merges, from the bottom up. The dashed line is where the "
        "default cutoff stops them. ridgeuni follows ridgerat's tree while r = 1. predstr's value "
        "is the strength of the clusters before the merge."
    )
    figure = _panel_per_method(merged, plot, height=1.3 + 0.17 * size)
    return supplement(f"{merged.title.lower()}_dendrograms", figure, caption)


def _cutoff_curves(merged: Merged) -> Plate:
    caption = (
        f"{merged.title}: the number of clusters at every cutoff. The dashed line is the default, "
        "from equation (9). The longer a step, the less its clustering depends on the cutoff."
    )
    figure = _panel_per_method(merged, plots.plot_cutoff_curve, height=2.3)
    return supplement(f"{merged.title.lower()}_cutoffs", figure, caption)


def _ridgelines(analysis: RealData) -> Plate:
    pairs = [(analysis.crabs, pair) for pair in ((1, 3), (3, 5), (2, 9))]
    pairs += [(analysis.wisconsin, pair) for pair in combinations((1, 2, 3), 2)]
    figure, axes = panels(6, columns=3, height=2.4, sharex=True, sharey=True)
    titles = []
    for ax, (merged, (a, b)) in zip(axes, pairs, strict=True):
        plots.plot_ridgeline(merged.fit, a - 1, b - 1, ax, names=from_one(merged.fit.n_components))
        ax.label_outer()
        titles.append(f"{merged.title} {a} and {b}: r = {merged.ridgeline_ratio(a - 1, b - 1):.2f}")
    letter_titles(axes, titles)
    caption = (
        "The density of pairs of components along their ridgeline, equation (6), from one mean "
        "to the other. The ratio r is the lowest antimode over the second highest mode, or 1 "
        "for a single mode. In (e) and (f) that second mode is the low one near α = 0."
    )
    return supplement("ridgelines", figure, caption)


def _panel_per_method(merged: Merged, plot: Callable[..., Axes], height: float) -> Figure:
    figure, axes = panels(len(_CRITERIA), columns=3, height=height)
    for ax, name in zip(axes, _CRITERIA, strict=True):
        plot(merged.trees[name], ax)
    letter_titles(axes, list(_CRITERIA.values()))
    return figure


def _plot_posteriors(merged: Merged, number: int, ax: Axes) -> str:
    """Draw the ordered posterior plot for a component counted from 1, and return its title."""
    posteriors = merged.fit.predict_proba(merged.data.X)
    plots.plot_ordered_posteriors(posteriors, number - 1, ax, names=from_one(posteriors.shape[1]))
    return f"Component {number}"


def _write_on_cluster(ax: Axes, points: np.ndarray, name: str) -> None:
    x, y = np.median(points, axis=0)
    halo = [withStroke(linewidth=3, foreground="white")]
    ax.text(
        x, y, name, color=INK, size=12, weight="bold", ha="center", va="center", path_effects=halo
    )
