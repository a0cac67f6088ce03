"""Every reading that was tried on the results that differ, whether or not it helped."""

from pathlib import Path
from typing import Any

import pandas as pd

from mergelib.papers import part
from mergelib.papers.hennig.comparison import OTHER_SCENARIOS, RUNS
from mergelib.papers.verdicts import DIFFERS, to_frame
from mergelib.report.outline import Block, Text
from mergelib.report.table import Column, Entry, Table, entries, labels
from mergelib.study.results import Results
from mergelib.study.storage import write_table

_INTRODUCTION = (
    "Each row changes the printed method in one named way and meets the same test: ✓ agrees, "
    "✗ differs, ? inconclusive. The readings were chosen after the differences were known, so "
    "one that fits is a candidate, not a proof. The library's methods stay as printed."
)
_COUNTS = "Runs that end with 1, 2, … clusters."
_TOPICS = {
    "dip": ("The dip test method", _COUNTS),
    "demp": ("DEMP", _COUNTS),
    "predstr": ("Prediction strength", _COUNTS),
    "start": ("The start behind Table 6", _COUNTS),
    "fit": ("The fit behind Table 5", _COUNTS),
    "cem": (
        "Classification EM against MCLUST",
        "Percentages of the samples that mb1 and mb2 win. With fewer samples than the paper's "
        "10,000 a cell, the best verdict is inconclusive.",
    ),
}


def run_job(task: dict[str, Any], out: Path, *_: Path) -> None:
    """Write a table like agreement.parquet, with a `topic` for each group of readings."""
    replicates, seed = task["replicates"], task["seed"]
    frames = [
        to_frame(rows).assign(topic=topic)
        for paper in ("hennig", "ngatchou")
        for topic, rows in part(paper, "readings").try_readings(replicates, seed).items()
    ]
    # The table records only this part of the config, so that no other part makes it stale.
    write_table(pd.concat(frames), out, {"seed": seed, "readings": {"replicates": replicates}})


def readings_blocks(results: Results) -> list[Block]:
    if not results.has("readings"):
        return []
    topics = results.table("readings").groupby("topic", sort=False)
    return [Text(_INTRODUCTION), *(_table(topic, tried) for topic, tried in topics)]


def summary_blocks(results: Results) -> list[Block]:
    """For each topic, how the first reading fares, which is the printed one, and the best do."""
    if results.config["readings"]["replicates"] < RUNS:
        return []  # with little power, the best reading would be the luckiest
    rows = []
    for topic, tried in results.table("readings").groupby("topic", sort=False):
        verdicts = tried["verdict"].eq(DIFFERS).groupby(tried["reading"], sort=False)
        differing, total = verdicts.sum(), verdicts.size().iloc[0]
        fewest = differing.min()
        helps = fewest < differing.iloc[0]
        best = "; ".join(differing.index[differing == fewest]) if helps else "none does better"
        rows.append(
            [
                Entry(_TOPICS[topic][0], link=f"readings_{topic}"),
                *entries(len(differing), f"{differing.iloc[0]} of {total}", best),
                Entry(f"{fewest} of {total}" if helps else ""),
            ]
        )
    columns = [*labels("topic"), Column("readings"), Column("differ as printed")]
    columns += [*labels("best reading"), Column("differ then")]
    caption = "A reading that removes a difference is a candidate for its cause, not a proof."
    return [Table("scoreboard_readings", "The search for causes", caption, columns, rows)]


def _table(topic: str, tried: pd.DataFrame) -> Table:
    readings = [rows for _, rows in tried.groupby("reading", sort=False)]
    targets = list(readings[0].itertuples())
    rows = [entries("published", *(_trimmed(target.published) for target in targets), "")]
    for judged in readings:
        cells = [
            Entry(_trimmed(row.reproduced), _failures(row), row.verdict)
            for row in judged.itertuples()
        ]
        differing = (judged["verdict"] == DIFFERS).sum()
        rows.append([Entry(judged["reading"].iloc[0]), *cells, Entry(str(differing))])
    columns = [*labels("reading"), *map(_column, targets), Column("differ")]
    return Table(f"readings_{topic}", *_TOPICS[topic], columns, rows)


def _column(target: Any) -> Column:
    if target.paper == "ngatchou":
        return Column(target.method, f"n = {target.n}, {target.quantity}", detail="failures")
    place = target.table + (", wide" if target.scenario in OTHER_SCENARIOS else "")
    return Column(place, target.method, detail="failures", numeric=False)


def _failures(row: Any) -> str:
    return f"{row.failures} failed" if row.failures else ""


def _trimmed(counts: str) -> str:
    while counts.endswith(" 0"):
        counts = counts.removesuffix(" 0")
    return counts.replace(" ", ":")
