"""Workbooks: xlsx, xls and ods."""

from __future__ import annotations

import contextlib
import posixpath
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum

from ...models.errors import InputError, Problem
from .grid import UNSAVED, WORKBOOK, Cells, Grid
from .limits import check_bytes, check_cells

_TAG = rb"<(?:\w+:)?"
_FILLED_CELL = re.compile(_TAG + rb'c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_FAR_CELL = re.compile(rb' r="[A-Z](?:[A-Z]|[2-9]\d{6}|\d{8})')
_SUSPECT_CELL = re.compile(
    _TAG + rb'c ([^>]*\bt="e"[^>]*(?<!/)|[^>]*(?<!/)(?=>\s*<(?:\w+:)?f\b))>(.*?)</(?:\w+:)?c>', re.DOTALL
)
_SUSPECT_SIGNS = (b"<f", b":f>", b":f ", b' t="e"')
_VALUE = re.compile(_TAG + rb"v\b[^>/]*>([^<]+)<")

Marks = dict[tuple[int, int], str]
"""Text for some cells, by row and column from 0."""


class Workbook:
    """An open workbook whose size is within the limits. A sheet is read when it is asked for."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._parts: dict[str, str] = {}
        self._uncalculated = False
        self._ods_marks: dict[str, Marks] = {}
        with self._refusing_damage():
            if zipfile.is_zipfile(path):
                self._inspect()
            with path.open("rb") as file:
                self._book = CalamineWorkbook.from_filelike(file)
        self.sheets = [s.name for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]

    def grid(self, name: str, place: str) -> Grid:
        with self._refusing_damage():
            marks = self._xlsx_marks(name, place) if name in self._parts else self._ods_marks.get(name, {})
            sheet = self._book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            check_cells(place, last_row + 1, last_column + 1)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        height = max([len(rows), *(row + 1 for row, _ in marks)])
        width = max([len(rows[0]) if rows else 0, *(column + 1 for _, column in marks)])
        columns = [[*column, *[""] * (height - len(rows))] for column in zip(*rows, strict=True)]
        columns += [[""] * height for _ in range(width - len(columns))]
        for (row, column), text in marks.items():
            columns[column][row] = text
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
            # A cell that is merged downwards holds for each of its rows, unless it is all that they have.
            for row in range(top + 1, min(bottom + 1, len(rows)) if left < width else 0):
                if any(cell != "" for cell in rows[row]):
                    columns[left][row] = columns[left][top]
        return Grid(
            place, WORKBOOK, [Cells.of_values(column) for column in columns], np.arange(1, height + 1)
        )

    @contextlib.contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
            raise
        except BaseException as error:  # A panic in calamine's Rust is not an Exception.
            message = (
                f"this cannot be read as a workbook ({error}). Open it in a spreadsheet program, "
                "and save it again as .xlsx without a password."
            )
            raise InputError([Problem(message, self._path.name)]) from None

    def _inspect(self) -> None:
        with zipfile.ZipFile(self._path) as archive:
            check_bytes(self._path.name, sum(part.file_size for part in archive.infolist()), "unpacks to")
            # Unpacking stops at the declared size, so a part that understates it fails its checksum here.
            if damaged := archive.testzip():
                raise zipfile.BadZipFile(f"{damaged} is damaged")
            if "content.xml" in archive.namelist():
                self._ods_marks = dict(_ods_marks(archive, self._path.name))
            elif "xl/workbook.xml" in archive.namelist():
                book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
                links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
                targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
                for sheet in book.iterfind(".//{*}sheet"):
                    self._parts[sheet.attrib["name"]] = targets[_attributes(sheet)["id"]].lstrip("/")
                self._uncalculated = any(
                    c.get("fullCalcOnLoad") in ("1", "true") for c in book.iterfind("{*}calcPr")
                )

    def _xlsx_marks(self, name: str, place: str) -> Marks:
        """The errors and the formulas without a value, which calamine gives as empty cells.

        The sheet's extent is checked too, because calamine allocates all of it at once.
        """
        with zipfile.ZipFile(self._path) as archive:
            xml = archive.read(self._parts[name])
        if _FAR_CELL.search(xml):
            letters, last_row = {b"A"}, 0
            for cell in _FILLED_CELL.finditer(xml):
                letters.add(cell[1])
                last_row = max(last_row, int(cell[2]))
            check_cells(place, last_row, 1 + max(map(_column_number, letters)))
        marks: Marks = {}
        for cell in _SUSPECT_CELL.finditer(xml) if any(sign in xml for sign in _SUSPECT_SIGNS) else ():
            address, value = re.search(rb'\br="([A-Z]+)(\d+)"', cell[1]), _VALUE.search(cell[2])
            if address is None:
                continue
            at = (int(address[2]) - 1, _column_number(address[1]))
            if b't="e"' in cell[1]:
                marks[at] = value[1].decode() if value else UNSAVED
            # A program that writes formulas without working them out leaves no value, or 0 and that flag.
            elif (value[1] == b"0" and self._uncalculated) if value else b'tr"' not in cell[1].lower():
                marks[at] = UNSAVED
        return marks


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}


def _ods_marks(archive: zipfile.ZipFile, place: str) -> Iterator[tuple[str, Marks]]:
    """The same for each sheet of an ods file, in which one element may stand for any number of cells."""
    marks: Marks = {}
    row = width = 0
    with archive.open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag.endswith("}table"):
                yield _attributes(element).get("name", ""), marks
                marks, row, width = {}, 0, 0
            elif element.tag.endswith("}table-row"):
                rows, column = int(_attributes(element).get("number-rows-repeated", 1)), 0
                for cell in element:
                    told = _attributes(cell)
                    if told.get("value-type") == "error":
                        marks[row, column] = "".join(cell.itertext()).strip()
                    elif "formula" in told and "value-type" not in told and not len(cell):
                        marks[row, column] = UNSAVED
                    column += int(told.get("number-columns-repeated", 1))
                    if "value-type" in told or "formula" in told:
                        width = max(width, column)
                        check_cells(place, row + rows, width)
                row += rows
                element.clear()
