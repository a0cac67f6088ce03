"""Scores of a partition against the truth: the built-in ones, and those of plug-ins."""

from pathlib import Path

from mergelib.plugins import Registry
from mergelib.study.metrics.metric import Metric

__all__ = ["Metric", "get_metric", "load_plugin", "metric_sources", "metrics"]

_registry: Registry[Metric] = Registry("metric", Metric, __name__)


def metrics() -> dict[str, type[Metric]]:
    """Return every registered metric by name."""
    return _registry.classes()


def get_metric(name: str) -> Metric:
    return _registry.create(name, {})


def load_plugin(path: str | Path) -> list[str]:
    """Register the metrics that a Python file defines, and return their names."""
    return list(_registry.load(path))


def metric_sources(name: str) -> list[Path]:
    """Return the files whose edit can change this metric's scores."""
    return sorted(_registry.sources(name, within="mergelib.study"))
