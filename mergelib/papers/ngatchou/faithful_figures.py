"""Ngatchou-Wandji and Bulla's Figure 1."""

from collections.abc import Iterator

from mergelib.papers.ngatchou.faithful import Faithful
from mergelib.papers.plates import Plate, numbered, panels
from mergelib.plots import plot_clusters, plot_ellipses
from mergelib.plots.style import INK


def draw(faithful: Faithful) -> Iterator[Plate]:
    fit = faithful.best["kmeans"][2]
    figure, (ax,) = panels(1, columns=1, height=4.2, width=6.4)
    plot_clusters(faithful.X, fit.labels, ax, legend=False, size=4.5)
    for mass in (0.25, 0.5, 0.75, 0.95):
        plot_ellipses(fit.means, fit.covariances, ax, mass=mass)
    ax.plot(*fit.means.T, "o", color=INK, markersize=7, markeredgecolor="white", zorder=4)
    ax.set(xlabel="Duration of the eruption (minutes)", ylabel="Wait for the next (minutes)")
    caption = (
        "Old Faithful, clustered by CEM with two components. Filled circles are their centres. "
        "The contours hold 25%, 50%, 75% and 95% of each Gaussian; these levels are ours. "
        "Data: Härdle (1991); Azzalini and Bowman (1990)."
    )
    yield numbered(1, figure, caption)
