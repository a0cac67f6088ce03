"""Hennig's simulations: the cutoffs of Table 1 and the cluster counts of Tables 2 to 8."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import pandas as pd

from mergelib.papers import examples
from mergelib.papers.hennig.comparison import (
    OTHER_METHODS,
    OTHER_SCENARIOS,
    counts,
    cutoffs,
    printed_for,
)
from mergelib.papers.verdicts import table_name
from mergelib.report.outline import Block
from mergelib.report.sections.counts import counts_name, counts_table, cutoff_grid
from mergelib.report.sections.names import scenario_title
from mergelib.report.table import Table
from mergelib.study.results import Results, by_key


def blocks(results: Results, judged: pd.DataFrame) -> list[Block]:
    """Return a table for each published one whose scenario and size the study has run."""
    tables = sorted(_count_tables(results, judged), key=lambda table: table.name)
    return [*_table_1(results, judged), *tables, *examples.blocks(results, judged, "hennig")]


def _table_1(results: Results, judged: pd.DataFrame) -> Iterator[Table]:
    cells, methods = results.calibration.cells, results.calibration.methods
    if not any(printed_for(cutoffs(), cell, "bhat") for cell in cells):
        return
    names = {method.name for method in methods}
    printed = {
        (*cell.key, method.label): row.published
        for cell, method in product(cells, methods)
        # A variant's published column would repeat its original's.
        if OTHER_METHODS.get(method.name) not in names
        and (row := printed_for(cutoffs(), cell, method.name))
    }
    caption = (
        "The cutoff at which 95% of the runs merge into one cluster, with our 95% interval. "
        "A tinted cell has been tested: ✓ agrees, ✗ differs, ? inconclusive."
    )
    grid = cutoff_grid(results, printed, by_key(judged[judged["table"] == "Table 1"]))
    title = "Table 1. Cutoffs from borderline distributions"
    yield Table("hennig_table_1", title, caption, *grid, stands_for="calibration")


def _count_tables(results: Results, judged: pd.DataFrame) -> Iterator[Table]:
    verdicts = by_key(judged[judged["table"] != "Table 1"])
    methods = results.benchmark.methods
    for cell in results.benchmark.cells:
        if (fits := printed_for(counts(), cell, "em")) is None:
            continue
        rows = {each.label: printed_for(counts(), cell, each.name) for each in methods}
        name, remarks = table_name("hennig", fits.table), []
        title = f"{fits.table}. {scenario_title(OTHER_SCENARIOS.get(cell.scenario, cell.scenario))}"
        if cell.scenario in OTHER_SCENARIOS:
            name, title = f"{name}_wide", f"{title}, with the wide rectangle"
            remarks.append(
                "Not as printed: the large rectangle is [−8, 8] × [−2, 4], which the paper "
                "probably used."
            )
        remarks += [
            f"{each.label} is another reading, held against the row of {OTHER_METHODS[each.name]}."
            for each in methods
            if each.name in OTHER_METHODS
        ]
        table = counts_table(
            results,
            cell,
            name,
            title,
            {label: row.counts for label, row in rows.items() if row},
            {label: verdicts.get((*cell.key, label)) for label in rows},
            " ".join(remarks),
        )
        yield replace(table, stands_for=counts_name(cell))
