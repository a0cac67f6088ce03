"""Keep a user's text from being read as a formula, a LaTeX command or Markdown."""

import re
import unicodedata

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")

_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # After a row's closing \\, LaTeX would take these as its options.
        "[": "{[}",
        "*": "{*}",
        "±": r"$\pm$",
        "−": "$-$",
        "×": r"$\times$",
        "≤": r"$\le$",
        "≥": r"$\ge$",
        "μ": r"$\mu$",
        "∞": r"$\infty$",
        "†": r"$\dagger$",
        "‡": r"$\ddagger$",
        "✓": r"$\surd$",
        "✗": r"$\times$",
        "…": r"\dots{}",
        "≈": r"$\approx$",
        "α": r"$\alpha$",
        "β": r"$\beta$",
        "²": "$^2$",
        "·": r"$\cdot$",
        "→": r"$\to$",
        "–": "--",
        "—": "---",
        '"': "''",
        # In text mode this comes from a font that a small installation has only as bitmaps.
        "$": r"$\$$",
        "₁": "$_1$",
        "₂": "$_2$",
    }
)


def spreadsheet_safe(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run. Numbers pass unchanged."""
    if not isinstance(cell, str) or _NUMBER.fullmatch(cell.strip()):
        return cell
    return f"'{cell}" if cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell


def latex_safe(text: str) -> str:
    """Escape text for LaTeX."""
    return "".join(map(_printable, " ".join(text.split()).translate(_LATEX)))


def _printable(character: str) -> str:
    """pdflatex stops at a character that it has no glyph for. It has the common accents."""
    base = unicodedata.normalize("NFD", character)[0]
    if character in "ßæÆøØłŁ" or (" " <= base <= "~" and character <= "ÿ"):
        return character
    return base if " " <= base <= "~" else "?"


def markdown_safe(text: str) -> str:
    """Escape text for one cell of a Markdown table. An underscore inside a word is harmless."""
    return re.sub(r"[\\`*\[\]<>|&~$]|\b_|_\b", r"\\\g<0>", " ".join(text.split()))
