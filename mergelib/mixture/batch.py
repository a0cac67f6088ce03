"""The lean layer over the EM kernel: pack a data set once, then run many starts and models.

Nothing here validates its input. `fit_mixture` and `fit_cem` do that once, above this layer.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mergelib.mixture.kernels import em
from mergelib.mixture.kernels.covariances import MAX_INNER_STEPS
from mergelib.mixture.kernels.layout import pack_points
from mergelib.mixture.kernels.partitions import partition_moments
from mergelib.mixture.models import model_codes
from mergelib.mixture.prior import Prior

TOLERANCE = 1e-5
MAX_ITER = 10_000
LEFT_OUT = -2  # the label of a point that takes no part in a start

_NO_WEIGHTS = _NO_BARS = np.empty(0)
_NO_PRIOR = (0.0, np.empty(0), np.empty((0, 0, 0)), np.empty(0))


class Starts(NamedTuple):
    """Class moments for S starts. EM begins with an M-step from them."""

    weights: np.ndarray  # (S, G + 1), noise last
    means: np.ndarray  # (S, G, p)
    covariances: np.ndarray  # (S, G, p, p)

    @classmethod
    def join(cls, starts: Sequence["Starts"]) -> "Starts":
        if len(starts) == 1:
            return starts[0]
        return cls(*map(np.concatenate, zip(*starts, strict=True)))


class Runs(NamedTuple):
    """The ends of S starts under M models. A failed run has NaN for its log-likelihoods."""

    weights: np.ndarray  # (S, M, G + 1), noise last
    means: np.ndarray  # (S, M, G, p)
    covariances: np.ndarray  # (S, M, G, p, p)
    scores: np.ndarray  # (S, M, 5), indexed by the constants in `kernels.em`

    @property
    def loglik(self) -> np.ndarray:
        """(S, M). After `hard` runs this is the classification log-likelihood."""
        return self.scores[..., em.LOGLIK]

    def best(self, margin: float) -> "Runs":
        """For each model, the first run within `margin` of the highest log-likelihood."""
        if len(self.scores) == 1:
            return self
        loglik = np.fmax(self.loglik, -np.inf)
        best = (loglik >= loglik.max(axis=0) - margin).argmax(axis=0)
        return Runs(*(part[best, np.arange(len(best))][None] for part in self))

    def restart(self, starts: Any, models: Any) -> Starts:
        """The chosen runs' ends as new starts. Between them the two indices give one axis."""
        return Starts(*(np.ascontiguousarray(part[starts, models]) for part in self[:3]))


class Engine:
    """A data set packed for the kernels. `X` is C-ordered float64, (n, p).

    When `searching`, a run that ends with a spurious component fails.
    """

    def __init__(
        self,
        X: np.ndarray,
        sample_weight: np.ndarray | None = None,
        noise_density: float = 0.0,
        prior: Prior | None = None,
        unit_free: bool = False,
        searching: bool = False,
    ) -> None:
        self.X = X
        self.sample_weight = sample_weight
        self.noise_density = noise_density
        self.prior = prior
        self.unit_free = unit_free
        self.searching = searching
        self.size = float(len(X) if sample_weight is None else sample_weight.sum())
        weights = _NO_WEIGHTS if sample_weight is None else sample_weight
        self.points, self.point_weights, self.centre, self.variances = pack_points(X, weights)
        self._stop = np.zeros(1, dtype=bool)

    def start(self, labels: np.ndarray, n_components: int) -> Starts:
        """One start from int64 labels below `n_components`: −1 is noise, LEFT_OUT is ignored."""
        return Starts(
            *partition_moments(self.points, self.point_weights, self.centre, labels, n_components)
        )

    def run(
        self,
        starts: Starts,
        models: tuple[str, ...],
        tol: float = TOLERANCE,
        max_iter: int = MAX_ITER,
        hard: bool = False,
        *,
        inner_steps: int = MAX_INNER_STEPS,
        bars: np.ndarray = _NO_BARS,
        reach: float = 0.0,
    ) -> Runs:
        """Run EM, or CEM if `hard`, until |ℓ − ℓ_prev| / (1 + |ℓ|) is at most `tol`.

        That rule is mclust's, and ℓ depends on the units. A `unit_free` engine divides by n.
        `bars` holds a log-likelihood for each model. A run is abandoned when `reach` more
        iterations at its present pace would leave it below its bar.
        """
        n_starts, n_components, p = starts.means.shape
        n_models = len(models)
        runs = Runs(
            np.empty((n_starts, n_models, n_components + 1)),
            np.empty((n_starts, n_models, n_components, p)),
            np.empty((n_starts, n_models, n_components, p, p)),
            np.empty((n_starts, n_models, 5)),
        )
        em.run_em(
            self.points,
            self.point_weights,
            self.centre,
            self.variances,
            self.size,
            self.noise_density,
            *starts,
            model_codes(models),
            *self._prior_terms(models, n_components),
            *((tol * self.size, 0.0) if self.unit_free else (float(tol), float(tol))),
            max_iter,
            inner_steps,
            bars,
            float(reach),
            hard,
            self.searching,
            self._stop,
            *runs,
        )
        return runs

    def take(self, rows: np.ndarray) -> "Engine":
        """The same problem on some of the rows."""
        weights = None if self.sample_weight is None else self.sample_weight[rows]
        part = Engine(
            self.X[rows], weights, self.noise_density, self.prior, self.unit_free, self.searching
        )
        part._stop = self._stop
        return part

    def interrupt(self) -> None:
        """Make runs in other threads return after their current iteration."""
        self._stop[0] = True

    @cached_property
    def covariance(self) -> np.ndarray:
        """The data's unbiased covariance matrix."""
        whole = self.start(np.zeros(len(self.X), dtype=np.int64), 1)
        return whole.covariances[0, 0] * self.size / (self.size - 1)

    def _prior_terms(
        self, models: tuple[str, ...], n_components: int
    ) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
        prior = self.prior
        if prior is None or not models:
            return _NO_PRIOR
        terms = [prior.pseudo_data(model, n_components, self.covariance) for model in models]
        scatters, counts = map(np.array, zip(*terms, strict=True))
        mean = self.centre if prior.mean is None else np.asarray(prior.mean)
        return float(prior.shrinkage), mean - self.centre, scatters, counts
