"""What goes into the reader, what passes between its steps, and what comes out."""

import shlex
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

Cell = str | float  # a float only where the format itself marks numbers, as Excel does
SizeCheck = Callable[[int, int], None]  # takes the numbers of rows and columns, and may raise
NOT_CHOSEN, EMPTY, TEXT = "not chosen", "empty", "text"  # the reasons that --keep cannot undo


@dataclass(frozen=True)
class ReadOptions:
    """The command's options of the same names. None means: find out from the file."""

    columns: Sequence[str] = ()
    exclude: Sequence[str] = ()
    missing: Sequence[str] = ()
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    skip_rows: int = 0
    sheet: str | None = None
    keep: Sequence[str] = ()
    keep_values: Sequence[str] = ()
    guess: bool = True
    member: str | None = None
    data_set: int | None = None
    compensate: bool = False


class Row(NamedTuple):
    line: int  # counted from 1, as an editor or spreadsheet shows it
    cells: list[Cell]


@dataclass
class Column:
    name: str
    cells: np.ndarray  # of a numeric dtype, or objects of type Cell
    role: str | None = None  # why the format itself says that this is no measurement
    alias: str | None = None
    fault: str | None = None  # why its numbers cannot be trusted: an error if it is used


@dataclass
class RawTable:
    """Named columns whose cells have not been interpreted yet."""

    columns: list[Column]
    lines: np.ndarray
    notes: list[str] = field(default_factory=list)
    separator: str | None = None
    may_hold_codes: bool = True  # for a missing value, which an instrument does not write


@dataclass(frozen=True)
class Table:
    """A file's data rows. Both frames are indexed by the row's line in the file."""

    data: pd.DataFrame  # the measurements, with NaN where one is missing
    others: pd.DataFrame  # the columns left out, as the file has them
    left_out: dict[str, str]  # the reason for each of them
    notes: list[str]  # every line skipped and every guess made

    def describe_columns(self) -> list[str]:
        """Lines that name the columns used and left out, and the option that undoes a guess."""
        by_reason: dict[str, list[str]] = {}
        for name, reason in self.left_out.items():
            by_reason.setdefault(reason, []).append(name)
        lines = [f"Using: {', '.join(self.data)}"]
        lines += [f"Left out: {', '.join(names)} ({why})" for why, names in by_reason.items()]
        for name, reason in self.left_out.items():
            if not reason.startswith((NOT_CHOSEN, EMPTY, TEXT)):
                undo = f"--keep={shlex.quote(name)}, or name all that you want with --columns"
                return [*lines, f"To use a column that was left out, add it as in {undo}."]
        return lines


def listing(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """The libraries meet a damaged file with errors of every type."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(f"This is not a readable {kind} file: {error}") from error
