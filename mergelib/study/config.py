"""Check a study's config and fill in its defaults, before any job starts."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mergelib.merging import get_method
from mergelib.names import unknown_name
from mergelib.scenarios import get_scenario
from mergelib.study.config_file import ConfigError, check_schema, study_name
from mergelib.study.design import EXPERIMENTS, Cell, Experiment, load_plugins

DEFAULTS = {"seed": 0, "replicates": 20, "batch_seconds": 60}


def resolve_config(
    raw: Mapping[str, Any], path: Path, may_be_empty: bool = False
) -> dict[str, Any]:
    """Return the config that was read from `path` with the engine's keys filled in.

    A mistake raises ConfigError. Plug-ins are loaded on the way. Resolving again changes nothing.
    """
    check_schema(raw)
    config: dict[str, Any] = {"name": study_name(raw, path)}
    config |= {key: raw.get(key, default) for key, default in DEFAULTS.items()}
    config["plugins"] = [
        str((path.parent / Path(file).expanduser()).resolve()) for file in raw.get("plugins", [])
    ]
    with _reported_in("plugins"):
        load_plugins(config["plugins"])
    config |= _resolve_experiment(raw, config["replicates"], "")
    config["cutoffs"] = _resolve_experiment(
        raw.get("cutoffs", {}), config["replicates"], "cutoffs, "
    )

    experiments = [Experiment.from_config(config, name) for name in EXPERIMENTS]
    for experiment in experiments:
        with _reported_in(experiment.name):
            _check_experiment(experiment)
    if not may_be_empty and not any(experiment.cells for experiment in experiments):
        raise ConfigError("The study has nothing to run. List 'scenarios' and 'methods'.")
    return config


@contextmanager
def _reported_in(place: str) -> Iterator[None]:
    # Users' constructors and generators run here, and may raise anything.
    try:
        yield
    except Exception as error:
        reason = error if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"
        raise ConfigError(f"In {place}: {reason}") from None


def _resolve_experiment(section: Mapping[str, Any], replicates: int, place: str) -> dict[str, Any]:
    replicates = section.get("replicates", replicates)
    with _reported_in(f"{place}scenarios"):
        scenarios = [_resolve_scenario(entry) for entry in _entries(section, "scenarios")]
    with _reported_in(f"{place}methods"):
        methods = [_resolve_method(entry, replicates) for entry in _entries(section, "methods")]
    return {"replicates": replicates, "scenarios": scenarios, "methods": methods}


def _entries(section: Mapping[str, Any], key: str) -> list[Mapping[str, Any]]:
    return [{"name": entry} if isinstance(entry, str) else entry for entry in section.get(key, [])]


def _resolve_scenario(entry: Mapping[str, Any]) -> dict[str, Any]:
    scenario = get_scenario(entry["name"])
    n, p = entry.get("n", scenario.n), entry.get("p", scenario.p)
    return {
        "name": entry["name"],
        "n": n if isinstance(n, list) else [n],
        "p": p if isinstance(p, list) else [p],
        "fit": dict(entry.get("fit", {})),
        "parameters": dict(entry.get("parameters", {})),
    }


def _resolve_method(entry: Mapping[str, Any], replicates: int) -> dict[str, Any]:
    parameters = dict(entry.get("parameters", {}))
    get_method(entry["name"], **parameters)
    return {
        "name": entry["name"],
        "label": entry.get("label", entry["name"]),
        "parameters": parameters,
        "replicates": min(entry.get("replicates", replicates), replicates),
    }


def _check_experiment(experiment: Experiment) -> None:
    if bool(experiment.cells) != bool(experiment.methods):
        raise ValueError("List both 'scenarios' and 'methods'.")
    # Labels name folders, and some file systems ignore case.
    if label := _repeated(entry.label.lower() for entry in experiment.methods):
        raise ValueError(f"The method {label!r} is listed twice. Give each its own 'label'.")
    if twice := _repeated(str(cell) for cell in experiment.cells):
        raise ValueError(f"{twice} is listed twice.")
    for cell in experiment.cells:
        _check_cell(cell, experiment)
    if experiment.name == "cutoffs":
        for entry in experiment.methods:
            method = get_method(entry.name, **entry.parameters)
            if method.cutoff is None or not method.yields_tree:
                raise ValueError(f"The method {entry.name!r} has no cutoff to calibrate.")


def _check_cell(cell: Cell, experiment: Experiment) -> None:
    by_label = {entry.label: entry for entry in experiment.methods}
    for label in cell.parameters:
        if label not in by_label:
            raise ValueError(unknown_name("method label", label, by_label))
        get_method(by_label[label].name, **by_label[label].parameters_in(cell))
    if "models" in cell.fit:
        _check_models(cell.fit["models"])
    get_scenario(cell.scenario).draw(0, cell.n, cell.p)


def _check_models(models: str | list[str]) -> None:
    from mergelib.mixture import MODELS  # loads Numba, which most configs can do without

    valid = [*MODELS, "E", "V", *(["all", "mclust3"] if isinstance(models, str) else [])]
    for model in [models] if isinstance(models, str) else models:
        if model not in valid:
            raise ValueError(unknown_name("covariance model", model, valid))


def _repeated(names: Iterable[str]) -> str | None:
    return next((name for name, count in Counter(names).items() if count > 1), None)
