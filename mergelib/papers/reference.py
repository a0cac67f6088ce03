"""Refresh results/reference/, and the tables that the manual quotes, from the finished studies.

Run it in the checkout: python -m mergelib.papers.reference
"""

import json
import re
import shutil
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from mergelib.atomic import atomic_path
from mergelib.papers import scoreboard
from mergelib.papers.report import all_sections, summary_names
from mergelib.report.outline import Picture
from mergelib.report.sections import leaderboard
from mergelib.report.study import blocks_of, export_tables
from mergelib.report.table import Table
from mergelib.study.results import Results
from mergelib.study.storage import read_metadata

MAX_BYTES = 10_000_000
PAGES = ("README.md", "docs/reproduction.md")


def refresh(checkout: Path) -> None:
    """Replace the reference copy whole. It keeps its scaling study unless there is a new one."""
    runs = checkout / "results"
    reference = runs / "reference"
    paper = _finished(runs / "paper")
    with tempfile.TemporaryDirectory(dir=runs) as scratch:
        fresh = Path(scratch, "fresh")
        _copy_study(paper, fresh)
        if (runs / "scaling" / "report.html").exists():
            _copy_study(_finished(runs / "scaling"), fresh / "scaling", only="leaderboard")
        elif (reference / "scaling").exists():
            shutil.copytree(reference / "scaling", fresh / "scaling")
        size = sum(file.stat().st_size for file in fresh.rglob("*") if file.is_file())
        if size > MAX_BYTES:
            raise ValueError(f"The copy would take {size:,} bytes, over its {MAX_BYTES:,}.")
        quoted = _quoted_tables(paper)
        pages = {
            page: fill_blocks(page.read_text("utf-8"), quoted)
            for name in PAGES
            if (page := checkout / name).exists()
        }
        if reference.exists():
            reference.rename(Path(scratch, "old"))
        fresh.rename(reference)
    for page, text in pages.items():
        with atomic_path(page) as path:
            path.write_text(text, encoding="utf-8")


def fill_blocks(text: str, tables: Mapping[str, Table]) -> str:
    """Put each table between its marks, <!-- name --> and <!-- /name -->, where a page has them."""
    for name, table in tables.items():
        start, end = f"<!-- {name} -->", f"<!-- /{name} -->"
        if text.count(start) != text.count(end):
            raise ValueError(f"Each {start} needs one {end} after it.")
        around = re.split(f"{start}.*?{end}", text, flags=re.DOTALL)
        text = "\n\n".join(filter(None, [start, table.markdown(), table.caption, end])).join(around)
    return text


def _quoted_tables(paper: Results) -> dict[str, Table]:
    """Any table of the report under its own name, but a short scoreboard for a front page."""
    agreement = paper.table("agreement")
    tables = blocks_of(all_sections(paper), Table)
    return {table.name: table for table in tables} | {
        "scoreboard": scoreboard.by_family(agreement),
        "scoreboard_in_full": scoreboard.by_table(agreement),
        "leaderboard": leaderboard.ranking(paper),
    }


def _finished(folder: Path) -> Results:
    if not (folder / "report.html").exists():
        raise ValueError(f"{folder} holds no finished study. Run: mergelib study {folder.name}")
    config = read_metadata(folder / "tables" / "agreement.parquet")["config"]
    if config["plugins"]:
        raise ValueError(f"{folder} used plug-in files, which others could not run again.")
    return Results(folder, config)


def _copy_study(results: Results, target: Path, only: str | None = None) -> None:
    """Copy the summaries and figures that the report shows, or `only` one section of it."""
    sections = [section for section in all_sections(results) if only in (None, section.name)]
    names = [only] if only else summary_names(results)
    export_tables(results, names, sections, target / "tables")
    for name in names:
        shutil.copy(results.path(name), target / "tables")
    (target / "figures").mkdir()
    for picture in blocks_of(sections, Picture):
        shutil.copy(results.folder / "figures" / f"{picture.name}.png", target / "figures")
    metadata = read_metadata(results.path("agreement"))
    # Tables whose code did not change are not made again, so their commits can be earlier.
    commits = {name: read_metadata(results.path(name))["commit"] for name in names}
    text = json.dumps(metadata | {"table_commits": commits}, indent=1)
    (target / "provenance.json").write_text(f"{text}\n", encoding="utf-8")


if __name__ == "__main__":
    try:
        refresh(Path())
    except ValueError as error:
        sys.exit(f"error: {error}")
    print("Refreshed results/reference and the tables in", " and ".join(PAGES))
