"""Column transforms that a saved model repeats on new rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mergelib.names import unknown_name

TRANSFORMS = ("sqrt", "log", "arcsinh", "standardise")
_FUNCTIONS = {"sqrt": np.sqrt, "log": np.log, "arcsinh": np.arcsinh, "standardise": np.positive}


@dataclass(frozen=True)
class Transform:
    """The map x -> f((x - centre) / scale), where f is the identity for "standardise"."""

    name: str
    centre: float | list[float] = 0.0
    scale: float | list[float] = 1.0

    def __call__(self, X: np.ndarray, columns: Sequence[str]) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            result = _FUNCTIONS[self.name]((X - self.centre) / self.scale)
        if (undefined := ~np.isfinite(result) & ~np.isnan(X)).any():
            row, column = np.argwhere(undefined)[0]
            raise ValueError(
                f"Cannot take the {self.name} of {X[row, column]:g} in column "
                f"{columns[column]!r}. The arcsinh transform takes zero and negative values."
            )
        return result


def check_transforms(names: str | Sequence[str], cofactor: float) -> list[str]:
    """Return the names as a list, in the spelling of `TRANSFORMS`."""
    names = [names] if isinstance(names, str) else names
    names = ["standardise" if name == "standardize" else name for name in names]
    for name in names:
        if name not in TRANSFORMS:
            raise ValueError(unknown_name("transform", name, TRANSFORMS))
    if not 0 < cofactor < np.inf:
        raise ValueError(f"The cofactor must be a positive number, not {cofactor!r}.")
    return names


def learn_transforms(
    names: Sequence[str],
    cofactor: float,
    X: np.ndarray,
    columns: Sequence[str],
    weights: np.ndarray | None,
) -> list[Transform]:
    """Return the transforms, each set up on the output of the one before."""
    transforms = []
    for name in names:
        if name == "standardise":
            n = len(X) if weights is None else weights.sum()
            centre = np.average(X, axis=0, weights=weights)
            spread = np.sqrt(np.average((X - centre) ** 2, axis=0, weights=weights) * n / (n - 1))
            transform = Transform(name, centre.tolist(), spread.tolist())
        else:
            transform = Transform(name, scale=float(cofactor) if name == "arcsinh" else 1.0)
        transforms.append(transform)
        X = transform(X, columns)
    return transforms
