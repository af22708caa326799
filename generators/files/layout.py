"""Where a table's columns are in a grid: under a header, as a matrix, or as a list of settings."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...models.conform import ROWS_NAMED
from ...models.errors import Problem, did_you_mean, unknown
from ...models.schema import SETTINGS, Column, Table
from .grid import Cells, Grid, Positions, matches
from .names import fold, near_miss, split_unit
from .numbers import Readings
from .totals import total_columns, total_rows

_PAIRS = Table(SETTINGS, "", (Column("name", "text", ""), Column("value", "text", "")))
_ALIASES = {"setting": "name", "parameter": "name", "lat": "latitude"}
_ALIASES |= dict.fromkeys(("lon", "long", "lng"), "longitude")

Mapped = Mapping[str, Sequence[str]]
"""For some of our columns, the user's headers. The cells of several are joined into one name."""


@dataclass
class Layout:
    """A table's cells by our names for its columns, with what is needed to speak of them in the user's."""

    table: Table
    grid: Grid
    cells: dict[str, Cells] = field(default_factory=dict)
    rows: Positions = field(default_factory=lambda: np.zeros(0, np.int64))
    attrs: dict[str, Any] = field(default_factory=dict)
    """See `conform._as_saved`."""
    header: Sequence[str] = ()
    spare: set[int] = field(default_factory=set)
    """The grid's columns that hold something and were not used."""
    problems: list[Problem] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)

    def refuse(self, message: str, position: int | None = None, column: str = "") -> None:
        """Record a problem in the grid's row at `position`."""
        row = None if position is None else int(self.grid.rows[position])
        self.problems.append(Problem(message, self.grid.place, row, column))


def lay_out(table: Table, grid: Grid, mapped: Mapped, names: Collection[str]) -> Layout:
    """`names` are those that the tables read so far define, and which may head a matrix."""
    layout = Layout(table, grid)
    if not grid.head:
        return layout
    if table.name == SETTINGS and len(_best_header(_PAIRS, grid, mapped)[1]) == len(_PAIRS.columns):
        _listed_settings(layout, mapped)
    elif not _as_matrix(layout, mapped, names):
        _under_header(layout, table, mapped)
    return layout


def _found(table: Table, header: Sequence[str], mapped: Mapped) -> dict[str, list[int]]:
    """The positions of our columns in a header."""
    full = [fold(cell) for cell in header]
    short = [fold(split_unit(cell)[0]) for cell in header]

    def positions(name: str) -> list[int]:
        exact = [at for at, cell in enumerate(full) if cell == fold(name) and header[at]]
        return exact or [at for at, cell in enumerate(short) if cell == fold(name) and header[at]]

    found = {ours: [at for name in theirs for at in positions(name)] for ours, theirs in mapped.items()}
    taken = {at for places in found.values() for at in places}
    for name in (column.name for column in table.columns if column.name not in mapped):
        spellings = [name, *(alias for alias, ours in _ALIASES.items() if ours == name)]
        found[name] = [at for at in next(filter(None, map(positions, spellings)), []) if at not in taken]
    return {name: places for name, places in found.items() if places}


def _best_header(table: Table, grid: Grid, mapped: Mapped) -> tuple[int, dict[str, list[int]]]:
    """The row with the most of our columns. At a tie, a title loses to the first row of several cells."""
    found = {position: _found(table, row, mapped) for position, row in grid.head.items()}
    best = max(found, key=lambda at: (len(found[at]), min(2, sum(map(bool, grid.head[at])))))
    return best, found[best]


def _body(layout: Layout, top: int) -> Positions:
    """The filled rows under the header, without its repeats, which printed reports have on each page."""
    grid = layout.grid
    layout.header = grid.head[top]
    body = grid.filled[grid.filled > top]
    repeats = body if sum(map(bool, layout.header)) > 1 else body[:0]
    for cells, name in zip(grid.columns, layout.header, strict=True):
        if len(repeats):
            same = pc.equal(cells.text, name).to_numpy(zero_copy_only=False) & np.isnan(cells.numbers)
            repeats = repeats[same[repeats]]
    beyond = grid.columns[grid.widths[top] :] if top < len(grid.widths) else ()
    too_long = body[np.any([cells.filled[body] for cells in beyond], axis=0)] if beyond else body[:0]
    remedy = f'Put quotes round a name or number that holds "{grid.form}".'
    for position in too_long[:ROWS_NAMED].tolist():
        layout.refuse(f"this row has more cells than the header. {remedy}", position)
    left_out = np.concatenate([repeats, too_long])
    return np.setdiff1d(body, left_out) if len(left_out) else body


