"""The three kinds of method, and the one loop that the hierarchical ones run in."""

from __future__ import annotations

import copy
import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mergelib.merging.clusters import Cluster, Clusters, Pair
from mergelib.merging.tree import Merge, MergeTree, merges_above

if TYPE_CHECKING:
    from mergelib.mixture import Mixture

Seed = int | np.random.SeedSequence | np.random.Generator | None


class Outcome(NamedTuple):
    """A partition, with the tree and the mixture behind it where there are any."""

    labels: np.ndarray
    n_clusters: int
    tree: MergeTree | None = None
    model: str | None = None
    n_components: int | None = None


class Method(ABC):
    """Any way to partition the points. Its parameters are its constructor's arguments."""

    name: str
    summary: str = ""
    citation: str = ""
    #: The kind of cluster that it looks for: "modality", "pattern" or None.
    concept: str | None = None
    cutoff: float | None = None
    #: Rough time for one data set, in units of `bhat`. The study sizes its jobs by it.
    cost: float = 1.0
    #: Whether `merge` takes it, and whether `merge_posteriors` does.
    yields_tree: bool = False
    posteriors_suffice: bool = False

    @abstractmethod
    def partition(
        self, mixture: Mixture, X: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray | Outcome:
        """Return a whole-number label for each row of X, with -1 for noise."""

    @property
    def parameters(self) -> dict[str, Any]:
        """The constructor's arguments, where it keeps them under their own names."""
        names = inspect.signature(type(self)).parameters
        return {name: getattr(self, name) for name in names if hasattr(self, name)}


class MergingMethod(Method):
    """A hierarchical method. `grow_tree` owns the loop and calls these steps in their order."""

    yields_tree = True
    #: Merging goes on while `stop_value <merge_while> cutoff` holds: ">=", ">", "<=" or "<".
    merge_while: str = ">="
    #: JSON-like facts about a run, which `prepare` may set and the tree keeps.
    details: Mapping[str, Any] = {}

    def prepare(self, clusters: Clusters, rng: np.random.Generator) -> None:
        """Do what is needed once. Each run has its own copy of `self` to keep results on."""

    @abstractmethod
    def scores(self, clusters: Clusters) -> dict[Pair, float]:
        """Score each of `clusters.pairs()`. The higher, the sooner it merges."""

    def select(self, clusters: Clusters, scores: dict[Pair, float]) -> list[Pair]:
        """Return the pairs to merge before scoring again: the best, by closest means in a tie."""
        return clusters.best_pairs(scores)[:1]

    def stop_value(self, pair: Pair, score: float, clusters: Clusters) -> float:
        """Return the number that the tree records for this merge and holds against the cutoff."""
        return score

    def choose_n_clusters(self, tree: MergeTree, clusters: Clusters) -> int:
        """Say where a method without a cutoff stops, given its whole tree."""
        raise ValueError(f"The method {self.name!r} must set a cutoff or define choose_n_clusters.")

    def partition(self, mixture: Mixture, X: np.ndarray, rng: np.random.Generator) -> Outcome:
        tree = grow_tree(copy.copy(self), Clusters.of(mixture, X), mixture, None, rng)
        model = getattr(mixture, "model", None)
        return Outcome(tree.labels, tree.n_clusters, tree, model, mixture.n_components)


class PairwiseMethod(MergingMethod):
    """A method whose score depends on the two clusters alone, so no pair is scored twice."""

    @abstractmethod
    def score(self, a: Cluster, b: Cluster) -> float:
        """Score a pair. The higher, the sooner it merges."""

    def scores(self, clusters: Clusters) -> dict[Pair, float]:
        return clusters.score_new_pairs(self.score)


def grow_tree(
    method: MergingMethod,
    clusters: Clusters,
    mixture: Mixture | None,
    n_clusters: int | None,
    seed: Seed,
) -> MergeTree:
    """The hierarchical principle (Hennig 2010, section 1): merge down to one, then cut."""
    merges_above(method.merge_while)
    merges: list[Merge] = []
    values: list[float] = []
    if len(clusters) > 1:
        method.prepare(clusters, np.random.default_rng(seed))
    while len(clusters) > 1:
        for pair, value in _next_merges(method, clusters):
            if joined := clusters.join(pair):
                merges.append((joined[0].components, joined[1].components))
                values.append(value)
    tree = MergeTree(
        method=method.name,
        n_clusters=1,
        merges=tuple(merges),
        values=np.array(values, dtype=float),
        merge_while=None if method.cutoff is None else method.merge_while,
        details=method.details,
        mixture=mixture,
        component_posteriors=clusters.component_posteriors,
    )
    if n_clusters is not None:
        return tree.cut(n_clusters)
    if method.cutoff is not None:
        return tree.at_cutoff(method.cutoff)
    return tree.cut(method.choose_n_clusters(tree, clusters)) if merges else tree


def _next_merges(method: MergingMethod, clusters: Clusters) -> list[tuple[Pair, float]]:
    scores = method.scores(clusters)
    if any(map(math.isnan, scores.values())):
        raise ValueError(f"The method {method.name!r} scored a pair of clusters as NaN.")
    pairs = method.select(clusters, scores)
    if not pairs:
        raise ValueError(f"The method {method.name!r} selected no pair to merge.")
    values = [float(method.stop_value(pair, scores[pair], clusters)) for pair in pairs]
    if any(map(math.isnan, values)):
        raise ValueError(f"The method {method.name!r} gave a merge the value NaN.")
    return list(zip(pairs, values, strict=True))


def require_count(name: str, value: object, least: int = 1) -> None:
    """Refuse a parameter that is not a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
