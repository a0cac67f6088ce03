"""The report of `mergelib cluster`: what was found, how far to trust it, and how it was found."""

import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mergelib import plots
from mergelib.estimator import MergedMixture
from mergelib.estimator.stability import DISSOLVED, STABLE, verdict
from mergelib.estimator.summary import count
from mergelib.merging import methods
from mergelib.mixture.models import letters
from mergelib.plots.style import MUTED, cluster_colors, png_bytes, theme
from mergelib.reader import Table
from mergelib.report.clustering import figures
from mergelib.report.clustering.close_calls import MARGIN, close_calls
from mergelib.report.clustering.comparison import Comparison, compare, disagreements
from mergelib.report.clustering.figures import View
from mergelib.report.clustering.profiles import Excerpt, Profile, profiles, telling_columns
from mergelib.report.page import render_page

_MOST_PANELS = 9
_MANY_CLUSTERS = 20


class ClusterRow(NamedTuple):
    label: int
    color: str
    size: int
    certainty: float
    stability: float
    verdict: str
    profile: Profile | None  # None if no row is most probably this cluster's


def render_report(
    source: str,
    table: Table,
    notes: list[str],
    model: MergedMixture,
    others: dict[str, MergedMixture | str],
    *,
    rows: pd.DataFrame | None = None,
    stability: np.ndarray | None = None,
) -> str:
    """Describe `model`, whose labels are those of `rows`: by default the complete ones.

    `others` holds each compared method's result, or the reason that it has none.
    """
    rows = table.data.dropna() if rows is None else rows
    used = model.feature_names_in_[model.used_features_].tolist()
    excerpt = Excerpt.of(model.labels_)
    clusters = _cluster_rows(model, profiles(rows[used], model.labels_, excerpt), stability)
    results = {name: other for name, other in others.items() if not isinstance(other, str)}
    compared = [compare(model, name, other) for name, other in results.items()]
    compared.sort(key=lambda each: -each.agreement)

    view = _view(model, rows.iloc[excerpt.positions], used, excerpt.labels)
    telling = telling_columns(view.X, view.labels)
    paired = sorted(telling[: 5 if model.n_clusters_ <= _MANY_CLUSTERS else 3])
    profiled = sorted(telling[: figures.profile_capacity(len(clusters))])
    # A name in a script that the font lacks is drawn as boxes. The tables show it whole.
    with theme(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        drawn = {
            "profiles": figures.profile_figure(view, profiled),
            **_row_figures(view, paired, compared, excerpt),
            **_model_figures(model, clusters, excerpt),
        }
        images = {name: png_bytes(figure) for name, figure in drawn.items()}
    return render_page(
        "cluster.html",
        source=source,
        table=table,
        model=model,
        method=methods()[model.tree_.method],
        model_letters=letters(model.mixture_.model),
        used=used,
        telling=[used[j] for j in telling],
        shown={"rows": len(view.X), "pairs": len(paired), "profiles": len(profiled)},
        is_transformed=view.names != used,
        notes=notes + model.notes_,
        clusters=clusters,
        has_stability=stability is not None,
        limits={"stable": STABLE, "dissolved": DISSOLVED, "margin": MARGIN, "panels": _MOST_PANELS},
        close_calls=close_calls(model.tree_, model.mixture_),
        compared=compared,
        not_run={name: result for name, result in others.items() if isinstance(result, str)},
        images=images,
        count=count,
        listed=listed,
        percent=percent,
    )


def listed(items: Iterable[Any], most: int = 8) -> str:
    """Write "a, b and c", or "a, b and 9 more"."""
    words = [*map(str, items)]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def percent(share: float) -> str:
    """Never round a part to none or to all."""
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "under 0.1%" if share < 0.5 else "over 99.9%"
    return f"{share:.1%}" if 0 < share < 0.1 or 0.99 < share < 1 else f"{share:.0%}"


def _cluster_rows(
    model: MergedMixture, described: dict[int, Profile], stability: np.ndarray | None
) -> list[ClusterRow]:
    k = model.n_clusters_
    at = model.labels_ % (k + 1)  # noise, -1, comes last
    sizes = np.bincount(at, minlength=k + 1)
    certainties = np.bincount(at, model.tree_.certainty, k + 1) / np.maximum(sizes, 1)
    jaccard = np.append(np.full(k, np.nan) if stability is None else stability, np.nan)
    colors = [*cluster_colors(k), MUTED]
    return [
        ClusterRow(
            j,
            colors[j],
            int(sizes[j]),
            certainties[j],
            jaccard[j],
            verdict(jaccard[j]),
            described.get(j),
        )
        for j in [*range(k), *[-1] * bool(sizes[-1])]
    ]


def _view(model: MergedMixture, rows: pd.DataFrame, names: list[str], labels: np.ndarray) -> View:
    """Draw the file's own values, unless a transform changes the picture and not just its axes."""
    if all(transform.name == "standardise" for transform in model.transforms_):
        return View(rows[names].to_numpy(float), names, labels)
    for transform in model.transforms_:
        names = [f"{transform.name}({name})" for name in names]
    return View(model.prepare(rows), names, labels)


def _row_figures(
    view: View, paired: list[int], compared: list[Comparison], excerpt: Excerpt
) -> dict[str, Figure]:
    whole = ~np.isnan(view.X).any(axis=1)
    plane = view.on(range(len(view.names)))
    if len(paired) <= 2:
        drawn = {"pairs": figures.plane_figure(plane)}
    else:
        drawn = {"pairs": figures.pairs_figure(view, paired)}
        if not whole.any():
            return drawn
        axes = ["Discriminant coordinate 1", "Discriminant coordinate 2"]
        plane = View(
            plots.discriminant_coordinates(plane.X, plane.labels)[:, :2], axes, plane.labels
        )
        drawn["plane"] = figures.plane_figure(plane)

    panels = {title: agrees[excerpt.positions[whole]] for title, agrees in disagreements(compared)}
    return drawn | ({"methods": figures.methods_figure(plane, panels)} if panels else {})


def _model_figures(
    model: MergedMixture, clusters: list[ClusterRow], excerpt: Excerpt
) -> dict[str, Figure]:
    tree = model.tree_
    drawn = {"bic": figures.bic_figure(model.mixture_)}
    if tree.merges:
        drawn |= {"tree": figures.tree_figure(tree), "stop": figures.stop_figure(tree)}
    doubtful = sorted((row.certainty, row.label) for row in clusters if row.size and row.label >= 0)
    if doubtful and len(clusters) > 1:
        sampled = tree.with_posteriors(tree.require_points().take(excerpt.positions))
        labels = sorted(label for _, label in doubtful[:_MOST_PANELS])
        drawn["posteriors"] = figures.posterior_figure(sampled, labels)
    return drawn
