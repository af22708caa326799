"""Cells of a workbook whose formula has failed or has no saved value, which calamine would give as empty.

The same pass over the XML checks a sheet's extent, since calamine allocates all of it at once.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import IO
from xml.etree import ElementTree

from .grid import UNSAVED
from .limits import check_cells
from .plain_sheet import column_number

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


def xlsx_marks(xml: bytes, uncalculated: bool, place: str) -> Marks:
    """Those of one sheet. `uncalculated` is the workbook's flag that asks for all formulas to be run."""
    if _FAR_CELL.search(xml):
        letters, last_row = {b"A"}, 0
        for cell in _FILLED_CELL.finditer(xml):
            letters.add(cell[1])
            last_row = max(last_row, int(cell[2]))
        check_cells(place, last_row, 1 + max(column_number(name.decode()) for name in letters))
    marks: Marks = {}
    for cell in _SUSPECT_CELL.finditer(xml) if any(sign in xml for sign in _SUSPECT_SIGNS) else ():
        address, value = re.search(rb'\br="([A-Z]+)(\d+)"', cell[1]), _VALUE.search(cell[2])
        if address is None:
            continue
        at = (int(address[2]) - 1, column_number(address[1].decode()))
        if b't="e"' in cell[1]:
            marks[at] = value[1].decode() if value else UNSAVED
        # A program that writes formulas without working them out leaves no value, or 0 and that flag.
        elif (value[1] == b"0" and uncalculated) if value else b'tr"' not in cell[1].lower():
            marks[at] = UNSAVED
    return marks


def ods_marks(content: IO[bytes], place: str) -> Iterator[tuple[str, Marks]]:
    """Those of each sheet of an ods file, in which one element may stand for any number of cells."""
    marks: Marks = {}
    row = width = 0
    for _, element in ElementTree.iterparse(content):
        if element.tag.endswith("}table"):
            yield attributes(element).get("name", ""), marks
            marks, row, width = {}, 0, 0
        elif element.tag.endswith("}table-row"):
            rows, column = int(attributes(element).get("number-rows-repeated", 1)), 0
            for cell in element:
                told = attributes(cell)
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


def attributes(element: ElementTree.Element) -> dict[str, str]:
    """An element's attributes, without their namespaces."""
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
