"""Excel and Parquet files. Each library is imported only for a file that needs it."""

import json
from collections.abc import Iterable, Iterator
from numbers import Real
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from mergelib.names import unknown_name
from mergelib.reader.layout import SAMPLE_ROWS, find_table
from mergelib.reader.numbers import as_number
from mergelib.reader.table import Cell, Column, RawTable, ReadOptions, Row, SizeCheck, parsing

_MOST_CELLS = 50_000_000  # in the rectangle that a sheet spans, all of which are held in memory


def _cell(value: object) -> Cell:
    if isinstance(value, Real) and not isinstance(value, bool):
        return "" if value != value else value  # type: ignore[return-value]
    return "" if value is None else str(value).strip()


def read_excel(file: BinaryIO, options: ReadOptions) -> RawTable:
    with parsing("Excel"), pd.ExcelFile(file) as book:
        sheets = {str(name): _grid(_sheet_rows(book, name)) for name in book.sheet_names}
    tables = [name for name, grid in sheets.items() if _holds_numbers(grid)] or list(sheets)[:1]
    if options.sheet is None and len(tables) > 1:
        raise ValueError(f"Several sheets hold numbers: {', '.join(tables)}. Choose with --sheet.")
    sheet = options.sheet or tables[0]
    if sheet not in sheets:
        raise ValueError(unknown_name("sheet", sheet, sheets))
    table = find_table(sheets[sheet][options.skip_rows :], options.header)
    if len(sheets) > 1:
        table.notes.insert(0, f"Read the sheet {sheet!r}.")
    return table


def _sheet_rows(book: pd.ExcelFile, name: Any) -> Iterator[Iterable[object]]:
    if book.engine != "openpyxl":
        yield from book.parse(name, header=None, dtype=object, na_filter=False).to_numpy()
        return
    # Row by row, since pandas would fill the whole rectangle up to one stray cell.
    sheet = book.book[name]
    sheet.reset_dimensions()
    for row in sheet.rows:
        values = (None if cell.data_type == "e" else cell.value for cell in row)
        yield (int(x) if isinstance(x, float) and x.is_integer() else x for x in values)


def _grid(rows: Iterable[Iterable[object]]) -> list[Row]:
    grid, width = [], 0
    for line, values in enumerate(rows, start=1):
        cells = [_cell(value) for value in values]
        while cells and cells[-1] == "":
            cells.pop()
        grid.append(Row(line, cells))
        width = max(width, len(cells))
        if cells and line * width > _MOST_CELLS:
            raise ValueError(
                f"a sheet spans {line:,} rows and {width:,} columns, and the limit is "
                f"{_MOST_CELLS:,} cells. Delete any stray cells far from the table."
            )
    while grid and not grid[-1].cells:
        grid.pop()
    for row in grid:
        row.cells.extend([""] * (width - len(row.cells)))
    return grid


def _holds_numbers(grid: list[Row]) -> bool:
    """A date or a version number on a cover sheet does not make it a table."""
    rows = grid[:SAMPLE_ROWS]
    return sum(any(as_number(cell) is not None for cell in row.cells) for row in rows) > 2


def read_parquet(file: BinaryIO, check_size: SizeCheck) -> RawTable:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with parsing("Parquet"):
        parquet = pq.ParquetFile(file)
        schema = parquet.schema_arrow
    numeric = [pa.types.is_floating(kind) or pa.types.is_integer(kind) for kind in schema.types]
    check_size(parquet.metadata.num_rows, sum(numeric))
    with parsing("Parquet"):
        table = parquet.read(use_threads=False)
        index = json.loads((schema.metadata or {}).get(b"pandas", "{}")).get("index_columns", [])
    columns = []
    for name, array, is_numeric in zip(table.column_names, table.columns, numeric, strict=True):
        if pa.types.is_decimal(array.type):
            cells = array.cast(pa.float64()).to_numpy()
        elif is_numeric:
            cells = array.to_numpy()
        else:
            cells = np.array([_cell(value) for value in array.to_pylist()], dtype=object)
        role = "a category" if pa.types.is_dictionary(array.type) else None
        columns.append(Column(name, cells, "row names" if name in index else role))
    return RawTable(columns, np.arange(1, table.num_rows + 1))
