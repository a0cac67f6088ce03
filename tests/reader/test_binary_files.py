"""Excel and Parquet files, and FCS files that another library wrote."""

from decimal import Decimal

import flowio
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from mergelib.reader import read_table

VALUES = np.random.default_rng(0).normal(5, 1, (24, 2)).round(3)
FRAME = pd.DataFrame(VALUES, columns=["x", "y"])


def write_workbook(path, **sheets):
    with pd.ExcelWriter(path) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, startrow=2, startcol=1)
            writer.sheets[name]["A1"] = "A title"
    return path


def write_fcs(path):
    events = np.c_[np.arange(24) / 10, VALUES]
    with path.open("wb") as file:
        flowio.create_fcs(file, events.ravel(), ["Time", "FSC-A", "FL1-A"], ["", "", "CD4"])
    return path


def test_a_workbook_with_a_cover_a_title_dates_and_numbers_stored_as_text(tmp_path):
    frame = FRAME.assign(y=FRAME.y.map("{:.4f}".format), when=pd.Timestamp("2024-01-31"), ok=True)
    cover = pd.DataFrame({"about": ["A survey"]})
    table = read_table(write_workbook(tmp_path / "book.xlsx", cover=cover, data=frame))
    np.testing.assert_array_equal(table.data[["x", "y"]], VALUES)
    assert list(table.data) == ["x", "y"]
    assert table.data.index[0] == 4


def test_several_sheets_of_numbers_need_a_choice(tmp_path):
    path = write_workbook(tmp_path / "book.xlsx", first=FRAME, second=2 * FRAME)
    with pytest.raises(ValueError, match=r"first, second.*--sheet"):
        read_table(path)
    with pytest.raises(ValueError, match="Did you mean 'second'"):
        read_table(path, sheet="secnd")
    np.testing.assert_array_equal(read_table(path, sheet="second").data, 2 * VALUES)


def test_a_workbook_in_the_format_of_excel_97(tmp_path):
    book = xlwt.Workbook()
    book.add_sheet("cover").write(0, 0, "A survey")
    sheet = book.add_sheet("data")
    for line, row in enumerate([["Title"], [], ["x", "y"], *VALUES.tolist()]):
        for at, value in enumerate(row):
            sheet.write(line, at, value)
    book.save(tmp_path / "old.xls")
    table = read_table(tmp_path / "old.xls")
    np.testing.assert_array_equal(table.data[["x", "y"]], VALUES)
    assert table.data.index[0] == 4


def test_error_cells_are_missing_and_a_far_stray_cell_is_refused(tmp_path):
    book = openpyxl.Workbook()
    for row in [["x", "y"], *VALUES.tolist(), [1.5, "#DIV/0!"]]:
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    np.testing.assert_array_equal(read_table(tmp_path / "book.xlsx").data, [*VALUES, [1.5, np.nan]])
    book.active["XFD5000"] = 1
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(ValueError, match="5,000 rows and 16,384 columns"):
        read_table(tmp_path / "book.xlsx")


def test_parquet_types_and_index(tmp_path):
    frame = pd.DataFrame(
        {
            "x": [Decimal(str(value)) for value in VALUES[:, 0]],
            "count": pd.array([None, *(np.arange(23) ** 2 % 7)], dtype="Int64"),
            "kind": pd.Categorical(["1", "2", "5"] * 8),
            "flag": True,
        },
        index=pd.Index(VALUES[:, 1], name="depth"),
    )
    frame.to_parquet(tmp_path / "no extension")
    table = read_table(tmp_path / "no extension")
    np.testing.assert_allclose(table.data, frame[["x", "count"]].astype(float))
    assert set(table.left_out) == {"kind", "flag", "depth"}


def test_fcs_channels_go_by_marker_or_detector_and_time_is_left_out(tmp_path):
    path = write_fcs(tmp_path / "tube.fcs")
    table = read_table(path)
    np.testing.assert_array_equal(table.data, VALUES.astype(np.float32))
    assert list(table.data) == ["FSC-A", "CD4"]
    assert table.left_out == {"Time": "acquisition time"}
    assert list(read_table(path, columns=["FL1-A"]).data) == ["CD4"]


@pytest.mark.parametrize(
    ("kind", "write"),
    [("Excel", FRAME.to_excel), ("Parquet", FRAME.to_parquet), ("FCS", write_fcs)],
)
def test_a_truncated_file_is_named_as_such(tmp_path, kind, write):
    path = tmp_path / "cut.xlsx"
    write(path)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(ValueError, match=f"not a readable {kind} file"):
        read_table(path)
