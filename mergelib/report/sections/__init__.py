"""What the study's report says, section by section. Nothing here draws or writes."""

from collections.abc import Sequence

from mergelib.report.outline import Section
from mergelib.report.sections.benchmark import benchmark_blocks
from mergelib.report.sections.design import design_blocks
from mergelib.report.sections.differences import difference_blocks
from mergelib.report.sections.factors import factor_blocks
from mergelib.report.sections.gallery import gallery_blocks
from mergelib.report.sections.leaderboard import leaderboard_blocks
from mergelib.report.sections.provenance import provenance_blocks
from mergelib.report.table import Table
from mergelib.study.results import Results


def build_sections(results: Results, leading: Sequence[Section] = ()) -> list[Section]:
    """Return the `leading` sections and those of any study, where they have something to show."""
    shown = {b.stands_for for section in leading for b in section.blocks if isinstance(b, Table)}
    counts = [
        b for b in benchmark_blocks(results) if not isinstance(b, Table) or b.name not in shown
    ]
    sections = [
        *leading,
        Section("leaderboard", "Leaderboard", leaderboard_blocks(results)),
        Section("differences", "Differences", difference_blocks(results)),
        Section("factors", "Grid factors", factor_blocks(results)),
        Section("gallery", "Gallery", gallery_blocks(results)),
        Section("clusters", "Counts and cutoffs", counts),
        Section("ademp", "Design", design_blocks(results)),
        Section("provenance", "Provenance", provenance_blocks(results)),
    ]
    return [section for section in sections if section.blocks]
