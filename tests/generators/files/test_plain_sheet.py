"""The quick reader of xlsx sheets, against calamine."""

import datetime
import io
import zipfile

import openpyxl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from depotlab.generators.files.grid import Cells
from depotlab.generators.files.plain_sheet import Shared, plain_columns

NAMES = st.text("07e.,&<>\"' \nö基;amp", min_size=1, max_size=6)
VALUES = NAMES | st.floats(-1e20, 1e20) | st.integers(-5, 5)
SHEETS = st.dictionaries(st.tuples(st.integers(0, 11), st.integers(0, 28)), VALUES, min_size=1, max_size=20)


def by_xlsxwriter(fill, inline=False):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"constant_memory": inline}) as book:
        fill(book.add_worksheet(), book.add_format)
    return file


def quickly(file):
    with zipfile.ZipFile(file) as archive:
        parts = [
            archive.read(f"xl/{name}.xml") if f"xl/{name}.xml" in archive.namelist() else b""
            for name in ("worksheets/sheet1", "sharedStrings", "styles")
        ]
    return plain_columns(parts[0], Shared.of(*parts[1:]), "sheet")


def filled(columns):
    return {
        (row, at): (cells[row], str(cells.numbers[row]))
        for at, cells in enumerate(columns)
        for row in range(len(cells))
        if cells[row]
    }


@given(SHEETS, st.sampled_from(["shared", "inline", "openpyxl"]))
def test_a_plain_sheet_is_read_as_calamine_reads_it(cells, writer):
    def fill(sheet, style):
        sheet.write_blank(0, 30, None, money := style({"num_format": '#,##0.00 "days";[Red]-0'}))
        for (row, column), value in sorted(cells.items()):
            sheet.write(row, column, value, money if row % 2 else None)

    if writer == "openpyxl":
        book = openpyxl.Workbook()
        for (row, column), value in cells.items():
            book.active.cell(row + 1, column + 1, value)
        book.save(file := io.BytesIO())
    else:
        file = by_xlsxwriter(fill, writer == "inline")
    rows = CalamineWorkbook.from_filelike(io.BytesIO(file.getvalue())).get_sheet_by_index(0).to_python(False)
    assert filled(quickly(file)) == filled([Cells.of_values(column) for column in zip(*rows, strict=True)])


@pytest.mark.parametrize(
    "unusual",
    [
        lambda sheet, style: sheet.write(1, 0, datetime.date(2030, 1, 5), style({"num_format": 14})),
        lambda sheet, style: sheet.write(1, 0, 5, style({"num_format": "yyyy"})),
        lambda sheet, style: sheet.write(1, 0, 5, style({"num_format": "[h]"})),
        lambda sheet, style: sheet.write(1, 0, True),
        lambda sheet, style: sheet.write(1, 0, "=1+1"),
        lambda sheet, style: sheet.write(1, 0, "a\x07b"),
        lambda sheet, style: sheet.merge_range(1, 0, 2, 0, "a"),
        lambda sheet, style: sheet.write_rich_string(1, 0, "a", style({"bold": True}), "b"),
    ],
)
def test_any_other_sheet_is_left_to_calamine(unusual):
    def fill(sheet, style):
        sheet.write_row(0, 0, ["name", 1])
        unusual(sheet, style)

    assert quickly(by_xlsxwriter(fill, inline=True)) is None


def test_a_shared_name_in_two_fonts_is_whole():
    file = by_xlsxwriter(lambda sheet, style: sheet.write_rich_string(0, 0, "Kö", style({"bold": 1}), "ln"))
    assert quickly(file)[0][0] == "Köln"
