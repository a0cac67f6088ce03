"""Other readings of Ngatchou-Wandji and Bulla's section 4.2."""

from functools import partial

import numpy as np
import pandas as pd

from mergelib.mixture.batch import MAX_ITER, Engine
from mergelib.papers.ngatchou.cem import Gaussians, Protocol, best_matching, run_cell, run_cem
from mergelib.papers.ngatchou.cem_summary import summarise
from mergelib.papers.ngatchou.comparison import compare_wins
from mergelib.papers.verdicts import AS_PRINTED, Comparison

CELLS = ((100, 0.5), (100, 2.0), (100, 4.0), (1000, 1.0))  # n and μ₂
SAMPLES_PER_REPLICATE = 2


def run_with_equal_weights(engine: Engine, partitions: list[np.ndarray]) -> list[Gaussians]:
    """CEM whose classification step ignores the sizes of the classes."""
    x, ends = engine.X[:, 0], []
    for labels in partitions:
        for _ in range(MAX_ITER):
            _, means, variances = engine.start(labels, 2)
            if np.bincount(labels, minlength=2).min() < 2:
                break
            components = sorted(zip(means.flat, variances.flat, (0.5, 0.5), strict=True))
            mixture = Gaussians(np.nan, components)
            labels, previous = mixture.classify(x), labels
            if np.array_equal(labels, previous):
                loglik = np.maximum(*mixture.log_joint(x)).sum()
                ends.append(Gaussians(loglik, components))
                break
    return ends


def likelihood_with_class_sizes(end: Gaussians, x: np.ndarray, truth: np.ndarray) -> float:
    """Equation 10 for the end of a run that had equal weights."""
    sizes = np.bincount(end.classify(x))
    return end.loglik + float(sizes @ np.log(2 * sizes / len(x)))


def mixture_likelihood(end: Gaussians, x: np.ndarray, truth: np.ndarray) -> float:
    return np.logaddexp(*end.log_joint(x)).sum()


def points_correct(end: Gaussians, x: np.ndarray, truth: np.ndarray) -> float:
    return best_matching(end.classify(x), truth)


def matching_by_order(labels: np.ndarray, truth: np.ndarray) -> int:
    return int(np.sum(labels == truth))


one_step = partial(run_cem, max_iter=1)

PROTOCOLS = {
    AS_PRINTED: Protocol(),
    "mb1 with equal variances": Protocol(mb1_run=partial(run_cem, model="E")),
    "mb1 with equal weights": Protocol(mb1_run=run_with_equal_weights),
    "equal weights, start chosen by equation 10": Protocol(
        mb1_run=run_with_equal_weights, mb1_merit=likelihood_with_class_sizes
    ),
    "mb1 stopped after one step": Protocol(mb1_run=one_step),
    "mb1's start chosen by mixture likelihood": Protocol(mb1_merit=mixture_likelihood),
    "one step, start chosen by mixture likelihood": Protocol(
        mb1_run=one_step, mb1_merit=mixture_likelihood
    ),
    "mb1's start chosen by points correct": Protocol(mb1_merit=points_correct),
    "one step, start chosen by points correct": Protocol(
        mb1_run=one_step, mb1_merit=points_correct
    ),
    "classes matched by order of means": Protocol(score=matching_by_order),
    "mb2 without a prior": Protocol(mb2_with_prior=False),
    "mb2 over 1 to 9 components": Protocol(mb2_components=tuple(range(1, 10))),
}


def try_readings(replicates: int, seed: int) -> dict[str, list[Comparison]]:
    samples, tried = range(replicates * SAMPLES_PER_REPLICATE), []
    for title, protocol in PROTOCOLS.items():
        rows = [row for n, mean in CELLS for row in run_cell(n, mean, samples, seed, protocol)]
        for cell in summarise(pd.DataFrame(rows)).itertuples():
            tried += compare_wins(cell, title)
    return {"cem": tried}
