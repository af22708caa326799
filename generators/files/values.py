"""From the cells of a table to a DataFrame of names and numbers."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...models.conform import problems_where
from ...models.errors import Problem
from ...models.schema import Column
from ..scenarios.sheet import NUMBER, SHEET
from .delimited import FORMULA_START
from .grid import FRAME, UNSAVED, WORKBOOK, Cells, Grid, Mask, matches
from .layout import Layout
from .names import fold
from .numbers import Readings

_FAILED = r"^(?:#(?:N/A|NAME\?|[A-Z/0]+!)|Err:\d+)$"


def number_readings(layout: Layout) -> dict[str, Readings]:
    numeric = [column.name for column in layout.table.columns if column.kind in ("number", "integer")]
    numeric += ["value"] if layout.table is SHEET else []
    return {name: Readings.of(layout.cells[name]) for name in numeric if name in layout.cells}


def decimal_marks(
    readings: Sequence[tuple[Grid, Mapping[str, Readings]]], stated: str
) -> dict[Grid, str | None]:
    """For each grid, the mark by which to read numbers such as 1,234; None where nothing tells."""
    own: dict[Grid, set[str]] = {grid: set() for grid, _ in readings}
    commas = set()
    for grid, columns in readings:
        for numbers in columns.values():
            own[grid] |= numbers.evidence
            if (numbers.ambiguous & (np.abs(numbers.point) > np.abs(numbers.comma))).any():
                commas.add(grid)

    def mark(grid: Grid) -> str | None:
        plain = grid.form in (",", FRAME) and grid not in commas and "comma" not in own[grid]
        if plain and (own[grid] or stated == "auto"):
            return "point"
        if stated != "auto":
            return stated
        marks = own[grid] or {mark for other in own if other.form == grid.form for mark in own[other]}
        return min(marks) if len(marks) == 1 else None

    return {grid: mark(grid) for grid in own}


def to_frame(
    layout: Layout, readings: Mapping[str, Readings], mark: str | None
) -> tuple[pd.DataFrame, list[Problem]]:
    """The frame and the faults of its cells. A faulty number becomes 1, so that the checks can go on."""
    columns: dict[str, Any] = {}
    for column in layout.table.columns:
        if (cells := layout.cells.get(column.name)) is None:
            continue
        if column.kind in ("text", "flag"):
            columns[column.name] = pd.array(_names(column, cells, layout.grid.form), dtype="str")
        else:
            numbers = readings[column.name]
            columns[column.name] = np.where(
                numbers.unreadable & cells.filled, 1.0, numbers.values(mark or "point")
            )
    if layout.table is SHEET:
        columns[NUMBER] = readings["value"].values(mark or "point") if readings else np.nan
    frame = pd.DataFrame(columns, index=layout.rows)
    frame.attrs["place"] = layout.grid.place
    frame.attrs.update((key, value) for key, value in layout.attrs.items() if value)
    problems = [
        problem
        for column in layout.table.columns
        if column.name in layout.cells
        for wrong, message in _faults(column, layout.cells[column.name], readings.get(column.name), mark)
        for problem in problems_where(
            {layout.table.name: frame}, layout.table.name, wrong, column.name, message
        )
    ]
    return frame, problems


def _names(column: Column, cells: Cells, form: str) -> Any:
    coded = cells.text.dictionary_encode()
    names = coded.dictionary
    if form not in (WORKBOOK, FRAME):
        names = pc.replace_substring_regex(names, f"^'({FORMULA_START})", r"\1")
    if column.choices or not pc.all(pc.string_is_ascii(names), min_count=0).as_py():
        choices = {fold(choice): choice for choice in column.choices}
        composed = [unicodedata.normalize("NFC", name).replace("\u00a0", " ") for name in names.to_pylist()]
        names = pa.array(
            [choices.get(fold(name), name) for name in composed] if choices else composed, names.type
        )
    return names.take(coded.indices)


def _faults(
    column: Column, cells: Cells, numbers: Readings | None, mark: str | None
) -> Iterator[tuple[Mask, Any]]:
    failed = np.asarray(pc.starts_with(cells.text, "#").to_numpy(zero_copy_only=False))
    failed = matches(cells.text, _FAILED) if failed.any() else failed

    def formula(at: int) -> str:
        if cells[at] == UNSAVED:
            return "this formula has no saved value. Open the workbook in a spreadsheet program, and save it."
        return f"this formula gives {cells[at]}. Mend it, or type the value."

    yield failed, formula
    if numbers is None:
        return
    if column.kind != "text":
        remedy = "Write one in digits" + ("." if column.required else ", or leave the cell empty.")
        yield (
            numbers.unreadable & cells.filled & ~failed,
            lambda at: f'"{cells[at]}" is not a number. {remedy}',
        )
    first = np.arange(len(cells)) == np.argmax(numbers.ambiguous) if len(cells) else failed
    if mark is None:
        yield (
            numbers.ambiguous & first,
            lambda at: (
                f'"{cells[at]}" may be {numbers.point[at]:g} or {numbers.comma[at]:g}, and no other '
                "number settles it. Set instance.decimal=point for the first, or =comma for the second."
            ),
        )
    if len(numbers.currencies) > 1 and column.kind != "text":
        last = np.asarray(
            pc.match_substring(cells.text, numbers.currencies[-1]).to_numpy(zero_copy_only=False)
        )
        mixed = " and ".join(numbers.currencies)
        yield (
            last,
            lambda at: f'"{cells[at]}" is in a column that mixes {mixed}. Convert all to one currency.',
        )
