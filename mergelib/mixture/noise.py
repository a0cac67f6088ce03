"""The uniform noise component: its density, and the points that it starts with."""

import numpy as np

from mergelib.mixture.batch import Engine

_NEIGHBOUR = 4
_MAX_ITER = 200


def add_noise(engine: Engine) -> np.ndarray:
    """Give the engine a noise component, and return the points that it starts with."""
    engine.noise_density = noise_density(engine.X)
    return find_clutter(engine.X)


def noise_density(X: np.ndarray) -> float:
    """One over the smaller bounding box's volume: along the variables or the principal axes."""
    centred = X - X.mean(axis=0)
    _, axes = np.linalg.eigh(centred.T @ centred)
    with np.errstate(divide="ignore", over="ignore"):
        density = 1 / min(np.ptp(centred, axis=0).prod(), np.ptp(centred @ axes, axis=0).prod())
    if not 0 < density < np.inf:
        raise ValueError("Noise needs data of finite volume: rescale X or drop collinear columns.")
    return float(density)


def find_clutter(X: np.ndarray) -> np.ndarray:
    """Mark the sparser of two Poisson processes (Byers and Raftery 1998).

    In a process of rate λ the volume out to a point's kth neighbour is Gamma(k, λ). EM fits two.
    """
    from scipy.spatial import KDTree  # slow to import, and only noise needs it

    n, p = X.shape
    k = min(_NEIGHBOUR, n - 1)
    distances = KDTree(X).query(X, k=[k + 1])[0][:, 0]
    sparse = (distances > distances.min() + np.ptp(distances) / 3).astype(float)
    volumes = np.maximum((distances / (distances.max() or 1)) ** p, 1e-100)
    for _ in range(_MAX_ITER):
        counts = np.array([sparse.sum(), n - sparse.sum()])
        if counts.min() < 0.5:
            break
        rates = k * counts / [sparse @ volumes, (1 - sparse) @ volumes]
        log_odds = np.log(counts[0] / counts[1]) + k * np.log(rates[0] / rates[1])
        previous, sparse = (
            sparse,
            (1 + np.tanh((log_odds + (rates[1] - rates[0]) * volumes) / 2)) / 2,
        )
        if np.abs(sparse - previous).max() < 1e-4:
            break
    clutter = sparse > 0.5
    # Both kinds need a member: a weight that starts at 0 stays there.
    clutter[distances.argmax()], clutter[distances.argmin()] = True, False
    return clutter
