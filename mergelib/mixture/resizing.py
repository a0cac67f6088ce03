"""Which components of a large fit to split or merge, judged from the points near each.

Trying every move costs as many EM runs as there are components. These estimates cost about one.
"""

import numpy as np

from mergelib.mixture import moves
from mergelib.mixture.batch import Engine, Starts
from mergelib.mixture.kernels.densities import evaluate
from mergelib.mixture.models import count_parameters, letters

_MEMBER = 0.01  # the least posterior that counts
_POSTERIORS_AT_ONCE = 2**17
_MAX_ROWS = 200_000
_SPLIT_ITERATIONS = 15
_SPLIT_TOLERANCE = 1e-4


class Resizing:
    """A fit's moves, best first, each with its estimated change in BIC."""

    def __init__(self, engine: Engine, fit: Starts, model: str) -> None:
        self._noise = fit.weights[0, -1]
        self._own = fit.weights[0, :-1], fit.means[0], fit.covariances[0]
        size, p = fit.means.shape[1:]
        log_n = np.log(engine.size)

        stride = -(-len(engine.X) // _MAX_ROWS)
        X = np.ascontiguousarray(engine.X[::stride])
        weights = (
            np.ones(len(X)) if engine.sample_weight is None else engine.sample_weight[::stride]
        )
        partners = self._partners()
        members, entropies = self._survey(X, weights, engine.noise_density, partners)

        halves = [
            _halve(X[rows], shares, model, stride, log_n, self._one(k))
            for k, (rows, shares) in enumerate(members)
        ]
        self._halves = [half for _, half in halves]
        self.splits = sorted(((gain, k) for k, (gain, _) in enumerate(halves)), key=_falling)

        *self._unions, costs = moves.unions(*self._own, np.arange(size), partners)
        saved = (count_parameters(model, 2, p) - count_parameters(model, 1, p)) * log_n
        gains = saved - engine.size * costs + 2 * stride * entropies
        self._partner = partners.tolist()
        self.merges: list[tuple[float, int]] = []
        taken: set[int] = set()
        for gain, k in sorted(zip(gains.tolist(), range(size), strict=True), key=_falling):
            if size > 1 and taken.isdisjoint(pair := (k, self._partner[k])):
                self.merges.append((gain, k))
                taken.update(pair)

    def start(self, splits: list[tuple[float, int]], merges: list[tuple[float, int]]) -> Starts:
        """The fit after some of its moves. A merge gives way to a split of either component."""
        split = [k for _, k in splits]
        merged = [k for _, k in merges if k not in split and self._partner[k] not in split]
        gone = [*split, *merged, *(self._partner[k] for k in merged)]
        pieces = [
            [np.delete(part, gone, axis=0) for part in self._own],
            [part[merged] for part in self._unions],
            *(self._halves[k] for k in split),
        ]
        weights, means, covariances = map(np.concatenate, zip(*pieces, strict=True))
        return Starts(np.append(weights, self._noise)[None], means[None], covariances[None])

    def _one(self, k: int) -> Starts:
        weight, mean, covariance = (part[None, k : k + 1] for part in self._own)
        return Starts(np.append(weight, 0.0)[None], mean, covariance)

    def _partners(self) -> np.ndarray:
        """For each component, the most probable other one at its mean."""
        joints = evaluate(self._own[1], *self._own, 0.0, False)[0]
        np.fill_diagonal(joints, -np.inf)
        return (joints - joints.max(axis=0, initial=-1e300)).round(6).argmax(axis=0)

    def _survey(
        self, X: np.ndarray, weights: np.ndarray, noise_density: float, partners: np.ndarray
    ) -> tuple[list[tuple[np.ndarray, np.ndarray]], np.ndarray]:
        """Each component's rows and their shares, and the entropy between it and its partner."""
        size = len(partners)
        step = max(_POSTERIORS_AT_ONCE // size, 1024)
        found = []
        for at in range(0, len(X), step):
            tau = evaluate(X[at : at + step], *self._own, self._noise * noise_density, True)[0]
            k, row = np.divmod(np.flatnonzero(tau[:size] > _MEMBER), tau.shape[1])
            found.append((k, row + at, tau[k, row], tau[partners[k], row]))
        k, row, own, other = map(np.concatenate, zip(*found, strict=True))
        both = own + other
        entropy = own * np.log(both / own) + other * np.log(both / other)
        order = np.argsort(k.astype(np.min_scalar_type(size)), kind="stable")
        ends = np.cumsum(np.bincount(k, minlength=size))[:-1]
        shares = own * weights[row]
        members = zip(np.split(row[order], ends), np.split(shares[order], ends), strict=True)
        return list(members), np.bincount(k, entropy * weights[row], size)


def _falling(move: tuple[float, int]) -> float:
    return -round(move[0], 3)


def _halve(
    X: np.ndarray, shares: np.ndarray, model: str, scale: int, log_n: float, parent: Starts
) -> tuple[float, tuple[np.ndarray, ...]]:
    """Fit two components to one's points. Return the gain in BIC, and the two."""
    p = X.shape[1]
    volume, shape, orientation = tuple(letters(model))
    if shares.sum() < 4 * (p + 1):
        orientation = "I"
    if orientation == "I":
        local = "VVI" if shape == "V" and shares.sum() > 12 else volume + "II"
    else:
        local = "EEE" if shape == orientation == "E" else "VVV"
    gain, halves = -np.inf, None
    if len(X) > 3 and shares.sum() > 3:
        part = Engine(X, shares, unit_free=True, searching=True)
        whole = part.start(np.zeros(len(X), dtype=np.int64), 1)
        starts = moves.splits(whole)
        if local != "VVV":  # halves with one mean can only part by their own covariances
            starts = Starts(*(each[:1] for each in starts))
        one = part.run(whole, (local,), max_iter=1)
        two = part.run(starts, (local,), _SPLIT_TOLERANCE, _SPLIT_ITERATIONS).best(0.01)
        if np.isfinite(rise := two.loglik.item() - one.loglik.item()):
            price = (count_parameters(model, 2, p) - count_parameters(model, 1, p)) * log_n
            gain, halves = 2 * scale * rise - price, two.restart(slice(1), 0)
    if halves is None:
        halves = moves.splits(parent)
    weights = halves.weights[0, :2] * (parent.weights[0, 0] / halves.weights[0].sum())
    return gain, (weights, halves.means[0], halves.covariances[0])
