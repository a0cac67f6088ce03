"""Merging by pairwise overlap, DEMP+."""

from dataclasses import dataclass

import numpy as np

from mergelib.merging.classification import MAJORITY
from mergelib.merging.clusters import Clusters
from mergelib.merging.method import MatrixMethod, require_count
from mergelib.merging.simulation import simulated_posteriors

# A component this much less probable than a draw's own does not decide where the draw belongs.
FAINT = 1e-12


@dataclass
class DempPlus(MatrixMethod):
    """Merge the pair with the largest sum of its two misclassification probabilities.

    They are those of the fitted mixture, from `draws` points for each component.
    """

    name = "demp_plus"
    summary = "Pairwise overlap, simulated from the fitted mixture"
    citation = "Melnykov (2016)"
    concept = "pattern"
    cutoff = 0.037  # calibrated: see docs/methods.md
    cost = 3.0
    takes_weights = True

    draws: int = 5000

    def __post_init__(self) -> None:
        require_count("draws", self.draws)

    def prepare(self, clusters: Clusters, rng: np.random.Generator) -> None:
        simulated = simulated_posteriors(clusters, self.draws, rng)
        self.samples = [Draws(component, tau) for component, tau in enumerate(simulated)]
        self.weights = clusters.mixture.weights
        self.names = np.arange(clusters.n_components)  # a cluster goes by its lowest component

    def score_matrix(self, clusters: Clusters) -> np.ndarray:
        firsts, positions = (
            np.array([each.components[0] for each in clusters]),
            clusters.positions(),
        )
        for gone in np.unique(self.names[self.names != firsts[positions]]).tolist():
            for sample in self.samples:
                sample.join(int(firsts[positions[gone]]), gone)
        self.names = firsts[positions]
        losses = np.array([sample.losses for sample in self.samples])[:, firsts]
        lost = np.zeros((len(clusters), len(clusters)))
        np.add.at(lost, positions, self.weights[:, None] * losses / self.draws)
        lost /= np.array([[each.weight] for each in clusters])
        return lost + lost.T


class Draws:
    """Those of one component's draws that another cluster could win, and how many each does win."""

    def __init__(self, component: int, tau: np.ndarray) -> None:
        self.own, self.losses = component, np.zeros(len(tau))
        self.tau, self.row_of = tau, {name: name for name in range(len(tau))}
        self._recount()

    def join(self, kept: int, gone: int) -> None:
        if gone not in self.row_of:
            return
        added = self.row_of.pop(gone)
        row = self.row_of.setdefault(kept, added)
        if row != added:
            self.tau[row] += self.tau[added]
        if self.own in (kept, gone):
            self.own = kept
            self._recount()
        else:
            self.losses[kept] = np.count_nonzero(self.tau[row] > self.tau[self.row_of[self.own]])

    def _recount(self) -> None:
        """Drop the draws that their own cluster is sure of, and clusters far from the rest."""
        own = self.tau[self.row_of[self.own]]
        doubtful = own < MAJORITY
        names, tau = np.array(list(self.row_of)), self.tau.compress(doubtful, axis=1)
        tau, own = tau[list(self.row_of.values())], own[doubtful]
        near = (tau > FAINT * own).any(axis=1) | (names == self.own)
        self.tau, self.row_of = tau[near], {k: row for row, k in enumerate(names[near].tolist())}
        self.losses[:] = 0
        self.losses[names[near]] = (self.tau > own).sum(axis=1)
