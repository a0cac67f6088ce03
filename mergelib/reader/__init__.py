"""Read a user's table as it comes: CSV, TSV, Excel, Parquet or FCS, packed or not."""

import io
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from mergelib.mixture.validation import MEMORY_LIMIT_GB
from mergelib.reader import formats
from mergelib.reader.columns import select_columns
from mergelib.reader.delimited import read_delimited
from mergelib.reader.fcs import read_fcs
from mergelib.reader.packed import LARGEST_TEXT, MEMORY_PER_TEXT_BYTE, unpack
from mergelib.reader.table import RawTable, ReadOptions, SizeCheck, Table

__all__ = ["Table", "read_table"]

_PREVIEW_BYTES = 1 << 18
_EXCEL = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FCS = re.compile(rb"FCS\d\.\d [ \d]{11}")


def read_table(
    path: str | Path, *, check_size: SizeCheck = lambda n, p: None, **options: Any
) -> Table:
    """Read the file's measurements, or raise a ValueError that names the cause and the remedy.

    `options` are the fields of `ReadOptions`. `check_size(rows, columns)` is called as soon as
    the size can be estimated, so that it can refuse a huge file before it is read.
    """
    path, settings = Path(path), ReadOptions(**options)
    if settings.skip_rows < 0:
        raise ValueError("--skip-rows cannot be negative.")
    try:
        with path.open("rb") as file:
            seekable = file if file.seekable() else io.BytesIO(file.read())  # as from a pipe
            content, notes = unpack(seekable, settings.member)
            raw = _read_raw(content, settings, check_size)
        raw.notes[:0] = notes
        table = select_columns(raw, settings)
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from error
    check_size(*table.data.shape)
    return table


def _read_raw(file: BinaryIO, options: ReadOptions, check_size: SizeCheck) -> RawTable:
    """The content decides the format, because exports often have the wrong extension."""

    def check_chosen_size(n_rows: int, n_columns: int) -> None:
        chosen = len(options.columns) or n_columns - len(options.exclude)
        check_size(n_rows, max(chosen, 1))

    start, size = file.read(_PREVIEW_BYTES), file.seek(0, io.SEEK_END)
    file.seek(0)
    if _FCS.match(start):
        return read_fcs(file, size, options, check_chosen_size)
    if options.compensate or options.data_set is not None:
        option = "--compensate" if options.compensate else "--data-set"
        raise ValueError(f"{option} is for FCS files, and this is not one.")
    if start.startswith(_EXCEL):
        return formats.read_excel(file, options)
    if start.startswith(b"PAR1\x15"):
        return formats.read_parquet(file, check_chosen_size)
    if size > len(start):
        n_rows, n_columns = _preview_shape(start, options)
        check_size(n_rows * size // len(start), n_columns)
        _check_text_size(size)
    return read_delimited(file.read(), options)


def _check_text_size(n_bytes: int) -> None:
    if n_bytes > LARGEST_TEXT:
        needed = MEMORY_PER_TEXT_BYTE * n_bytes / 1e9
        raise ValueError(
            f"Reading {n_bytes / 1e6:,.0f} MB of text needs about {needed:,.0f} GB of memory, and "
            f"the limit is {MEMORY_LIMIT_GB} GB. Use a sample of the rows, or a Parquet file."
        )


def _preview_shape(start: bytes, options: ReadOptions) -> tuple[int, ...]:
    # A fault is left for the full reading to report, since later lines may resolve it.
    with suppress(ValueError):
        raw = replace(read_delimited(start, options, partial=True), may_hold_codes=False)
        return select_columns(raw, options).data.shape
    return max(start.count(b"\n"), 1), 1
