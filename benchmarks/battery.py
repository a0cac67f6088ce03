"""Public data in the layout of Gagolewski's benchmark suite: FOLDER/SUITE/NAME.data.gz."""

from pathlib import Path

import numpy as np


class NoBatteryError(RuntimeError):
    pass


def load_sets(battery: Path | None, *patterns: str) -> dict[str, np.ndarray]:
    """The sets that match patterns such as "uci/*", without their constant columns."""
    if battery is None:
        raise NoBatteryError("it needs --battery FOLDER.")
    paths = [path for pattern in patterns for path in sorted(battery.glob(f"{pattern}.data.gz"))]
    if not paths:
        raise NoBatteryError(f"{battery} has no {patterns[0]}.data.gz.")
    sets = {path.name.removesuffix(".data.gz"): np.loadtxt(path, ndmin=2) for path in paths}
    return {name: np.ascontiguousarray(X[:, np.ptp(X, axis=0) > 0]) for name, X in sets.items()}
