"""Tables as LaTeX that fits the text of a plain `article` and needs only booktabs."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import cache

from mergelib.report.text import latex_safe
from mergelib.report.typesetting import Panel, Strip, least_width, panels

_TEXT_WIDTH = 343  # points
_LINES_ON_A_PAGE = 44  # leaves room for a caption
_EM = 8.5  # points: Computer Modern's 8-point design is 6% wider than its 10-point one, scaled
# Upper bounds on its characters' widths, in ems. Capitals and symbols take the default.
_WIDTHS = {
    character: width
    for characters, width in {
        "il.,:;!'|": 0.28,
        "fj- ": 0.34,
        "rst()[]I": 0.4,
        "cez₁₂": 0.45,
        "0123456789ago/?*$": 0.5,
        "bdhknpquvxy": 0.56,
        "_μ": 0.61,
        "m%#": 0.84,
        "MW…∞": 1.2,
    }.items()
    for character in characters
}
_DEFAULT_WIDTH = 0.84


@cache
def _measure(text: str) -> float:
    return _EM * sum(_WIDTHS.get(character, _DEFAULT_WIDTH) for character in _with_minus(text))


def tabulars(strips: list[Strip], headings: Sequence[str] = ()) -> str:
    """Return the panels, one below another. `headings` has the heading above each row."""
    inline = [each._replace(cells=[[" ".join(cell)] for cell in each.cells]) for each in strips]
    if least_width(inline, 10, _measure) <= _TEXT_WIDTH:
        strips = inline
    gap = next((gap for gap in (10, 7, 4) if least_width(strips, gap, _measure) <= _TEXT_WIDTH), 7)
    parts = [
        tabular
        for panel in panels(strips, _TEXT_WIDTH, gap, _measure)
        for tabular in _tabulars(panel, headings)
    ]
    start = rf"\begingroup\footnotesize\frenchspacing\setlength{{\tabcolsep}}{{{gap / 2:g}pt}}"
    return "\n".join([start, "\n\\par\\medskip\n".join(parts), "\\par\\endgroup\n"])


def _tabulars(panel: Panel, headings: Sequence[str]) -> Iterator[str]:
    """Cut a panel into pages of about equal length, so that no row is left alone on the last."""
    alignment = "".join("r" if is_numeric else "l" for is_numeric in panel.is_numeric)
    head = [rf"\noindent\begin{{tabular}}{{@{{}}{alignment}@{{}}}}", r"\toprule", *_groups(panel)]
    head += [*map(_line, panel.header), r"\midrule"]
    is_spaced = any(len(row) > 1 for row in panel.rows)
    lines = sum(len(row) + 0.3 * is_spaced for row in panel.rows) + 1.3 * len(set(headings))
    even = lines / max(math.ceil(lines / _LINES_ON_A_PAGE), 1)
    room = min(even + max(map(len, panel.rows), default=0) + 1, _LINES_ON_A_PAGE)
    pages: list[list[str]] = [[]]
    height, heading = 0.0, ""
    for row, under in zip(panel.rows, headings or [""] * len(panel.rows), strict=True):
        if pages[-1] and height + len(row) > room:
            pages.append([])
            height, heading = 0, ""
        if pages[-1] and (is_spaced or under != heading):
            pages[-1].append(r"\addlinespace[3pt]")
            height += 0.3
        if under != heading:
            span = len(panel.is_numeric)
            pages[-1].append(
                rf"\multicolumn{{{span}}}{{@{{}}l}}{{\emph{{{latex_safe(under)}}}}} \\"
            )
            height, heading = height + 1, under
        pages[-1] += map(_line, row)
        height += len(row)
    for page in pages:
        yield "\n".join([*head, *page, r"\bottomrule", r"\end{tabular}"])


def _groups(panel: Panel) -> Iterator[str]:
    for line in panel.groups:
        cells = [
            rf"\multicolumn{{{span}}}{{@{{}}c@{{}}}}{{{latex_safe(text)}}}" for text, span in line
        ]
        yield " & ".join(cells) + r" \\"
    first = 1
    for text, span in panel.groups[0] if panel.groups else ():
        if text:
            yield rf"\cmidrule(l{{2pt}}r{{2pt}}){{{first}-{first + span - 1}}}"
        first += span


def _line(texts: list[str]) -> str:
    return " & ".join(latex_safe(_with_minus(text)) for text in texts) + r" \\"


def _with_minus(text: str) -> str:
    return re.sub(r"(?<![\w.])-(?=\d)", "−", text)
