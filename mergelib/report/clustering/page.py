"""The report of `mergelib cluster`: what was read, what was found, and how firm it is."""

import math
import textwrap
import warnings
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sklearn.metrics import adjusted_rand_score

from mergelib import plots
from mergelib.estimator import MergedMixture
from mergelib.estimator.summary import count, range_notes, stopping_rule
from mergelib.merging import methods
from mergelib.plots.style import PAGE_WIDTH, cluster_colors, method_color, png_bytes, theme
from mergelib.reader import Table
from mergelib.report.page import render_page

_MOST_POINTS = 20_000  # more would only overprint
_MOST_PANELS = 24
_LONGEST_LABEL = 40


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
    """`others` holds each compared method's result, or the reason that it has none."""
    results = {model.tree_.method: model} | {
        name: result for name, result in others.items() if not isinstance(result, str)
    }
    complete = table.data.dropna() if rows is None else rows
    whole = np.flatnonzero(complete.notna().all(axis=1))
    drawn = np.random.default_rng(0).permutation(whole)[:_MOST_POINTS]
    plane, axis_names = _plane(model.prepare(complete)[drawn], model.labels_[drawn], model)
    # A name in a script that the font lacks is drawn as boxes. The tables show it whole.
    with theme(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figures = {
            "clusters": _cluster_figure(plane, model.labels_[drawn], axis_names),
            "bic": _bic_figure(model),
            "tree": _tree_figure(model),
            "posteriors": _posterior_figure(model),
            "methods": _methods_figure(plane, drawn, results),
        }
        images = {name: png_bytes(figure) for name, figure in figures.items()}
    return render_page(
        "cluster.html",
        source=source,
        table=table,
        model=model,
        count=count,
        rule=stopping_rule(model.tree_, model.n_clusters),
        used=model.feature_names_in_[model.used_features_].tolist(),
        unlabelled=len(table.data) - len(complete),
        shown=len(drawn),
        notes=notes + model.notes_ + range_notes(model.mixture_),
        clusters=_cluster_rows(model, complete.to_numpy()[:, model.used_features_]),
        compared=[_method_row(name, result, model) for name, result in results.items()],
        not_run={name: result for name, result in others.items() if isinstance(result, str)},
        images=images,
    )


def _cluster_rows(model: MergedMixture, X: np.ndarray) -> list[dict[str, Any]]:
    certainty = model.tree_.posteriors.max(axis=1)
    colors = cluster_colors(model.n_clusters_)
    rows = []
    for label in [*range(model.n_clusters_), *[-1] * model.mixture_.has_noise]:
        members = model.labels_ == label
        rows.append(
            {
                "name": label if label >= 0 else "noise (-1)",
                "color": colors[label] if label >= 0 else "grey",
                "size": int(members.sum()),
                "share": members.mean(),
                "components": model.tree_.groups[label] if label >= 0 else [],
                "certainty": certainty[members].mean() if members.any() else None,
                "medians": np.nanmedian(X[members], axis=0) if members.any() else [],
            }
        )
    return rows


def _method_row(name: str, result: MergedMixture, chosen: MergedMixture) -> dict[str, Any]:
    return {
        "name": name,
        "color": method_color(name),
        "summary": methods()[name].summary,
        "tree": result.tree_,
        "agreement": adjusted_rand_score(chosen.labels_, result.labels_),
    }


def _plane(X: np.ndarray, labels: np.ndarray, model: MergedMixture) -> tuple[np.ndarray, list[str]]:
    """Return up to two coordinates to draw the rows in, and a name for each axis."""
    if X.shape[1] > 2:
        coordinates = plots.discriminant_coordinates(X, labels)[:, :2]
        return coordinates, ["Discriminant coordinate 1", "Discriminant coordinate 2"]
    names = [name[:_LONGEST_LABEL] for name in model.feature_names_in_[model.used_features_]]
    for transform in model.transforms_:
        names = [f"{transform.name}({name})" for name in names]
    return X, [*names, "Rows"][:2]


def _cluster_figure(plane: np.ndarray, labels: np.ndarray, axis_names: list[str]) -> Figure:
    figure = Figure(figsize=(0.75 * PAGE_WIDTH, 4.2))
    ax = plots.plot_clusters(plane, labels, figure.subplots())
    ax.set(xlabel=axis_names[0], ylabel=axis_names[1])
    return figure


def _bic_figure(model: MergedMixture) -> Figure:
    figure = Figure(figsize=(0.75 * PAGE_WIDTH, 3.8))
    plots.plot_bic(model.mixture_, figure.subplots())
    return figure


def _tree_figure(model: MergedMixture) -> Figure:
    figure = Figure(figsize=(PAGE_WIDTH, 3.4))
    left, right = figure.subplots(1, 2, gridspec_kw={"wspace": 0.08})
    plots.plot_merge_tree(model.tree_, left)
    if model.tree_.merge_while:
        plots.plot_cutoff_curve(model.tree_, right)
    else:
        plots.plot_entropy(model.tree_, right)
    return figure


def _posterior_figure(model: MergedMixture) -> Figure:
    posteriors = np.asarray(model.tree_.component_posteriors)
    size = model.mixture_.n_components
    names = [*map(str, range(size)), "noise"][: posteriors.shape[1]]
    cluster_of = {k: label for label, group in enumerate(model.tree_.groups) for k in group}
    shown = sorted(range(size)[:_MOST_PANELS], key=cluster_of.__getitem__)
    figure, axes = _panels(len(shown), columns=3, height=1.9)
    for component, ax in zip(shown, axes, strict=True):
        plots.plot_ordered_posteriors(posteriors, component, ax, names=names)
        title = f"Component {component}, in cluster {cluster_of[component]}"
        ax.set(title=title, xlabel="", ylabel="")
    figure.supxlabel("Rank of row", fontsize="medium")
    figure.supylabel("Posterior probability", fontsize="medium")
    return figure


def _methods_figure(
    plane: np.ndarray, rows: np.ndarray, results: dict[str, MergedMixture]
) -> Figure:
    """One panel for each different partition, titled with the methods that give it."""
    by_groups: dict[str, list[str]] = {}
    for name, result in results.items():
        by_groups.setdefault(str(result.tree_.groups), []).append(name)
    figure, axes = _panels(len(by_groups), columns=3, height=2.6)
    for names, ax in zip(by_groups.values(), axes, strict=True):
        result = results[names[0]]
        plots.plot_clusters(plane, result.labels_[rows], ax, legend=False)
        title = f"{count(result.n_clusters_, 'cluster')}: {', '.join(names)}"
        ax.set(title=textwrap.fill(title, 38), xticks=[], yticks=[])
    return figure


def _panels(number: int, columns: int, height: float) -> tuple[Figure, list[Any]]:
    rows = math.ceil(number / columns)
    width = PAGE_WIDTH * min(number, columns) / columns
    figure = Figure(figsize=(width, height * rows + 0.3))
    return figure, [figure.add_subplot(rows, min(number, columns), at + 1) for at in range(number)]
