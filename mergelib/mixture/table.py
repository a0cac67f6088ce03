"""The best run so far for each size and model, and the winner that each criterion picks."""

import math
from collections import Counter
from itertools import repeat
from typing import Any

import numpy as np

from mergelib.mixture.batch import Engine, Runs
from mergelib.mixture.kernels import em
from mergelib.mixture.models import count_parameters
from mergelib.mixture.sweep import CRITERIA, Candidate, FitError, Sweep

Cell = tuple[int, int]  # indices of a size and a model

_STATUS = {
    em.CONVERGED: "ok",
    em.UNFINISHED: "ok",
    em.SINGULAR: "singular covariance",
    em.EMPTY: "empty component",
    em.SPURIOUS: "spurious component",
}
# Models that coincide, as most do for one component, differ by rounding. The simplest is listed
# first and should win.
_TIE = 1e-10


class Table:
    """Row i holds one run for each model, with `sizes[i]` components.

    The scoring is plain Python: for so few numbers NumPy's calls would cost more than a small fit.
    """

    def __init__(
        self, engine: Engine, sizes: list[int], models: tuple[str, ...], rows: list[Runs]
    ) -> None:
        self.engine, self.sizes, self.models, self.rows = engine, sizes, models, rows
        self._log_n = math.log(engine.size)
        self._candidates: list[Candidate] = []
        for size, row in zip(sizes, rows, strict=True):
            self._candidates += map(self._score, models, repeat(size), row.scores.tolist()[0])

    def _score(self, model: str, size: int, scores: list[float]) -> Candidate:
        loglik, classification, entropy, _, status = scores
        engine = self.engine
        df = count_parameters(model, size, len(engine.centre), engine.noise_density > 0)
        bic, icl = 2 * loglik - df * self._log_n, 2 * classification - df * self._log_n
        return Candidate(model, size, loglik, bic, icl, bic - 2 * entropy, _STATUS[int(status)])

    def values(self, criterion: str) -> np.ndarray:
        """A criterion for every cell, (sizes, models), and −inf where there is no fit."""
        values = [getattr(candidate, criterion) for candidate in self._candidates]
        return np.fmax(values, -np.inf).reshape(len(self.sizes), -1)

    def store(self, cell: Cell, run: Runs) -> None:
        """Put a single run into a cell."""
        row, column = cell
        for stored, new in zip(self.rows[row], run, strict=True):
            stored[0, column] = new[0, 0]
        candidate = self._score(self.models[column], self.sizes[row], run.scores[0, 0].tolist())
        self._candidates[row * len(self.models) + column] = candidate

    def sweep(self, init: str) -> Sweep:
        engine, candidates = self.engine, tuple(self._candidates)
        winners: dict[str, dict[str, Any]] = {}
        built: dict[int, dict[str, Any]] = {}
        for name in CRITERIA:
            winner, bar = -1, -math.inf
            for index, candidate in enumerate(candidates):
                if (value := getattr(candidate, name)) > bar:  # never true of a failure's NaN
                    winner, bar = index, value + _TIE * abs(value)
            if winner < 0:
                raise FitError(_explain(candidates))
            winners[name] = built[winner] = built.get(winner) or self._fields(winner)
        n_samples = len(engine.X) if engine.sample_weight is None else engine.size
        return Sweep(self.models, init, engine.prior, n_samples, candidates, winners)

    def _fields(self, index: int) -> dict[str, Any]:
        row, column = divmod(index, len(self.models))
        runs, candidate = self.rows[row], self._candidates[index]
        return {
            "weights": runs.weights[0, column, :-1],
            "means": runs.means[0, column],
            "covariances": runs.covariances[0, column],
            "noise_weight": runs.weights.item(0, column, -1),
            "noise_density": self.engine.noise_density,
            "model": candidate.model,
            "loglik": candidate.loglik,
            "bic": candidate.bic,
            "icl": candidate.icl,
            "icl_soft": candidate.icl_soft,
            "n_iter": int(runs.scores.item(0, column, em.N_ITER)),
        }


def _explain(candidates: tuple[Candidate, ...]) -> str:
    reasons = Counter(candidate.status for candidate in candidates)
    listed = ", ".join(f"{reason} ({count})" for reason, count in reasons.most_common())
    return (
        f"No candidate could be fitted: {listed}. "
        "Try fewer components, a simpler covariance model, or prior=True."
    )
