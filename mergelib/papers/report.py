"""A study's report, led by its comparison with every published figure that it has run."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from mergelib.papers import PAPERS, part, readings, scoreboard
from mergelib.papers.verdicts import to_frame
from mergelib.report.outline import Section
from mergelib.report.sections import build_sections
from mergelib.report.study import SUMMARIES, write_sections
from mergelib.study.results import Results
from mergelib.study.storage import write_table


def write_report(folder: str | Path, config: Mapping[str, Any]) -> None:
    """Write everything that follows from the tables in a study's folder."""
    results = Results(folder, config)
    write_table(compare(results), results.path("agreement"), config)
    write_sections(results, all_sections(results), summary_names(results))


def compare(results: Results) -> pd.DataFrame:
    """Return the table of agreement: one row for each published figure and reading."""
    return to_frame(row for paper in PAPERS for row in part(paper, "comparison").compare(results))


def all_sections(results: Results) -> list[Section]:
    agreement = results.table("agreement")
    board = scoreboard.scoreboard_blocks(agreement)
    leading = [
        Section("agreement", "Scoreboard", board and board + readings.summary_blocks(results))
    ]
    for paper, citation in PAPERS.items():
        judged = agreement[agreement["paper"] == paper]
        leading.append(Section(paper, citation, part(paper, "sections").blocks(results, judged)))
    leading.append(Section("other-readings", "Other readings", readings.readings_blocks(results)))
    return build_sections(results, leading)


def summary_names(results: Results) -> list[str]:
    """The study's Parquet tables, apart from those with a row for each replicate."""
    return ["agreement", *SUMMARIES, *filter(results.has, ("cem", "readings"))]
