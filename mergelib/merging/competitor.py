"""A method from outside mixture modelling, to compare with."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from mergelib.merging.method import Method

if TYPE_CHECKING:
    from mergelib.mixture import Mixture


class Competitor(Method):
    """A method that sees the data alone, so a study runs it even where the fit has failed.

    Set `takes_n_clusters` to be told the number of clusters in a second run, or
    `needs_n_clusters` if it cannot choose the number itself.
    """

    def load(self) -> None:
        """Import what `cluster` needs. A study calls this before it starts the clock."""

    @abstractmethod
    def cluster(
        self, X: np.ndarray, n_clusters: int | None, rng: np.random.Generator
    ) -> np.ndarray:
        """Return a whole-number label for each row, with -1 for noise. None means: choose."""

    def partition(self, mixture: Mixture, X: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        if self.needs_n_clusters:
            raise ValueError(f"The method {self.name!r} must be told the number of clusters.")
        return self.cluster(X, None, rng)

    def partition_into(
        self, n_clusters: int, mixture: Mixture, X: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        return self.cluster(X, n_clusters, rng)
