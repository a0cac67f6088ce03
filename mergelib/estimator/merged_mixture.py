"""Fit a Gaussian mixture and merge its components, as one scikit-learn clusterer."""

import copy
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from mergelib.estimator.fitting import fit_rows, recipe_of
from mergelib.estimator.inputs import checked_method, checked_rows, checked_seed, checked_weights
from mergelib.estimator.marginals import with_rows
from mergelib.estimator.model_file import read_model, write_model
from mergelib.estimator.preparation import Preparation
from mergelib.estimator.stability import Resampling
from mergelib.estimator.summary import DEFAULT_METHOD, advise, stopping_rule, summarise
from mergelib.estimator.transforms import Transform
from mergelib.merging import MergeTree, Method, merge
from mergelib.mixture import MAX_COMPONENTS, NOISE, Prior
from mergelib.mixture.workers import Progress


class MergedMixture(ClusterMixin, BaseEstimator):
    """Cluster by fitting a Gaussian mixture and merging the components that belong together.

    Parameters
    ----------
    method : a merging method's name (see `mergelib.methods()`), or a `Method`. Start with "valley".
    cutoff : replaces the method's default cutoff.
    n_clusters : stop at this many clusters, in place of a cutoff.
    method_params : the method's own parameters, such as ``{"m": 20}`` for "predstr".
    components, max_components, models, init, criterion, noise, prior, n_jobs : as in
        `fit_mixture`, but `init` must be a name, and `components=None` means "auto" for
        "valley" and else 1 to 9.
    incomplete : "refuse" a row with NaN, or "label" it by the cells that it has.
    transforms : "sqrt", "log", "arcsinh" and "standardise", applied in the order given.
    cofactor : "arcsinh" takes arcsinh(x / cofactor).
    random_state : the seed of the search and of randomised methods.

    Attributes
    ----------
    labels_ : (n,), from 0, with -1 for noise.
    n_clusters_, cluster_sizes_ : the number of clusters, and of training rows in each.
    mixture_, tree_ : the `Fit` and its `MergeTree`, in the coordinates of `prepare(X)`.
    components_ : `components`, or the method's choice in its place.
    used_features_ : the indices of the columns that were not set aside.
    fills_ : (column, value) for each value that was found to stand for a missing one.
    notes_ : the text of each warning that `fit` gave about the data.
    """

    n_features_in_: int
    feature_names_in_: np.ndarray
    transforms_: list[Transform]
    tree_: MergeTree

    def __init__(
        self,
        method: str | Method = DEFAULT_METHOD,
        *,
        cutoff: float | None = None,
        n_clusters: int | None = None,
        method_params: Mapping[str, Any] | None = None,
        components: int | Iterable[int] | str | None = None,
        max_components: int = MAX_COMPONENTS,
        models: str | Iterable[str] = "all",
        init: str = "search",
        criterion: str = "bic",
        noise: bool = False,
        prior: Prior | bool | None = None,
        incomplete: str = "refuse",
        transforms: str | Sequence[str] = (),
        cofactor: float = 1.0,
        random_state: int | np.random.RandomState | None = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.method = method
        self.cutoff = cutoff
        self.n_clusters = n_clusters
        self.method_params = method_params
        self.components = components
        self.max_components = max_components
        self.models = models
        self.init = init
        self.criterion = criterion
        self.noise = noise
        self.prior = prior
        self.incomplete = incomplete
        self.transforms = transforms
        self.cofactor = cofactor
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(
        self,
        X: ArrayLike,
        y: object = None,
        sample_weight: ArrayLike | None = None,
        *,
        progress: Progress | None = None,
    ) -> Self:
        """Fit and merge. A weight counts observations. `progress` gets steps done and in all."""
        self.__dict__.pop("tree_", None)  # if this fit fails, the last one must not seem to hold
        self.seed_ = checked_seed(self.random_state)
        method = checked_method(self)
        self._recipe = recipe_of(self, method, self.seed_)
        rows = checked_rows(self, X, fitting=True)
        weights = checked_weights(sample_weight, len(rows), method)
        self._fit(rows, weights, method, self.n_jobs, progress)
        for note in self.notes_:
            warnings.warn(note, UserWarning, stacklevel=2)
        return self

    def remerge(
        self,
        method: str | Method,
        cutoff: float | None = None,
        *,
        n_clusters: int | None = None,
        **method_params: Any,
    ) -> Self:
        """Return a fitted copy that merges the same mixture another way, without a new fit."""
        check_is_fitted(self)
        if not hasattr(self, "_sample"):
            raise ValueError("A model from a file holds no data to merge by. Use tree_.cut(k).")
        other = copy.copy(self).set_params(
            method=method, cutoff=cutoff, n_clusters=n_clusters, method_params=method_params or None
        )
        other._merge(checked_method(other))
        return other

    def stability(
        self,
        X: ArrayLike,
        resamples: int = 20,
        *,
        sample_weight: ArrayLike | None = None,
        progress: Progress | None = None,
    ) -> np.ndarray:
        """Return each cluster's mean Jaccard similarity to its best match in resamples of X.

        Each resample is fitted and merged anew. Over 0.75 is stable, and under 0.5 dissolved.
        """
        labels, rows, method = self.predict(X), checked_rows(self, X), checked_method(self)
        weights = checked_weights(sample_weight, len(rows), method)
        recipe = getattr(self, "_recipe", None) or recipe_of(self, method, self.seed_)

        def recluster(chosen: np.ndarray, heartbeat: Progress) -> np.ndarray:
            other = copy.copy(self)
            other._recipe = recipe
            own_weights = None if weights is None else weights[chosen]
            other._fit(rows[chosen], own_weights, method, 1, heartbeat)
            return other.labels_

        trial = Resampling(resamples, self.seed_, self.n_jobs, progress)
        return trial.mean_jaccard(rows, labels, self.n_clusters_, weights, recluster)

    def prepare(self, X: ArrayLike) -> np.ndarray:
        """Return raw rows as the mixture sees them: the columns in use, transformed."""
        return self._preparation().transform(checked_rows(self, X))

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Return each raw row's most probable cluster, or -1 for noise and for an empty row."""
        rows = self._preparation().evidence(checked_rows(self, X))
        return _labels(with_rows(self.tree_, self.mixture_, rows), rows)

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Return the posteriors, (n, n_clusters_), with a last column for noise if there is any."""
        rows = self._preparation().evidence(checked_rows(self, X))
        return with_rows(self.tree_, self.mixture_, rows).posteriors

    def advice(self) -> list[str]:
        """Say what to try next, if the fit stopped at its largest size or all was merged."""
        check_is_fitted(self)
        settings = self.components_, self.max_components, self.n_clusters
        return advise(self.mixture_, self.tree_, *settings)

    def summary(self) -> str:
        """Describe the fit, the clusters and each merge, for reading."""
        check_is_fitted(self)
        return summarise(
            self.mixture_,
            self.tree_,
            rule=stopping_rule(self.tree_, self.n_clusters),
            columns=self._names(self.used_features_),
            transforms=[transform.name for transform in self.transforms_],
            sizes=self.cluster_sizes_.tolist(),
            notes=self.notes_ + self.advice(),
        )

    def save(self, path: str | Path) -> None:
        """Write the model as versioned JSON, without the training rows."""
        check_is_fitted(self)
        write_model(self, path)

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read a saved model. It predicts and summarises, but has no `labels_`."""
        model = cls()
        read_model(model, path)
        return model

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "tree_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.incomplete == "label"
        return tags

    def _fit(
        self,
        X: np.ndarray,
        weights: np.ndarray | None,
        method: Method,
        n_jobs: int | None,
        progress: Progress | None,
    ) -> None:
        names, threads = self._names(range(X.shape[1])), 1 if n_jobs is None else n_jobs
        fitted = fit_rows(X, self._recipe, weights, names, threads, progress)
        self.mixture_, self._sample, preparation, self.notes_ = fitted
        self.used_features_, self.transforms_ = preparation.used, preparation.transforms
        self.fills_, self.components_ = list(preparation.fills), self._recipe.components
        self._rows = preparation.evidence(X)
        self._merge(method)

    def _merge(self, method: Method) -> None:
        points, weights = self._sample
        options: dict[str, Any] = {"n_clusters": self.n_clusters, "sample_weight": weights}
        tree = merge(self.mixture_, points, method, seed=self.seed_, **options)
        # The labels are those of the user's rows, whatever was done about their ties.
        self.tree_ = with_rows(tree, self.mixture_, self._rows)
        self.labels_ = _labels(self.tree_, self._rows)
        self.n_clusters_ = tree.n_clusters
        self.cluster_sizes_ = np.bincount(self.labels_ + 1, minlength=tree.n_clusters + 1)[1:]

    def _preparation(self) -> Preparation:
        check_is_fitted(self)
        used = self.used_features_
        return Preparation(self._names(used), used, self.transforms_, self.fills_)

    def _names(self, columns: Iterable[int]) -> list[str]:
        names = getattr(self, "feature_names_in_", None)
        return [f"x{at}" if names is None else str(names[at]) for at in columns]


def _labels(tree: MergeTree, rows: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(rows).all(axis=1), NOISE, tree.labels)
