"""The current clusters of a merge in progress: what a method gets to see."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from mergelib.merging.tree import classify

if TYPE_CHECKING:
    from mergelib.mixture import Mixture

# A covariance is singular if an eigenvalue falls below this, in units of the cluster's own spread.
_SINGULAR = 1e-10


@dataclass(eq=False)
class Cluster:
    """A set of components, with its share of the mixture and its posterior (n,) at each point."""

    components: tuple[int, ...]
    weight: float
    posterior: np.ndarray = field(repr=False)
    _data: tuple[Mixture, np.ndarray] | None = field(repr=False)

    @property
    def mean(self) -> np.ndarray:
        """The mean (p,): as fitted for one component, posterior-weighted for several."""
        return self._moments[0]

    @property
    def covariance(self) -> np.ndarray:
        """The covariance (p, p): as fitted for one component, posterior-weighted for several."""
        return self._moments[1]

    @cached_property
    def cholesky(self) -> np.ndarray:
        """The lower Cholesky factor of the covariance."""
        return np.linalg.cholesky(self.covariance)

    @cached_property
    def _moments(self) -> tuple[np.ndarray, np.ndarray]:
        """Hennig (2010), the end of section 3.1."""
        mixture, X = _require(self._data)
        members = list(self.components)
        if len(members) == 1:
            return mixture.means[members[0]], mixture.covariances[members[0]]
        shares = mixture.weights[members] / mixture.weights[members].sum()
        fitted_mean, between = _weighted_moments(mixture.means[members], shares)
        fitted_covariance = between + np.einsum("k,kij->ij", shares, mixture.covariances[members])
        mass = self.posterior.sum()
        if mass > 0:
            mean, covariance = _weighted_moments(X, self.posterior / mass)
            spread = np.sqrt(fitted_covariance.diagonal())
            if np.linalg.eigvalsh(covariance / spread / spread[:, None])[0] > _SINGULAR:
                return mean, covariance
        # Too few points carry the cluster for an unconstrained estimate, as when p > n.
        return fitted_mean, fitted_covariance


Pair = tuple[Cluster, Cluster]


class Clusters:
    """The clusters that remain, in the order of their lowest components. Noise is not one."""

    def __init__(
        self,
        posteriors: np.ndarray,
        weights: np.ndarray,
        data: tuple[Mixture, np.ndarray] | None = None,
    ) -> None:
        """Start from one cluster a component. A column beyond the weights is the noise's."""
        self.component_posteriors = posteriors
        self.n_components = len(weights)
        self._data = data
        self._noise = list(posteriors.T[len(weights) :])
        self._current = [
            Cluster((k,), float(weight), posteriors[:, k], data) for k, weight in enumerate(weights)
        ]
        self._scores: dict[Pair, float] = {}

    @classmethod
    def of(cls, mixture: Mixture, X: ArrayLike) -> Clusters:
        """The components of a mixture, at the points that it describes."""
        points = checked_points(mixture, X)
        return cls(mixture.predict_proba(points), mixture.weights, (mixture, points))

    def __len__(self) -> int:
        return len(self._current)

    def __iter__(self) -> Iterator[Cluster]:
        return iter(self._current)

    @property
    def mixture(self) -> Mixture:
        return _require(self._data)[0]

    @property
    def X(self) -> np.ndarray:
        return _require(self._data)[1]

    def pairs(self) -> list[Pair]:
        return list(combinations(self._current, 2))

    def posteriors(self) -> np.ndarray:
        """Return a column for each current cluster, then one for noise if there is any."""
        return np.array([cluster.posterior for cluster in self] + self._noise).T

    def members(self, pair: Pair) -> np.ndarray:
        """Return a mask of the points that are now classified to either cluster of a pair."""
        labels = classify(self.posteriors(), len(self))
        return (labels == self._current.index(pair[0])) | (labels == self._current.index(pair[1]))

    def score_new_pairs(self, score: Callable[[Cluster, Cluster], float]) -> dict[Pair, float]:
        """Return every pair's score, calling `score` only for pairs that are new."""
        known = self._scores
        self._scores = {
            pair: known[pair] if pair in known else score(*pair) for pair in self.pairs()
        }
        return self._scores

    def best_pairs(self, scores: dict[Pair, float]) -> list[Pair]:
        """Return the pairs that share the top score, those with the closest means first."""
        top = max(scores.values())
        best = [pair for pair, score in scores.items() if score == top]
        if len(best) > 1 and self._data is not None:
            best.sort(key=lambda pair: float(np.linalg.norm(pair[0].mean - pair[1].mean)))
        return best

    def join(self, pair: Pair) -> Pair | None:
        """Merge the clusters that now hold a pair and return them, or None if they are one."""
        i, j = sorted(self._position(cluster.components[0]) for cluster in pair)
        if i == j:
            return None
        a, b = self._current[i], self._current.pop(j)
        components = tuple(sorted(a.components + b.components))
        posterior = a.posterior + b.posterior
        self._current[i] = Cluster(components, a.weight + b.weight, posterior, self._data)
        return a, b

    def _position(self, component: int) -> int:
        return next(i for i, cluster in enumerate(self) if component in cluster.components)


def checked_points(mixture: Mixture, X: ArrayLike) -> np.ndarray:
    from mergelib.mixture import Mixture, as_points

    if not isinstance(mixture, Mixture):
        raise ValueError(
            f"Expected a mergelib Mixture, not {type(mixture).__name__}. Use fit_mixture, "
            "Mixture(weights, means, covariances) or Mixture.from_sklearn."
        )
    points = as_points(X)
    if points.shape[1] != mixture.n_features:
        raise ValueError(
            f"X has {points.shape[1]} columns, but the mixture has {mixture.n_features}."
        )
    return points


def _require(data: tuple[Mixture, np.ndarray] | None) -> tuple[Mixture, np.ndarray]:
    if data is None:
        raise ValueError("This method needs the mixture and the data, not posteriors alone.")
    return data


def _weighted_moments(points: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    mean = shares @ points
    deviations = points - mean
    deviations *= np.sqrt(shares)[:, None]
    return mean, deviations.T @ deviations
