"""The methods ranked under each cluster concept, overall, by scenario and across n and p."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mergelib.report.figures.leaderboard import MEASURES, draw_grid, draw_ranking
from mergelib.report.outline import Block, Picture, Text
from mergelib.report.sections import names
from mergelib.report.table import Column, Entry, Table, labels, number
from mergelib.study.results import Results

_INTRODUCTION = (
    "Under the modality concept only a gap in the density separates clusters. Under the pattern "
    "concept a change of density or shape does too. A failed run misses the desired count and has "
    "no adjusted Rand index (ARI). The ranking is only as general as the scenarios behind it."
)


def leaderboard_blocks(results: Results) -> list[Block]:
    scores = results.table("leaderboard")
    if scores.empty:
        return []
    order = _ranked_methods(scores)
    blocks: list[Block] = [
        Text(_INTRODUCTION),
        ranking(results),
        Picture(
            "study_leaderboard",
            "The ranking under each concept",
            "Means over the scenarios, with 1.96 Monte Carlo standard errors on each side.",
            partial(draw_ranking, average(scores, ["concept", "method"])),
        ),
    ]
    # Scenarios that ran at one size only would confound the grid.
    gridded = scores.groupby("scenario").filter(lambda rows: rows.groupby(["n", "p"]).ngroups > 1)
    for concept, rows in scores.groupby("concept"):
        blocks += _heat_tables(results, concept, rows, order, "scenario")
        if len(grid := gridded[gridded["concept"] == concept]):
            caption = (
                "The rate of the desired count, averaged over the scenarios that ran at each size, "
                "with 1.96 standard errors on each side."
            )
            draw = partial(draw_grid, average(grid, ["method", "p", "n"]), order)
            title = f"The {concept} concept across n and p"
            blocks.append(Picture(f"study_grid_{concept}", title, caption, draw))
            blocks += _heat_tables(results, concept, grid, order, "size")
    return blocks


def average(scores: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Give each cell the same weight. Cells are independent, so their errors add in squares."""
    errors = [f"{measure}_se" for measure in MEASURES]
    cells = scores.assign(**np.square(scores[errors])).groupby(by)
    means = cells[[*MEASURES, "seconds"]].mean()
    means[errors] = np.sqrt(cells[errors].sum(min_count=1)) / cells[errors].count()
    return means.assign(failures=cells["failures"].sum()).reset_index()


def ranking(results: Results) -> Table:
    """One row a method, best first by the rate of the desired count over both concepts."""
    scores, cells = results.table("leaderboard"), results.benchmark.cells
    means = average(scores, ["concept", "method"]).set_index(["concept", "method"])
    # Failures and time belong to a run, which has a row for each concept.
    runs = average(scores.drop_duplicates(["scenario", "n", "p", "method"]), ["method"])
    runs = runs.set_index("method")
    concepts = sorted(scores["concept"].unique())
    methods, footnote = names.method_entries(results.benchmark, any(map(names.desires_one, cells)))
    rows = [
        [
            methods[label],
            *(_score(means.loc[each, label], name) for each in concepts for name in MEASURES),
            Entry(str(runs["failures"][label])),
            Entry(number(1000 * runs["seconds"][label], ",.1f")),
        ]
        for label in _ranked_methods(scores)
    ]
    columns = [
        *labels("method"),
        *(Column(name, each, "s.e.") for each in concepts for name in MEASURES.values()),
        *(Column("failed"), Column("ms")),
    ]
    caption = (
        f"Means over {len(cells)} {'setups' if len(cells) > 1 else 'setup'}, with Monte Carlo "
        "standard errors. Time is CPU time for one data set, without the fit that the methods "
        f"share. {footnote}"
    )
    return Table("leaderboard_ranking", "All scenarios", caption.strip(), columns, rows)


def _heat_tables(
    results: Results, concept: str, scores: pd.DataFrame, order: Sequence[str], across: str
) -> list[Table]:
    """A table of each measure, with a column for each "scenario" or each "size"."""
    keys = ["scenario"] if across == "scenario" else ["p", "n"]
    means = average(scores, ["method", *keys]).set_index(["method", *keys])
    places = list(scores[keys].drop_duplicates().itertuples(index=False, name=None))
    if across == "scenario":
        columns = [Column(name.replace("_", " "), detail="s.e.") for (name,) in places]
    else:
        places.sort()
        columns = [Column(f"n = {n}", f"p = {p}", "s.e.") for p, n in places]
    one_is_desired = any(map(names.desires_one, results.benchmark.cells))
    methods, footnote = names.method_entries(results.benchmark, one_is_desired)
    return [
        Table(
            f"leaderboard_{concept}_{measure}_by_{across}",
            f"The {concept} concept by {across}: {title}",
            footnote,
            [*labels("method"), *columns],
            [
                [methods[label], *(_score(means.loc[label, *place], measure) for place in places)]
                for label in order
            ],
            folded=True,
        )
        for measure, title in MEASURES.items()
    ]


def _score(row: Any, measure: str) -> Entry:
    value = row[measure]
    shade = None if np.isnan(value) else max(value, 0.0)
    return Entry(number(value, ".2f"), number(row[f"{measure}_se"], ".3f"), shade=shade)


def _ranked_methods(scores: pd.DataFrame) -> list[str]:
    rates = scores.groupby("method", sort=False)["rate"].mean()
    return list(rates.sort_values(ascending=False, kind="stable").index)
