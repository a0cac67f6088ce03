"""How many of the published figures agree with ours."""

from functools import partial

import pandas as pd

from mergelib.papers import PAPERS, part
from mergelib.papers.scoreboard_figure import draw_agreement
from mergelib.papers.verdicts import AS_PRINTED, DIFFERS, VERDICTS, table_name
from mergelib.report.outline import Block, Cards, Picture, Text
from mergelib.report.table import Column, Entry, Table, entries, labels

NOT_RUN = "not run"
_TALLY = [Column(name) for name in (*VERDICTS, NOT_RUN)]

_RULE = (
    "A figure differs when a test that allows for Monte Carlo error on both sides, for rounding "
    "and for the number of comparisons rejects it. It agrees when the test does not, on at least "
    "as many replicates as the paper's. Otherwise it is inconclusive. A number without Monte "
    "Carlo error agrees only if ours rounds to it. Only runs with the paper's sizes and settings "
    "are compared."
)


def scoreboard_blocks(agreement: pd.DataFrame) -> list[Block]:
    if agreement.empty:
        return []
    printed = agreement[agreement["reading"] == AS_PRINTED]
    blocks: list[Block] = [Cards(_tally(printed, len(_inventory()))), Text(_RULE, "muted")]
    simulated = printed[(printed["replicates"] > 0) & (printed["table"] != "Wilcoxon tests")]
    if len(simulated):
        caption = (
            "Each point is one row or cell, run as printed. On the diagonal, ours equals the "
            "paper's. A ring marks a point that differs."
        )
        draw = partial(draw_agreement, simulated)
        blocks.append(Picture("study_agreement", "Ours against the papers'", caption, draw))
    blocks.append(by_table(agreement))
    if len(printed) < len(agreement):
        blocks.append(alternatives(agreement))
    return blocks


def by_table(agreement: pd.DataFrame) -> Table:
    """One row for each table or section of the papers."""
    printed = agreement[agreement["reading"] == AS_PRINTED]
    rows = []
    for (paper, table), items in _inventory().groupby(["paper", "table"], sort=False):
        ours = printed[(printed["paper"] == paper) & (printed["table"] == table)]
        link = "" if ours.empty else table_name(paper, table)
        rows.append(
            [
                Entry(PAPERS[paper]),
                Entry(table, link=link),
                *entries(items["subject"].iloc[0], _differing(ours)),
                *_tally_entries(ours, len(items)),
            ]
        )
    columns = [*labels("paper", "where", "what", "differences"), *_TALLY]
    return Table("scoreboard", "As printed", "", columns, rows, stacked=len(_TALLY), grouped=True)


def by_family(agreement: pd.DataFrame) -> Table:
    """The scoreboard in a few rows."""
    printed = agreement[agreement["reading"] == AS_PRINTED]
    rows = []
    for (paper, family), items in _inventory().groupby(["paper", "family"], sort=False):
        ours = printed[(printed["paper"] == paper) & printed["table"].isin(items["table"])]
        rows.append([*entries(PAPERS[paper], family), *_tally_entries(ours, len(items))])
    return Table("scoreboard_summary", "As printed", "", [*labels("paper", "what"), *_TALLY], rows)


def alternatives(agreement: pd.DataFrame) -> Table:
    """The same published figures, held against something other than what the paper prints."""
    others = agreement[agreement["reading"] != AS_PRINTED]
    rows = [
        [
            *entries(PAPERS[paper], reading, _places(ours), _differing_places(ours)),
            *_tally_entries(ours, len(ours))[:-1],
        ]
        for (paper, reading), ours in others.groupby(["paper", "reading"], sort=False)
    ]
    columns = [*labels("paper", "reading", "where", "differences"), *_TALLY[:-1]]
    caption = "These change what the paper prints, and are not part of the counts above."
    title = "Under other readings"
    return Table(
        "scoreboard_alternatives",
        title,
        caption,
        columns,
        rows,
        stacked=len(VERDICTS),
        grouped=True,
    )


def _inventory() -> pd.DataFrame:
    """One row for each published figure, in the order of the report."""
    rows = [(paper, *row) for paper in PAPERS for row in part(paper, "comparison").inventory()]
    return pd.DataFrame(rows, columns=["paper", "table", "subject", "family"])


def _tally(ours: pd.DataFrame, total: int) -> dict[str, int]:
    counts = {verdict: int((ours["verdict"] == verdict).sum()) for verdict in VERDICTS}
    return counts | {NOT_RUN: total - len(ours)}


def _tally_entries(ours: pd.DataFrame, total: int) -> list[Entry]:
    return entries(*(count or "" for count in _tally(ours, total).values()))


def _differing(ours: pd.DataFrame) -> str:
    """The methods that differ, with a count for those that do so more than once."""
    counts = ours.loc[(ours["verdict"] == DIFFERS) & (ours["method"] != ""), "method"]
    return ", ".join(
        method if count == 1 else f"{method} ({count})"
        for method, count in counts.value_counts(sort=False).items()
    )


def _differing_places(ours: pd.DataFrame) -> str:
    return _places(ours[ours["verdict"] == DIFFERS])


def _places(ours: pd.DataFrame) -> str:
    """Such as "Table 1, 2, 5; Section 7.1"."""
    places: dict[str, list[str]] = {}
    for table in ours["table"].unique():
        kind, _, place = table.partition(" ")
        places.setdefault(kind, []).append(place)
    return "; ".join(f"{kind} {', '.join(numbers)}" for kind, numbers in places.items())
