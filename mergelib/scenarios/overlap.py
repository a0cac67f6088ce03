"""Gaussian clusters at a given mean pairwise overlap (Maitra and Melnykov 2010)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mergelib.scenarios.blobs import Convex
from mergelib.scenarios.generator import every_label
from mergelib.scenarios.geometry import transform
from mergelib.scenarios.modes import mode_of_each
from mergelib.scenarios.scenario import Sample

DRAWS = 40_000  # over all pairs
LEAST_DRAWS = 32  # for one pair


@dataclass(kw_only=True)
class Overlap(Convex):
    """Means are uniform in a cube, whose side is chosen to give the overlap.

    Two clusters' overlap is the sum of the probabilities that Bayes' rule, between those two
    alone, gives a point of one to the other.
    """

    name = "overlap"
    title = "Gaussian clusters at a given overlap"

    #: The mean over all pairs. With many clusters, a few neighbours hold nearly all of it.
    overlap: float = 0.01

    limits = Convex.limits | {"overlap": (1e-8, 0.9)}

    def clusters(self, rng: np.random.Generator, n: int, p: int) -> Sample:
        shares, centres, axes = self.mixture(rng, p)
        labels = every_label(n, shares)
        X = transform(rng.standard_normal((n, p)), labels, centres, axes)
        return Sample(X, labels, mode_of_each(shares, centres, axes)[labels])

    def mixture(
        self, rng: np.random.Generator, p: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return shares (k,), means (k, p) and axes (k, p, p). A covariance is `axes @ axes.T`."""
        from scipy.optimize import brentq  # slow to import

        shares, centres, axes = self.shares(rng), rng.random((self.k, p)), self.axes(rng, p)
        if self.k == 1:
            return shares, centres, axes
        # Unlike shapes overlap little even at one mean. Then they are made more alike.
        while (overlap_at := _mean_overlap(rng, shares, centres, axes))(0) <= self.overlap:
            rotations, lengths, _ = np.linalg.svd(axes)
            axes = rotations * lengths[:, None] ** 0.7
        side = 1.0
        while overlap_at(side) > self.overlap:
            side *= 4
        side = brentq(lambda side: overlap_at(side) - self.overlap, 0, side, rtol=1e-4)
        return shares, side * centres, axes


def _mean_overlap(
    rng: np.random.Generator, shares: np.ndarray, centres: np.ndarray, axes: np.ndarray
) -> Callable[[float], float]:
    """Return the mean pairwise overlap as a function of a factor t on the centres.

    A point of cluster i, with standard coordinates z, goes to j if |Bz + tm|² - |z|² is below a
    constant. Along the direction e that leads to j this is a quadratic, whose probability is
    exact. Only the rest r of z is simulated, so small overlaps need no more draws than large.
    """
    k, p = centres.shape
    draws = max(DRAWS // (k * (k - 1)), LEAST_DRAWS)
    whiten = np.linalg.inv(axes)
    log_heights = np.log(shares) - np.linalg.slogdet(axes).logabsdet
    terms = []
    for i in range(k):
        others = np.arange(k) != i
        B = whiten[others] @ axes[i]
        m = whiten[others] @ (centres[i] - centres[others])[..., None]
        e = np.linalg.solve(B.mT @ B + np.eye(p), B.mT @ m)
        e /= np.linalg.norm(e, axis=1, keepdims=True)
        z = rng.standard_normal((k - 1, p, draws // 2))
        z = np.concatenate([z, -z], axis=2)
        r = z - e * (e.mT @ z)
        Be, Br = B @ e, B @ r
        constant = 2 * (log_heights[others] - log_heights[i])[:, None]
        terms.append(
            [
                _dot(Be, Be) - 1,
                _dot(Be, Br),
                _dot(Be, m),
                _dot(Br, Br) - _dot(r, r) - constant,
                2 * _dot(Br, m),
                _dot(m, m),
            ]
        )
    a, b0, b1, c0, c1, c2 = map(np.concatenate, zip(*terms, strict=True))

    def overlap_at(t: float) -> float:
        t = max(t, 1e-6)  # equal Gaussians at one mean tie everywhere
        return 2 * float(_below_zero(a, b0 + t * b1, c0 + t * (c1 + t * c2)).mean())

    return overlap_at


def _dot(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    return (u * v).sum(axis=1)


def _below_zero(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> np.ndarray:
    """Return P(a s² + 2 b s + c < 0) for a standard Gaussian s."""
    from scipy.special import ndtr

    a = np.where(np.abs(a) < 1e-12, 1e-12, a)
    discriminant = b * b - a * c
    q = -(b + np.copysign(np.sqrt(np.abs(discriminant)), b))  # the roots, without cancellation
    between = np.where(discriminant > 0, np.abs(ndtr(q / a) - ndtr(c / q)), 0)
    return np.where(a > 0, between, 1 - between)
