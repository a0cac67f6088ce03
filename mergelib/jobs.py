"""The program that every rule of the workflow runs: `python -m mergelib.jobs STEP ...`.

Each step imports only what it uses, since a study starts hundreds of these processes.
"""

import argparse
import json
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from mergelib.atomic import atomic_path
from mergelib.study import steps
from mergelib.study.batches import batch_of
from mergelib.study.design import Cell, load_plugins
from mergelib.study.locations import results_folder

Task = dict[str, Any]


def record_config(config: Task, output: Path) -> None:
    with atomic_path(output) as scratch:
        scratch.write_text(json.dumps(config, indent=1) + "\n")


def compile_kernels(task: Task) -> None:
    import_module(f"mergelib.{task['package']}").compile_kernels()


def draw(task: Task, output: Path) -> None:
    steps.draw(task["seed"], [Cell(*key) for key in task["cells"]], batch_of(output), output)


def fit(task: Task, draws: Path, output: Path) -> None:
    settings = zip(task["cells"], task["fit"], strict=True)
    cells = [Cell(scenario, n, p, each) for (scenario, n, p), each in settings]
    steps.fit(task["seed"], cells, batch_of(output), draws, output)


def merge(task: Task, *files: Path) -> None:
    """The files are those of the draws, then as many of fits, then the output."""
    *inputs, output = files
    half = len(inputs) // 2
    sources = list(zip(inputs[:half], inputs[half:], strict=True))
    cells = [Cell(*key) for key in task["cells"]]
    method, parameters = task["method"], task["parameters"]
    steps.merge(task["seed"], cells, batch_of(output), method, parameters, sources, output)


def tabulate(task: Task, config: Path) -> None:
    from mergelib.study import tables

    tables.tabulate(_read(config))


def calibrate(task: Task, config: Path) -> None:
    from mergelib.study import tables

    tables.calibrate(_read(config))


def paper(task: Task, *files: Path) -> None:
    """A job of the papers, whose rule names the module that does it."""
    import_module(f"mergelib.papers.{task['module']}").run_job(task, *files)


def report(task: Task, config: Path) -> None:
    from mergelib.papers.report import write_report

    study = _read(config)
    write_report(results_folder(study["name"]), study)


def _read(config: Path) -> dict[str, Any]:
    return json.loads(config.read_text())


STEPS: dict[str, Any] = {
    step.__name__: step
    for step in (
        record_config,
        compile_kernels,
        draw,
        fit,
        merge,
        tabulate,
        calibrate,
        paper,
        report,
    )
}


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m mergelib.jobs")
    parser.add_argument("--plugin", action="append", default=[])
    parser.add_argument("step", choices=STEPS)
    parser.add_argument("task", type=json.loads, help="the step's settings, as JSON")
    parser.add_argument("files", type=Path, nargs="*")
    args = parser.parse_args(argv)
    load_plugins(args.plugin)
    STEPS[args.step](args.task, *args.files)


if __name__ == "__main__":
    main()
