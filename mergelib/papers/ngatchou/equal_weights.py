"""Classification EM on the line, with a classification step that ignores the classes' sizes.

Variances have the divisor n − 1, like those that the paper prints for Old Faithful.

Two Gaussians cut the line into an interval and the rest. With running sums over the sorted points,
an iteration then costs two bisections, whatever n is.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from typing import Any

import numpy as np

from mergelib.mixture.batch import MAX_ITER

Sums = tuple[float, float, float]  # of 1, x and x² over a class
Gaussian = tuple[float, float]  # mean and variance


def equal_weight_ends(
    x: np.ndarray, partitions: list[np.ndarray]
) -> Iterator[tuple[float, list[Gaussian]]]:
    """Yield the log-likelihood and the Gaussians at which each run settles, if it does."""
    ordered, n = np.sort(x), len(x)
    running = np.zeros((2, n + 1))
    np.cumsum([ordered, ordered * ordered], axis=1, out=running[:, 1:])
    views: list[Any] = [each.data for each in (ordered, *running)]  # quick to index from Python
    points, first, second = views
    for labels in partitions:
        members = x[labels == 1]
        inner, span = (len(members), float(members.sum()), float(members @ members)), None
        for _ in range(MAX_ITER):
            outer = n - inner[0], first[n] - inner[1], second[n] - inner[2]
            if min(inner[0], outer[0]) < 2:
                break
            pair = [_gaussian(inner), _gaussian(outer)]
            low, high = _where_denser(*sorted(pair, key=lambda each: each[1]))
            span, previous = (bisect_left(points, low), bisect_left(points, high)), span
            if span == previous:
                yield _loglik(inner, pair[0]) + _loglik(outer, pair[1]), sorted(pair)
                break
            start, stop = span
            inner = stop - start, first[stop] - first[start], second[stop] - second[start]


def _gaussian(sums: Sums) -> Gaussian:
    count, total, squares = sums
    return total / count, max((squares - total * total / count) / (count - 1), 1e-300)


def _loglik(sums: Sums, gaussian: Gaussian) -> float:
    return -0.5 * (sums[0] * math.log(2 * math.pi * gaussian[1]) + sums[0] - 1)


def _where_denser(narrow: Gaussian, broad: Gaussian) -> list[float]:
    """The ends of the interval in which the narrow density is the higher: a quadratic's roots."""
    (mean, variance), gap = narrow, broad[0] - narrow[0]
    a = 1 / variance - 1 / broad[1]
    b, c = gap / broad[1], gap * gap / broad[1] + math.log(broad[1] / variance)
    q = -b - math.copysign(math.sqrt(b * b + a * c), b)  # in the form that does not cancel
    return sorted([mean + (q / a if a else math.copysign(math.inf, q)), mean - c / q])
