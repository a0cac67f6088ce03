"""A fitted estimator in words."""

from collections.abc import Sequence

from mergelib.merging import MergeTree
from mergelib.mixture import Fit


def summarise(
    fit: Fit,
    tree: MergeTree,
    *,
    rule: str,
    columns: Sequence[str],
    transforms: Sequence[str],
    sizes: Sequence[int],
    notes: list[str],
) -> str:
    lines = [
        f"{count(tree.n_clusters, 'cluster')} by {tree.method}, {rule}",
        f"Mixture: {fit.model} with {count(fit.n_components, 'component')}"
        + (f" and {fit.noise_weight:.1%} noise" if fit.has_noise else "")
        + f", BIC {fit.bic:.1f}",
        f"Columns: {', '.join(columns)}"
        + (f" ({', then '.join(transforms)})" if transforms else ""),
        "",
        "Cluster     Rows  Components",
    ]
    for label, (size, group) in enumerate(zip(sizes, tree.groups, strict=True)):
        lines.append(f"{label:7} {size:8}  {_joined(group)}")
    if tree.merges:
        lines += ["", "Clusters    Value  Made  Merge", *_merge_lines(tree)]
    if notes := notes + range_notes(fit):
        lines += ["", *(f"Note: {note}" for note in notes)]
    return "\n".join(lines)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def stopping_rule(tree: MergeTree, asked_for: int | None) -> str:
    if tree.cutoff is not None:
        return f"merging while the value {tree.merge_while} {tree.cutoff:g}"
    return "stopped by its own rule" if asked_for is None else "as many as were asked for"


def range_notes(fit: Fit) -> list[str]:
    """Say so if the criterion may still be rising at the largest mixture tried."""
    sizes = {candidate.n_components for candidate in fit.candidates}
    if len(sizes) > 1 and fit.n_components == max(sizes):
        return [f"The best mixture is the largest tried. Try more than {max(sizes)} components."]
    return []


def _merge_lines(tree: MergeTree) -> list[str]:
    left_over = range(tree.n_components - 1, 0, -1)
    return [
        f"{k:8} {value:8.3g}  {'yes' if k >= tree.n_clusters else 'no':4}  "
        f"{_joined(a)} with {_joined(b)}"
        for k, value, (a, b) in zip(left_over, tree.values, tree.merges, strict=True)
    ]


def _joined(components: Sequence[int]) -> str:
    return "+".join(map(str, components))