def _under_header(layout: Layout, table: Table, mapped: Mapped) -> None:
    grid = layout.grid
    top, found = _best_header(table, grid, mapped)
    body = _body(layout, top)
    used = {at for places in found.values() for at in places}
    layout.spare = {
        at for at, cells in enumerate(grid.columns) if at not in used and cells.filled[body].any()
    }
    for ours, theirs in mapped.items():
        for name in theirs:
            if not _found(Table("", "", ()), layout.header, {ours: [name]}):
                hint = (
                    did_you_mean(name, layout.header) or f" It has: {', '.join(filter(None, layout.header))}."
                )
                layout.refuse(
                    f'instance.columns.{table.name}.{ours} is "{name}", which is no column here.{hint}'
                )
    for name, places in found.items():
        if len(places) > len(mapped.get(name, [name])):
            both = " and ".join(f'"{layout.header[at]}"' for at in places)
            layout.refuse(f"{both} are both read as {name}. Rename or delete one of them.", top)
            del places[1:]
    body = _without_totals(layout, table, found, body)
    for name, places in found.items():
        parts = [grid.columns[at].take(body) for at in places]
        space = pa.scalar(" ", pa.large_string())
        joined = parts[1:] and [Cells.of_text(pc.binary_join_element_wise(*(p.text for p in parts), space))]
        layout.cells[name] = (joined or parts)[0]
    layout.rows = grid.rows[body]
    headers = {name: " + ".join(layout.header[at] for at in places) for name, places in found.items()}
    layout.attrs["headers"] = {name: header for name, header in headers.items() if header != name}


def _without_totals(
    layout: Layout, table: Table, found: Mapping[str, list[int]], body: Positions
) -> Positions:
    if table.name == SETTINGS:
        return body
    kinds = {
        column: layout.grid.columns[found[column.name][0]] for column in table.columns if column.name in found
    }
    labels = [cells for column, cells in kinds.items() if column.kind == "text" and column.required]
    amounts = [cells for column, cells in kinds.items() if column.kind in ("number", "integer")]
    spare = [layout.grid.columns[at] for at in sorted(layout.spare)]
    return _refusing_totals(layout, body, total_rows(labels, spare, amounts, body))


def _refusing_totals(layout: Layout, body: Positions, totals: Iterator[tuple[int, str, bool]]) -> Positions:
    for position, label, certain in totals:
        if certain:
            layout.refuse(
                f'"{label}" is a row of totals, which would be counted as data. Delete the row.', position
            )
            body = body[body != position]
        elif position == body[-1]:
            message = f'"{label}" is read as a name. If this is a row of totals, delete it.'
            layout.notes.append(Problem(message, layout.grid.place, int(layout.grid.rows[position])))
    return body


def _listed_settings(layout: Layout, mapped: Mapped) -> None:
    _under_header(layout, _PAIRS, mapped)
    names, values, rows = layout.cells.pop("name"), layout.cells.pop("value"), layout.rows
    layout.rows, layout.spare, layout.attrs = np.zeros(1, np.int64), set(), {"rows": {}, "headers": {}}
    declared = {fold(column.name): column.name for column in layout.table.columns}
    for at, row in enumerate(rows.tolist()):
        name = declared.get(fold(split_unit(names[at])[0]))
        if name is None and (names[at] or values[at]):
            layout.problems.append(
                Problem(str(unknown("setting", names[at], declared.values())), layout.grid.place, row)
            )
        elif name in layout.cells:
            message = f'"{names[at]}" is already set in row {layout.attrs["rows"][name]}. Keep one of them.'
            layout.problems.append(Problem(message, layout.grid.place, row))
        elif name is not None:
            layout.cells[name], layout.attrs["rows"][name] = values.take(np.array([at])), row
            if names[at] != name:
                layout.attrs["headers"][name] = names[at]


