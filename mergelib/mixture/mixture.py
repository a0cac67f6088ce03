"""A Gaussian mixture, whoever fitted it."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mergelib.mixture.kernels.densities import evaluate
from mergelib.mixture.validation import as_points

NOISE = -1
_ENTRIES_AT_ONCE = 2**20


@dataclass(frozen=True, eq=False, repr=False)
class Mixture:
    """G Gaussians in p dimensions, and optionally noise of constant density.

    The weights, with the noise weight, sum to 1.
    """

    weights: np.ndarray  # (G,)
    means: np.ndarray  # (G, p)
    covariances: np.ndarray  # (G, p, p)
    noise_weight: float = 0.0
    noise_density: float = 0.0

    def __post_init__(self) -> None:
        for name in ("weights", "means", "covariances"):
            values = np.array(getattr(self, name), dtype=np.float64, order="C")
            if not np.isfinite(values).all():
                raise ValueError(f"The {name} hold NaN or infinity.")
            object.__setattr__(self, name, values)
        self._check_shapes()
        self._check_weights()
        for component, covariance in enumerate(self.covariances):
            _check_covariance(covariance, component)

    def _check_shapes(self) -> None:
        shapes = self.weights.shape, self.means.shape, self.covariances.shape
        n_components, p = shapes[1] if self.means.ndim == 2 else (0, 0)
        if not n_components * p or shapes[::2] != ((n_components,), (n_components, p, p)):
            raise ValueError(
                "weights, means and covariances must have shapes (G,), (G, p) and (G, p, p), "
                f"not {shapes[0]}, {shapes[1]} and {shapes[2]}."
            )

    def _check_weights(self) -> None:
        if (self.weights <= 0).any() or self.noise_weight < 0:
            raise ValueError("The weights must be above 0.")
        if not abs((mass := self.weights.sum() + self.noise_weight) - 1) < 1e-5:
            raise ValueError(f"The weights must sum to 1, not {mass:.6g}.")
        if not 0 <= self.noise_density < np.inf or (self.noise_weight and not self.has_noise):
            raise ValueError("Noise needs a finite noise_density above 0.")

    @property
    def n_components(self) -> int:
        return len(self.weights)

    @property
    def n_features(self) -> int:
        return self.means.shape[1]

    @property
    def has_noise(self) -> bool:
        return self.noise_density > 0

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Posterior probabilities, (n, G), with a last column for noise if there is any."""
        return self._evaluate(X, normalise=True)[0].T

    def log_joint(self, X: ArrayLike) -> np.ndarray:
        """log(weight × density) of each component, shaped like `predict_proba`."""
        return self._evaluate(X, normalise=False)[0].T

    def score_samples(self, X: ArrayLike) -> np.ndarray:
        """The mixture's log density at each point."""
        return np.concatenate([self._evaluate(rows, normalise=True)[1] for rows in self._blocks(X)])

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Each point's most probable component, or −1 for noise."""
        labels = np.concatenate([self.log_joint(rows).argmax(axis=1) for rows in self._blocks(X)])
        labels[labels == self.n_components] = NOISE
        return labels

    def sample(self, n: int, rng: np.random.Generator | int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Draw points and their components. Noise has no stated region, so none is drawn."""
        rng = np.random.default_rng(rng)
        labels = rng.choice(self.n_components, size=n, p=self.weights / self.weights.sum())
        X = rng.standard_normal((n, self.n_features))
        for component, factor in enumerate(np.linalg.cholesky(self.covariances)):
            members = labels == component
            X[members] = X[members] @ factor.T + self.means[component]
        return X, labels

    def _blocks(self, X: ArrayLike) -> list[np.ndarray]:
        """The rows in runs, so that no n × G matrix is made where none is asked for."""
        points, step = as_points(X), max(_ENTRIES_AT_ONCE // self.n_components, 4096)
        return [points[at : at + step] for at in range(0, len(points), step)]

    def _evaluate(self, X: ArrayLike, normalise: bool) -> tuple[np.ndarray, np.ndarray]:
        points = as_points(X)
        if points.shape[1] != self.n_features:
            raise ValueError(
                f"X has {points.shape[1]} columns, but the mixture has {self.n_features}."
            )
        # Noise keeps its column even where EM has driven its weight to 0.
        noise_joint = max(self.noise_weight * self.noise_density, 5e-324) if self.has_noise else 0.0
        # Copies, since read-only arrays, as joblib's memory maps are, would compile a new kernel.
        parameters = self.weights.copy(), self.means.copy(), self.covariances.copy()
        return evaluate(points, *parameters, noise_joint, normalise)

    @staticmethod
    def from_sklearn(model: Any) -> "Mixture":
        """Take over a fitted `GaussianMixture` or `BayesianGaussianMixture`."""
        if not hasattr(model, "covariances_"):
            raise ValueError(f"{type(model).__name__} is not a fitted Gaussian mixture.")
        n_components, p = model.means_.shape
        covariances = np.asarray(model.covariances_, dtype=np.float64)
        if model.covariance_type in ("diag", "spherical"):
            covariances = covariances.reshape(n_components, -1, 1) * np.eye(p)
        covariances = np.broadcast_to(covariances, (n_components, p, p))
        return Mixture(model.weights_, model.means_, covariances)

    def to_dict(self) -> dict[str, Any]:
        """Plain numbers and lists, from which `from_dict` restores the mixture exactly."""
        return {f.name: np.asarray(getattr(self, f.name)).tolist() for f in fields(Mixture)}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Mixture":
        return Mixture(*(stored[field.name] for field in fields(Mixture)))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._describe()}>"

    def _describe(self) -> str:
        noise = " and noise" if self.has_noise else ""
        return f"G = {self.n_components}{noise}, p = {self.n_features}"


def _check_covariance(covariance: np.ndarray, component: int) -> None:
    scale = np.sqrt(np.abs(np.diag(covariance)))
    if (np.abs(covariance - covariance.T) > 1e-5 * np.outer(scale, scale)).any():
        raise ValueError(f"The covariance of component {component} is not symmetric.")
    try:
        np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:
        message = f"The covariance of component {component} is not positive definite."
        raise ValueError(message) from None
