import json
from pathlib import Path

import pytest

from mergelib import jobs, merging, scenarios
from mergelib.papers.config import resolve_study
from mergelib.study import tables
from mergelib.study.design import EXPERIMENTS
from mergelib.study.locations import TABLES, results_folder
from mergelib.study.plan import DRAWS, FITS, plan_groups
from mergelib.study.storage import read_table


@pytest.fixture(autouse=True)
def forget_plugins(monkeypatch):
    for registry in (merging.registry._registry, scenarios._registry):
        monkeypatch.setattr(registry, "_from_files", {})


@pytest.fixture
def resolve():
    """Resolve a config as if its file lay in this folder."""
    return lambda **config: resolve_study(config, Path(__file__).with_name("test.yaml"))


@pytest.fixture(scope="session")
def read_results():
    """Read a study's tables, without the timings."""

    def read(folder, names=TABLES):
        return {
            name: read_table(folder / TABLES[name]).drop(
                columns=list(tables.TIMING_COLUMNS), errors="ignore"
            )
            for name in names
        }

    return read


@pytest.fixture
def run_study(resolve, read_results, tmp_path, monkeypatch):
    """Run a study's jobs in this process, which is far quicker than through Snakemake."""
    monkeypatch.chdir(tmp_path)

    def step(name, task, *files):
        jobs.main([name, json.dumps(task), *map(str, files)])

    def run(**raw):
        config = resolve(**raw)
        for group in (each for name in EXPERIMENTS for each in plan_groups(config, name)):
            for batch in group.fit_batches:
                (draws,), (fits,) = (group.files_covering(kind, batch) for kind in (DRAWS, FITS))
                step("draw", group.draw_task, draws)
                step("fit", group.fit_task, draws, fits)
            for label, task in group.merge_tasks.items():
                for output in group.merge_files(label):
                    batch = jobs.batch_of(output)
                    inputs = group.files_covering(DRAWS, batch) + group.files_covering(FITS, batch)
                    step("merge", task, *inputs, output)
        tables.tabulate(config)
        tables.calibrate(config)
        return read_results(results_folder(config["name"]))

    return run
