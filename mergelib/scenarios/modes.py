"""Which components of a known mixture share a mode."""

import numpy as np

MOST_STEPS = 2000
SETTLED = 1e-7
SAME_MODE = 1e-2  # in the generators' unit, a cluster's thickness


def mode_of_each(
    shares: np.ndarray, centres: np.ndarray, axes: np.ndarray, df: float = np.inf
) -> np.ndarray:
    """Climb the density from each centre, and return the number of the mode that it reaches.

    The components are Gaussian, or Student's t with `df` degrees of freedom. The step is the
    fixed point of Carreira-Perpiñán (2000), an EM step, so the density never falls.
    """
    p = centres.shape[1]
    whiten = np.linalg.inv(axes)
    precisions = whiten.mT @ whiten
    pulls = np.einsum("kab,kb->ka", precisions, centres)
    log_heights = np.log(shares) - np.linalg.slogdet(axes).logabsdet
    points = centres
    for _ in range(MOST_STEPS):
        squares = np.square((points - centres[:, None]) @ whiten.mT).sum(axis=2).T
        decay = squares / 2 if np.isinf(df) else ((df + p) / 2 + 1) * np.log1p(squares / df)
        log_weights = log_heights - decay
        weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
        pooled = np.tensordot(weights, precisions, axes=1)
        points, before = np.linalg.solve(pooled, (weights @ pulls)[..., None])[..., 0], points
        if np.abs(points - before).max() < SETTLED:
            break
    first_alike = (np.linalg.norm(points - points[:, None], axis=2) < SAME_MODE).argmax(axis=1)
    return np.unique(first_alike, return_inverse=True)[1]
