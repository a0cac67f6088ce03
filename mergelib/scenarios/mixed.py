"""Clusters of unlike shapes in one sample, where each other generator repeats one shape."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mergelib.scenarios.curves import Curved
from mergelib.scenarios.generator import every_label
from mergelib.scenarios.geometry import pack_outlines
from mergelib.scenarios.scenario import Sample

# Each carries the unit square to a shape in the complex plane, in standard deviations of scatter.
SHAPES: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "blob": lambda u, v: 0j * u,
    "bar": lambda u, v: 20 * (u - 0.5) + 0j,
    "arc": lambda u, v: 8 * np.exp(1j * np.pi * u) - 4j,
    "plate": lambda u, v: 10 * (u - 0.5) + 6j * (v - 0.5),
}
_OUTLINE = np.stack(np.meshgrid(np.linspace(0, 1, 21), np.linspace(0, 1, 5))).reshape(2, -1)


@dataclass(kw_only=True)
class Mixed(Curved):
    """Blobs, bars, arcs and plates at random angles, packed together in the first two variables."""

    name = "mixed"
    title = "Unlike shapes"

    def clusters(self, rng: np.random.Generator, n: int, p: int) -> Sample:
        kinds = np.resize(rng.permutation(list(SHAPES)), self.k)
        turns = np.exp(2j * np.pi * rng.random(self.k))

        def points(index: int, square: np.ndarray) -> np.ndarray:
            turned = turns[index] * SHAPES[kinds[index]](*square)
            return np.column_stack([turned.real, turned.imag])

        outlines = [np.unique(points(index, _OUTLINE), axis=0) for index in range(self.k)]
        labels = every_label(n, self.shares(rng))
        X = pack_outlines(rng, outlines, self.separation)[labels] + rng.standard_normal((n, 2))
        for index in range(self.k):
            X[labels == index] += points(index, rng.random((2, np.sum(labels == index))))
        return Sample(X, labels)
