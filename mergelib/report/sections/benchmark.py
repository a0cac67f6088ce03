"""Cluster counts and cutoffs."""

from dataclasses import replace
from functools import partial

import pandas as pd

from mergelib.report.figures.benchmark import draw_counts, draw_cutoff_curves
from mergelib.report.outline import Block, Picture
from mergelib.report.sections.counts import counts_name, counts_table, cutoff_grid
from mergelib.report.sections.names import desired_counts, setup_title
from mergelib.report.table import Table
from mergelib.study.design import Cell
from mergelib.study.results import Results

MOST_DRAWN = 12


def benchmark_blocks(results: Results) -> list[Block]:
    cells = results.benchmark.cells
    shown = _one_for_each_scenario(cells)[:MOST_DRAWN]
    desired = {cell.scenario: desired_counts(cell) for cell in shown}
    sizes = (len(shown) < len(cells)) * (
        f" Shown are {len(shown)} of the {len(cells)} setups: one of a scenario, at the size "
        "nearest its own."
    )
    blocks: list[Block] = []
    if results.choosers:
        caption = (
            "A disc's area is the share of the runs with that many clusters. The band marks the "
            f"numbers that are desired under either concept.{sizes}"
        )
        counts = _rows_of(results.table("cluster_counts"), shown)
        draw = partial(draw_counts, counts, results.choosers, desired)
        blocks.append(Picture("study_cluster_counts", "Numbers of clusters", caption, draw))
    for cell in cells:
        table = counts_table(results, cell, counts_name(cell), setup_title(cell))
        blocks.append(replace(table, folded=len(cells) > 3))
    if len(curves := _rows_of(results.table("cutoff_curves"), shown)):
        caption = (
            "The mean number of clusters as each method's cutoff moves. The dotted line is the "
            f"cutoff used, and the band marks the desired numbers.{sizes}"
        )
        draw = partial(draw_cutoff_curves, curves, results.order, desired)
        blocks.append(Picture("study_cutoff_curves", "Cutoff curves", caption, draw))
    if results.calibration.cells:
        caption = "The cutoff at which 95% of the runs merge into one cluster, with its interval."
        grid = cutoff_grid(results, {}, {})
        blocks.append(Table("calibration", "Calibrated cutoffs", caption, *grid))
    return blocks


def _one_for_each_scenario(cells: tuple[Cell, ...]) -> list[Cell]:
    def distance(cell: Cell) -> tuple[int, int]:
        own = cell if cell.dataset else cell.generator
        return abs(cell.p - own.p), abs(cell.n - own.n)

    return [
        min((cell for cell in cells if cell.name == name), key=distance)
        for name in dict.fromkeys(cell.name for cell in cells)
    ]


def _rows_of(table: pd.DataFrame, cells: list[Cell]) -> pd.DataFrame:
    keys = pd.MultiIndex.from_frame(table[["scenario", "n", "p"]])
    return table[keys.isin([cell.key for cell in cells])]
