"""Other readings of Hennig's dip test, DEMP and prediction strength, and of his fits."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from mergelib.merging import Cluster, Clusters, Method, PairwiseMethod, get_method, run_method
from mergelib.merging.clusters import Pair
from mergelib.merging.methods.demp import Demp
from mergelib.merging.methods.dip import Dip
from mergelib.merging.methods.dip_first import DipFirst
from mergelib.mixture import Fit, FitError
from mergelib.papers.hennig.comparison import counts, judge_counts, printed_for
from mergelib.papers.verdicts import AS_PRINTED, Comparison, Subject
from mergelib.scenarios import get_scenario
from mergelib.study.design import Cell
from mergelib.study.replicate import Replicate


class Reading:
    """Methods that stand in for the paper's, and any change to the fit that they start from."""

    def __init__(self, *methods: Method, **fit: Any) -> None:
        self.methods = methods
        self.fit = fit


class DipUnweighted(Dip):
    def direction(self, a: Cluster, b: Cluster) -> np.ndarray:
        return np.linalg.solve(a.covariance + b.covariance, a.mean - b.mean)


class DipBetweenMeans(Dip):
    def direction(self, a: Cluster, b: Cluster) -> np.ndarray:
        return a.mean - b.mean


class DipOnAllPoints(Dip):
    def tested_points(self, pair: Pair, clusters: Clusters) -> np.ndarray:
        return clusters.X


class DipOnFirstLabels(DipFirst):
    """Points keep their component, and are not classified again after a merge."""

    def tested_points(self, pair: Pair, clusters: Clusters) -> np.ndarray:
        return clusters.X[np.isin(self.first_labels, pair[0].components + pair[1].components)]


class DipByHighestP(Dip):
    """The alternative that ends section 3.3: test every pair, and merge the least bimodal."""

    def scores(self, clusters: Clusters) -> dict[Pair, float]:
        return {pair: self.stop_value(pair, 0.0, clusters) for pair in clusters.pairs()}


class DempWithinPair(PairwiseMethod):
    """Points are classified to one of the pair, not among all current clusters."""

    name, cutoff = Demp.name, Demp.cutoff

    def score(self, a: Cluster, b: Cluster) -> float:
        return max(_lost_to(b, a), _lost_to(a, b))


class DempSum(DempWithinPair):
    def score(self, a: Cluster, b: Cluster) -> float:
        return _lost_to(b, a) + _lost_to(a, b)


def _lost_to(winner: Cluster, loser: Cluster) -> float:
    return np.mean(loser.posterior * (winner.posterior > loser.posterior)) / loser.weight


_TABLE_5 = [get_method(name) for name in ("ridgerat", "dip", "bhat", "demp")]
# Tables 3 and 4 take the wide rectangle, without which even the fits differ from the paper's.
_SETUPS = (
    *("uniform", "double_rectangle_wide", "uniform_mixture_wide", "weak_gaussian"),
    *("scale_mixture", "noise", "exponential"),
)

# Each topic's scenarios and readings. Rows that already agree are kept in as controls.
TOPICS = {
    "dip": (
        _SETUPS,
        {
            AS_PRINTED: Reading(Dip()),
            "dip_first: each cluster's first component only": Reading(DipFirst()),
            "points not classified again after a merge": Reading(DipOnFirstLabels()),
            "all points tested": Reading(DipOnAllPoints()),
            "covariances pooled without weights": Reading(DipUnweighted()),
            "projection on the line between the means": Reading(DipBetweenMeans()),
            "pair with the highest p-value first": Reading(DipByHighestP()),
            "cutoff 0.001": Reading(get_method("dip", cutoff=0.001)),
        },
    ),
    "demp": (
        _SETUPS,
        {
            AS_PRINTED: Reading(Demp()),
            "points classified within the pair": Reading(DempWithinPair()),
            "sum of the pair's two probabilities": Reading(DempSum()),
            "cutoff 0.02": Reading(get_method("demp", cutoff=0.02)),
        },
    ),
    # The setups that are fitted with VVV alone. The paper's m would take most of the search's time.
    "predstr": (
        ("uniform", "weak_gaussian", "exponential"),
        {
            "as printed, but m = 10": Reading(get_method("predstr", m=10)),
            "halves choose among the ten models, m = 10": Reading(
                get_method("predstr", m=10, models="mclust3")
            ),
        },
    ),
    "start": (
        ("scale_mixture",),
        {
            AS_PRINTED: Reading(get_method("em")),
            "Fraley's criterion, not mclust's tree": Reading(get_method("em"), init="hc-exact"),
        },
    ),
    "fit": (
        ("weak_gaussian",),
        {
            AS_PRINTED: Reading(*_TABLE_5),
            "covariance model chosen by BIC": Reading(*_TABLE_5, models="mclust3"),
            "start on the scaled SVD": Reading(*_TABLE_5, init="hc-svd"),
            "best of many starts": Reading(*_TABLE_5, init="search"),
            "with a conjugate prior": Reading(*_TABLE_5, prior=True),
        },
    ),
}


def try_readings(replicates: int, seed: int) -> dict[str, list[Comparison]]:
    # Topics share fits, which cost more than merging, so one scenario's are kept at a time.
    comparisons: dict[str, list[Comparison]] = defaultdict(list)
    for name in dict.fromkeys(name for names, _ in TOPICS.values() for name in names):
        scenario = get_scenario(name)
        fits = {}
        for topic, (names, readings) in TOPICS.items():
            for title, reading in readings.items() if name in names else ():
                cell = Cell(name, scenario.n, scenario.p, reading.fit)
                if (key := frozenset(reading.fit.items())) not in fits:
                    fits[key] = list(_fit_samples(cell, replicates, seed))
                comparisons[topic] += _compare(cell, title, reading, fits[key], replicates)
    return dict(comparisons)


def _fit_samples(cell: Cell, replicates: int, seed: int) -> Iterator[tuple[Fit, np.ndarray]]:
    for number in range(replicates):
        replicate = Replicate(seed, cell, number)
        X = replicate.draw().X
        with suppress(FitError):  # `_compare` counts what is missing as failures
            yield replicate.fit(X), X


def _compare(
    cell: Cell,
    title: str,
    reading: Reading,
    fits: Iterable[tuple[Fit, np.ndarray]],
    replicates: int,
) -> Iterator[Comparison]:
    for method in reading.methods:
        found = []
        for seed, (fit, X) in enumerate(fits):
            with suppress(FitError):
                found.append(run_method(method, fit, X, seed).n_clusters)
        row = printed_for(counts(), cell, method.name)
        subject = Subject(
            "hennig", row.table, cell.scenario, row.method, "cluster counts", cell.n, cell.p, title
        )
        found_counts = np.bincount(np.array(found, dtype=int)).tolist()
        yield subject, judge_counts(row.counts, found_counts, replicates - len(found))
