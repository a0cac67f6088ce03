"""The benchmarks' data, their clock, and how ratios are summarised."""

import time
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

SIZES = (100, 500, 2000)
DIMENSIONS = (1, 2, 5, 10)
N_CLUSTERS = 4
_MIN_SECONDS = 0.04  # as in peer.R


class Row(NamedTuple):
    """A line of the closing table. A missed target is shown, and a disagreement fails the run."""

    work: str
    measured: str
    target: str = ""
    is_met: bool = True
    answers: str = ""
    disagreements: Sequence[str] = ()


def skewed_clusters(n: int, p: int, seed: int = 0) -> np.ndarray:
    """Four tilted clusters. Above two dimensions they lie apart, and EM needs a few iterations."""
    rng = np.random.default_rng([seed, n, p])
    labels = rng.integers(N_CLUSTERS, size=n)
    centres = rng.normal(scale=3 / np.sqrt(p), size=(N_CLUSTERS, p))
    shapes = np.eye(p) + rng.normal(scale=0.4 / np.sqrt(p), size=(N_CLUSTERS, p, p))
    return centres[labels] + np.einsum("nij,nj->ni", shapes[labels], rng.gamma(4, 0.4, (n, p)))


def exponential(n: int, p: int, seed: int = 0) -> np.ndarray:
    """Hennig's exponential setup: one cluster, which EM needs tens of iterations to divide."""
    return np.random.default_rng([seed, n, p]).exponential(size=(n, p))


def grid() -> Iterator[tuple[str, int, int, np.ndarray]]:
    for draw, n, p in product((skewed_clusters, exponential), SIZES, DIMENSIONS):
        yield draw.__name__, n, p, draw(n, p)


def timed(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[Any, float]:
    """Return a call's value and its mean CPU time. A first call counts only if it is long."""
    before = time.process_time()
    value = function(*arguments, **keywords)
    if (spent := time.process_time() - before) > 10 * _MIN_SECONDS:
        return value, spent
    calls, before = 0, time.process_time()
    while True:
        value = function(*arguments, **keywords)
        calls += 1
        if (spent := time.process_time() - before) >= _MIN_SECONDS:
            return value, spent / calls


def geometric_mean(values: pd.Series) -> float:
    return float(np.exp(np.log(values).mean()))


def report(title: str, cases: pd.DataFrame, *breakdowns: str) -> float:
    """Print peer / ours: the geometric mean, its spread, and the mean within each breakdown.

    Return that mean.
    """
    ratios = cases.peer / cases.ours
    low, first, third, high = ratios.quantile([0, 0.25, 0.75, 1])
    print(
        f"\n{title}: {geometric_mean(ratios):.1f} times faster over {len(cases)} cases "
        f"(quartiles {first:.1f} to {third:.1f}, range {low:.1f} to {high:.1f})"
    )
    for column in breakdowns:
        means = ratios.groupby(cases[column], sort=False).agg(geometric_mean)
        print(f"  by {column}: " + ", ".join(f"{key}: {mean:.0f}" for key, mean in means.items()))
    return geometric_mean(ratios)


def faster(work: str, ratio: float, target: int | None, answers: str, wrong: pd.DataFrame) -> Row:
    """The row for a ratio of speeds. `wrong` holds the cases whose answers disagree."""
    cases = [str(case) for case in wrong.to_dict("records")]
    measured = f"{ratio:.{1 if ratio < 10 else 0}f} times faster"
    return Row(work, measured, str(target or ""), ratio >= (target or 0), answers, cases)