def _matrix_header(table: Table, value: Column, grid: Grid, mapped: Mapped) -> tuple[int, list[int]] | None:
    """If the grid is a matrix, its header row and its filled columns, of which the first labels the rows.

    It is one if the header names none of our columns, the labels seldom repeat, and most of the cells are
    of the kind of `value`.
    """
    counts = {position: sum(map(bool, row)) for position, row in grid.head.items()}
    widest = max(counts.values())
    last = max(at for row in grid.head.values() for at, cell in enumerate(row) if cell)
    top = next(
        at for at, count in counts.items() if count > widest / 2 or (widest == 2 and grid.head[at][last])
    )
    used = [at for at, cells in enumerate(grid.columns) if cells.filled[top:].any()]
    header = [grid.head[top][at] for at in used[1:]]
    if not header or _found(table, header, mapped) or len(_best_header(table, grid, mapped)[1]) > 1:
        return None
    if sum(near_miss(name, [value.name]) is not None for name in header) == 1 and len(header) < len(
        table.columns
    ):
        return None
    labels = [row[used[0]] for position, row in grid.head.items() if position > top]
    if len(set(labels)) < 0.75 * len(labels) and len(header) < len(table.columns):
        return None
    if value.kind == "text":
        return top, used
    below = np.array([position for position in grid.head if position > top], np.int64)
    sample = Cells.joined([grid.columns[at].take(below) for at in used[1:]])
    words = (Readings.of(sample).unreadable & sample.filled).reshape(len(header), -1)
    mostly_words = words.sum(axis=1) > len(below) / 2
    return None if not len(below) or mostly_words[0] or mostly_words.mean() >= 0.5 else (top, used)


def _is_remarks(header: str, cells: Cells, labels: Cells, names: Collection[str]) -> bool:
    """Whether a column of a matrix is only words. Beside labels that are numbers, it may hold the names."""
    if header in names or not cells.filled.any() or matches(cells.text, r"\pN|^#").any():
        return False
    return not cells.filled.all() or bool(Readings.of(labels).unreadable.any())


def _as_matrix(layout: Layout, mapped: Mapped, names: Collection[str]) -> bool:
    table, grid = layout.table, layout.grid
    if table.wide is None:
        return False
    down, across, value = table.wide
    if (shape := _matrix_header(table, table.column(value), grid, mapped)) is None:
        return False
    top, (first, *others) = shape
    body, labels = _body(layout, top), grid.columns[first]
    if across in _found(table, [layout.header[first]], mapped):
        down, across = across, down
    if (
        labels[top] in names
        and len(body) == 1 + len(others)
        and not Readings.of(labels.take(body)).unreadable.any()
    ):
        others.insert(0, first)
        labels = Cells.of_text([layout.header[at] for at in others])
        layout.notes.append(
            Problem("the rows have no names, so they are named as the columns are.", grid.place)
        )
    else:
        body = _refusing_totals(
            layout, body, total_rows([labels], [], [grid.columns[at] for at in others], body)
        )
        labels = labels.take(body)
    columns = {at: grid.columns[at].take(body) for at in others}
    layout.spare = {at for at in others if not layout.header[at]}
    if table.column(value).kind != "text":
        layout.spare |= {at for at in others if _is_remarks(layout.header[at], columns[at], labels, names)}
    columns = {at: cells for at, cells in columns.items() if at not in layout.spare}
    for at in total_columns(layout.header, columns):
        layout.refuse(
            "this is a column of totals, which would be counted as data. Delete it.", top, layout.header[at]
        )
        del columns[at]
    if len(columns) == 1:
        only = layout.header[next(iter(columns))]
        layout.notes.append(
            Problem(f'read as a matrix of {value} for the one {across} "{only}".', grid.place)
        )
    cells = Cells.joined([Cells.of_text([]), *columns.values()])
    row, column = np.nonzero(cells.filled.reshape(len(columns), len(body)).T)
    layout.cells = {
        down: labels.take(row),
        across: Cells.of_text([layout.header[at] for at in columns]).take(column),
        value: cells.take(column * len(body) + row),
    }
    layout.rows, layout.attrs["matrix"] = grid.rows[body][row], (across, value)
    return True
