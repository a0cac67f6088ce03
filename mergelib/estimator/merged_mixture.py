"""Fit a Gaussian mixture and merge its components, as one scikit-learn clusterer."""

import copy
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from mergelib.estimator.model_file import read_model, write_model
from mergelib.estimator.screening import usable_columns
from mergelib.estimator.summary import stopping_rule, summarise
from mergelib.estimator.ties import fit_despite_ties
from mergelib.estimator.transforms import Transform, check_transforms, learn_transforms
from mergelib.merging import MergeTree, Method, get_method, merge, methods
from mergelib.merging.method import require_count
from mergelib.mixture import Fit, Prior, check_size, fit_mixture
from mergelib.mixture.validation import check_components

# With fewer rows than this to a component, BIC gives nearly every row a component of its own.
_ROWS_PER_COMPONENT = 5


class MergedMixture(ClusterMixin, BaseEstimator):
    """Cluster by fitting a Gaussian mixture and merging the components that belong together.

    Parameters
    ----------
    method : a merging method's name (see `mergelib.methods()`), or a `Method`.
    cutoff : replaces the method's default cutoff.
    n_clusters : stop at this many clusters, in place of a cutoff.
    method_params : the method's own parameters, such as ``{"m": 20}`` for "predstr".
    components, models, init, criterion, noise, prior, n_jobs : as in `fit_mixture`, but
        `init` must be a name, and `components=None` means 1 to 9, with at most one for five rows.
    transforms : "sqrt", "log", "arcsinh" and "standardise", applied in the order given.
    cofactor : "arcsinh" takes arcsinh(x / cofactor).
    random_state : the seed of the search and of randomised methods.

    Attributes
    ----------
    labels_ : (n,), from 0, with -1 for noise.
    n_clusters_, cluster_sizes_ : the number of clusters, and of training rows in each.
    mixture_, tree_ : the `Fit` and its `MergeTree`, in the coordinates of `prepare(X)`.
    used_features_ : the indices of the columns that were not set aside.
    notes_ : the text of each warning that `fit` gave about the data.
    """

    n_features_in_: int
    feature_names_in_: np.ndarray
    transforms_: list[Transform]
    tree_: MergeTree

    def __init__(
        self,
        method: str | Method = "bhat",
        *,
        cutoff: float | None = None,
        n_clusters: int | None = None,
        method_params: Mapping[str, Any] | None = None,
        components: int | Iterable[int] | None = None,
        models: str | Iterable[str] = "all",
        init: str = "search",
        criterion: str = "bic",
        noise: bool = False,
        prior: Prior | bool | None = None,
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
        self.models = models
        self.init = init
        self.criterion = criterion
        self.noise = noise
        self.prior = prior
        self.transforms = transforms
        self.cofactor = cofactor
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(
        self, X: ArrayLike, y: object = None, *, progress: Callable[[int, int], None] | None = None
    ) -> Self:
        """Fit and merge. `progress` is called with the steps done and their total."""
        self.__dict__.pop("tree_", None)  # if this fit fails, the last one must not seem to hold
        method, sizes = self._checked_method(), self._checked_sizes()
        transforms = check_transforms(self.transforms, self.cofactor)
        if not isinstance(self.init, str):
            raise ValueError("init must be a name. To start from labels, use fit_mixture.")
        _refuse_text_columns(X)
        rows = validate_data(self, X, dtype="numeric", ensure_min_samples=2)
        n, p = rows.shape
        check_size(n, p, min(sizes[-1], n))
        self.seed_ = _seed(self.random_state)
        rows, notes = self._learn_columns(rows.astype(float, copy=False), transforms)

        def fit_points(points: np.ndarray) -> Fit:
            most = max(len(points) // _ROWS_PER_COMPONENT, sizes[0])
            return fit_mixture(
                points,
                [size for size in sizes if size <= most or self.components is not None],
                self.models,
                self.init,
                self.criterion,
                self.noise,
                self.seed_,
                prior=self.prior,
                n_jobs=1 if self.n_jobs is None else self.n_jobs,
                progress=progress,
            )

        self.mixture_, self._points, tie_notes = fit_despite_ties(
            rows, self._names(self.used_features_), fit_points, self.seed_
        )
        self._merge(method, self.mixture_.predict_proba(rows))
        self.notes_ = notes + tie_notes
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
        if self.tree_.component_posteriors is None:
            raise ValueError("A model from a file holds no data to merge by. Use tree_.cut(k).")
        other = copy.copy(self).set_params(
            method=method, cutoff=cutoff, n_clusters=n_clusters, method_params=method_params or None
        )
        other._merge(other._checked_method(), self.tree_.component_posteriors)
        return other

    def prepare(self, X: ArrayLike) -> np.ndarray:
        """Return raw rows as the mixture sees them: the columns in use, transformed."""
        check_is_fitted(self)
        rows = validate_data(self, X, dtype=np.float64, reset=False)[:, self.used_features_]
        for transform in self.transforms_:
            rows = transform(rows, self._names(self.used_features_))
        return rows

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Return each raw row's most probable cluster, or -1 for noise."""
        rows = self.prepare(X)
        return self.tree_.predict(rows)

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Return the posteriors, (n, n_clusters_), with a last column for noise if there is any."""
        rows = self.prepare(X)
        return self.tree_.predict_proba(rows)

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
            notes=self.notes_,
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

    def _checked_method(self) -> Method:
        """Find a mistake in the merging settings before the fit has taken its time."""
        if self.cutoff is not None and self.n_clusters is not None:
            raise ValueError("Give a cutoff or a number of clusters, not both.")
        method = get_method(self.method, self.cutoff, **(self.method_params or {}))
        if not method.yields_tree:
            merging = ", ".join(name for name, cls in methods().items() if cls.yields_tree)
            raise ValueError(f"{method.name!r} does not merge components. Choose from: {merging}.")
        return method

    def _checked_sizes(self) -> list[int]:
        """A mixture can be merged to `n_clusters` only from at least as many components."""
        sizes = check_components(range(1, 10) if self.components is None else self.components)
        if self.n_clusters is None:
            return sizes
        require_count("n_clusters", self.n_clusters)
        if self.n_clusters > sizes[-1]:
            raise ValueError(
                f"{self.n_clusters} clusters need at least as many components, and at most "
                f"{sizes[-1]} are tried. Allow more components."
            )
        return [size for size in sizes if size >= self.n_clusters]

    def _learn_columns(self, X: np.ndarray, transforms: list[str]) -> tuple[np.ndarray, list[str]]:
        """Screen the columns before the transforms and after: x and x² become collinear by log."""
        used, notes = usable_columns(X, self._names(range(X.shape[1])))
        if transforms:
            _, rows = learn_transforms(transforms, self.cofactor, X[:, used], self._names(used))
            kept, more_notes = usable_columns(rows, self._names(used))
            used, notes = used[kept], notes + more_notes
        self.used_features_ = used
        self.transforms_, rows = learn_transforms(
            transforms, self.cofactor, X[:, used], self._names(used)
        )
        return rows, notes

    def _merge(self, method: Method, component_posteriors: np.ndarray) -> None:
        tree = merge(
            self.mixture_, self._points, method, seed=self.seed_, n_clusters=self.n_clusters
        )
        # The labels are those of the user's rows, whatever was done about their ties.
        self.tree_ = replace(tree, component_posteriors=component_posteriors)
        self.labels_ = self.tree_.labels
        self.n_clusters_ = tree.n_clusters
        self.cluster_sizes_ = np.bincount(self.labels_ + 1, minlength=tree.n_clusters + 1)[1:]

    def _names(self, columns: Iterable[int]) -> list[str]:
        names = getattr(self, "feature_names_in_", None)
        return [f"x{at}" if names is None else str(names[at]) for at in columns]


def _seed(random_state: int | np.random.RandomState | None) -> int:
    if not isinstance(random_state, Integral):
        return int(check_random_state(random_state).randint(2**31 - 1))
    require_count("The seed", random_state, least=0)
    return int(random_state)


def _refuse_text_columns(X: Any) -> None:
    """scikit-learn would name a cell that it cannot convert, but not its column."""
    if hasattr(X, "select_dtypes"):
        text = X.infer_objects().select_dtypes(exclude=["number", "bool"])
        if len(text) and len(text.columns):
            raise ValueError(
                f"The columns {list(text.columns)} are not numeric. Leave them out, as with "
                "X.select_dtypes('number')."
            )
