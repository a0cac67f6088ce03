"""Merge Gaussian mixture components into clusters."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mergelib.version import __version__ as __version__

if TYPE_CHECKING:
    from mergelib.estimator import MergedMixture
    from mergelib.merging import MergeTree, calibrate_cutoff, merge, merge_posteriors, methods
    from mergelib.mixture import Fit, FitError, Mixture, Prior, fit_cem, fit_mixture

__all__ = [
    "Fit",
    "FitError",
    "MergeTree",
    "MergedMixture",
    "Mixture",
    "Prior",
    "calibrate_cutoff",
    "fit_cem",
    "fit_mixture",
    "merge",
    "merge_posteriors",
    "methods",
]

_EXPORTS = {
    "estimator": ("MergedMixture",),
    "merging": ("MergeTree", "calibrate_cutoff", "merge", "merge_posteriors", "methods"),
    "mixture": ("Fit", "FitError", "Mixture", "Prior", "fit_cem", "fit_mixture"),
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that a worker pays only for what it calls."""
    for home, names in _EXPORTS.items():
        if name in names:
            globals()[name] = getattr(import_module(f"mergelib.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module 'mergelib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
