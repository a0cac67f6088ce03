"""Summaries of one method on one cell, each with its Monte Carlo error."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mergelib.merging import MergeTree, cutoff_quantile
from mergelib.study.columns import score_column
from mergelib.study.records import OK

CURVE_POINTS = 41

Row = dict[str, Any]


def cluster_counts(replicates: pd.DataFrame) -> Iterator[Row]:
    """How often each number of clusters was found. Failures are counted under a missing one."""
    counts = replicates["n_clusters"].value_counts(dropna=False).sort_index()
    for n_clusters, count in counts.items():
        yield {"n_clusters": n_clusters, "count": count}


def leaderboard(replicates: pd.DataFrame, desired: Mapping[str, Sequence[int]]) -> Iterator[Row]:
    """One row for each cluster concept. A failure misses the desired count, and has no ARI."""
    succeeded = replicates[replicates["status"] == OK]
    for concept, counts in desired.items():
        rate = succeeded["n_clusters"].isin(counts).sum() / len(replicates)
        ari = succeeded[score_column("ari", concept)]
        yield {
            "concept": concept,
            "replicates": len(replicates),
            "rate": rate,
            "rate_se": math.sqrt(rate * (1 - rate) / len(replicates)),
            "ari": ari.mean(),
            "ari_se": ari.sem(),
            "failures": len(replicates) - len(succeeded),
            # The median, because a job's first replicate also pays for loading the code.
            "seconds": succeeded["seconds"].median(),
        }


def calibration(critical_values: pd.Series, merge_while: str) -> Row:
    """The cutoff that merges 95% of the trees completely (Hennig 2010, section 6.1)."""
    known = critical_values.dropna()
    estimate = cutoff_quantile(known, merge_while)._asdict() if len(known) else {}
    return estimate | {"replicates": len(known), "failures": len(critical_values) - len(known)}


class CutoffCurve:
    """The mean number of clusters against the cutoff, gathered one tree at a time."""

    def __init__(self, merge_values: np.ndarray, default_cutoff: float) -> None:
        # Criteria have all sorts of scales. Their quantiles put the points where the curve moves.
        finite = merge_values[np.isfinite(merge_values)]
        levels = np.linspace(0, 1, CURVE_POINTS)
        quantiles = np.quantile(finite, levels, method="nearest") if len(finite) else []
        self._cutoffs = np.union1d(quantiles, [default_cutoff])
        self._default = default_cutoff
        self._trees = 0
        self._sums = np.zeros(len(self._cutoffs), dtype=int)
        self._squares = np.zeros_like(self._sums)

    def add(self, tree: MergeTree) -> None:
        counts = tree.counts_at(self._cutoffs)
        self._trees += 1
        self._sums += counts
        self._squares += counts**2

    def rows(self) -> Iterator[Row]:
        trees = self._trees
        for cutoff, total, squares in zip(self._cutoffs, self._sums, self._squares, strict=True):
            variance = (squares - total**2 / trees) / (trees - 1) if trees > 1 else math.nan
            yield {
                "cutoff": cutoff,
                "mean_clusters": total / trees,
                "mean_clusters_se": math.sqrt(variance / trees),
                "replicates": trees,
                "default_cutoff": self._default,
            }
