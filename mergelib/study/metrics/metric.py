"""What a metric is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np


class Metric(ABC):
    """A score of a partition against the true one. Its name becomes a column of the results."""

    name: str
    title: str = ""
    higher_is_better: bool = True
    #: Files that it reads, relative to its own. A study scores again when they change.
    depends_on: Sequence[str] = ()

    @abstractmethod
    def score(self, truth: np.ndarray, labels: np.ndarray) -> float:
        """Score two labellings, (n,) each, from 0 and with -1 for noise. NaN means undefined."""


def contingency(truth: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Count the points of each true group (rows) in each found one. Noise is one more group."""
    rows, columns = (np.unique(each, return_inverse=True)[1] for each in (truth, labels))
    height, width = rows.max() + 1, columns.max() + 1
    return np.bincount(rows * width + columns, minlength=height * width).reshape(height, width)
