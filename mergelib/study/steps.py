"""Draw, fit, merge and cut a batch of replicates. One that fails becomes a row that says why."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from mergelib.merging import MergeTree, get_method
from mergelib.scenarios import Sample
from mergelib.study.batches import batch_of
from mergelib.study.design import Cell, CellKey
from mergelib.study.fitted import Fitted
from mergelib.study.records import (
    FAILED,
    OK,
    Record,
    cell_of,
    read_records,
    read_samples,
    write_cuts,
    write_records,
    write_samples,
)
from mergelib.study.replicate import Replicate, Trial, needs_fit
from mergelib.study.rows import attempt, cut_row, sample_row, trial_row
from mergelib.study.scoring import Scorer

Sources = Sequence[tuple[Path, Path]]  # files of draws, each with its fits


def draw(seed: int, cells: Sequence[Cell], batch: range, output: Path) -> None:
    samples = (
        (cell.key, [Replicate(seed, cell, number).draw() for number in batch]) for cell in cells
    )
    write_samples(samples, output)


def fit(seed: int, cells: Sequence[Cell], batch: range, draws: Path, output: Path) -> None:
    def fit_one(replicate: Replicate, X: np.ndarray) -> Record:
        return replicate.fitted(X).to_dict(X)

    records = (
        sample_row(replicate, sample) | attempt(replicate, partial(fit_one, replicate, sample.X))
        for replicate, sample in _replicates(seed, cells, batch, draws)
    )
    write_records(records, output)


def merge(
    seed: int,
    cells: Sequence[Cell],
    batch: range,
    method: str,
    parameters: Sequence[dict[str, Any]],
    sources: Sources,
    output: Path,
    metrics: Sequence[str] = ("ari",),
    told: bool = False,
    repeats: int = 1,
) -> None:
    """Run a method with each cell's parameters, and score it.

    A method that takes random numbers runs `repeats` times on a data set.
    """
    parameters_in = {cell.key: each for cell, each in zip(cells, parameters, strict=True)}

    def records() -> Iterator[Record]:
        for first, sample, stored in _fitted_replicates(seed, cells, batch, sources):
            settings, fit_time = parameters_in[first.cell.key], {"fit_seconds": stored["seconds"]}
            uses_fit = needs_fit(get_method(method, **settings))
            if uses_fit and stored["status"] != OK:
                status = stored["status"].replace(FAILED, f"{FAILED}no fit: ", 1)
                yield stored | fit_time | {"status": status, "seconds": None}
                continue
            fitted = Fitted.from_dict(stored, sample.X) if uses_fit else None
            scorer = Scorer(first.cell, sample, metrics)
            for number in range(repeats) if first.cell.dataset else [first.number]:
                trial = Trial(replace(first, number=number), sample.X, fitted, method, settings)
                row = trial_row(trial, scorer, told)
                yield sample_row(trial.replicate, sample) | row | fit_time
                if not trial.is_random:
                    break

    write_records(records(), output)


def cut(
    seed: int,
    cells: Sequence[Cell],
    cutoffs: Sequence[float],
    metrics: Sequence[str],
    sources: Sources,
    merges: Path,
    output: Path,
) -> None:
    """Score the stored trees at other cutoffs, and write what each changes in each record."""
    datasets = {cell.key for cell in cells if cell.dataset}

    def sample_of(record: Record) -> tuple[CellKey, int]:
        return cell_of(record), 0 if cell_of(record) in datasets else record["replicate"]

    changes: dict[float, list[Record]] = {cutoff: [] for cutoff in cutoffs}
    samples = _fitted_replicates(seed, cells, batch_of(merges), sources)
    by_sample = groupby(read_records(merges), sample_of)
    for (first, sample, stored), (_, records) in zip(samples, by_sample, strict=True):
        scorer = Scorer(first.cell, sample, metrics)
        for record in records:
            replicate, tree = replace(first, number=record["replicate"]), None
            if record["status"] == OK:
                fitted = Fitted.from_dict(stored, sample.X)
                tree = fitted.on_rows(MergeTree.from_dict(record["tree"], fitted.mixture))
            for cutoff, rows in changes.items():
                rows.append(cut_row(replicate, tree.at_cutoff(cutoff), scorer) if tree else {})
    write_cuts(changes, output)


def _replicates(
    seed: int, cells: Sequence[Cell], batch: range, draws: Path
) -> Iterator[tuple[Replicate, Sample]]:
    """Yield the replicates of `batch` that a file of draws holds, and log the progress."""
    for cell in cells:
        print(time.strftime("%H:%M:%S"), cell, flush=True)
        samples = read_samples(draws, cell.key)
        for number, sample in zip(batch_of(draws), samples, strict=True):
            if number in batch:
                yield Replicate(seed, cell, number), sample


def _fitted_replicates(
    seed: int, cells: Sequence[Cell], batch: range, sources: Sources
) -> Iterator[tuple[Replicate, Sample, Record]]:
    for draws, fits in sources:
        fitted = {
            (cell_of(record), record["replicate"]): record
            for record in read_records(fits)
            if record["replicate"] in batch
        }
        for replicate, sample in _replicates(seed, cells, batch, draws):
            yield replicate, sample, fitted[replicate.cell.key, replicate.number]
