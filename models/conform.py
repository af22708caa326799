"""Bring tables into the form that their schema declares, or say everything that is wrong with them.

Every run comes through here, on tables of five rows or of five million. So the work is done on numpy and
Arrow arrays, and pandas only wraps the result.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .errors import InputError, Problem, did_you_mean, unknown
from .schema import SETTINGS, Column, Schema, Table, Tables, problem_at

ROWS_NAMED = 10
"""Of the rows that break one rule, a message names this many and counts the rest."""

FLAGS = dict.fromkeys(("true", "yes", "y", "1", "1.0"), True)
FLAGS |= dict.fromkeys(("false", "no", "n", "0", "0.0"), False)

_TEXT: Any = pd.StringDtype("pyarrow", na_value=np.nan)

Arrays = dict[str, Any]
"""The columns of one table: text in Arrow, numbers and flags in numpy. A missing column has no entry."""


def conform(schema: Schema, given: Mapping[str, pd.DataFrame]) -> Tables:
    """Every declared table, with every declared column, typed, filled with defaults and checked.

    Rows keep their order and their index, so code that uses the result goes by position.
    """
    tables, problems = examine(schema, given)
    if problems:
        raise InputError(problems)
    return tables


def examine(
    schema: Schema, given: Mapping[str, pd.DataFrame], explained: Collection[str] = ()
) -> tuple[Tables, list[Problem]]:
    """What `conform` does, with the problems returned. The tables are of no use unless there are none.

    If a table that is `explained` is missing, or lacks a column, the caller has already said so.
    """
    if schema.examiner is not None:
        return schema.examiner(replace(schema, examiner=None), dict(given), explained)
    tables: Tables = {}
    arrays: dict[str, Arrays] = {}
    problems: list[Problem] = []
    for table in schema.tables:
        frame = given.get(table.name)
        tables[table.name], arrays[table.name] = _typed(table, frame, problems)
        if table.name not in explained:
            problems += _missing(table, frame is None, tables[table.name].attrs["place"], arrays[table.name])
        elif frame is None:
            arrays[table.name] = {}
    for table in schema.tables:
        problems += _repeated_keys(table, tables, arrays[table.name])
        for column in table.columns:
            problems += _unknown_names(table.name, column, tables, arrays)
    if any(len(arrays[table.name]) < len(table.columns) for table in schema.tables):
        return tables, problems
    if problems:
        return tables, problems + _further_problems(schema, tables, problems)
    return tables, [problem for check in schema.checks for problem in check(tables)]


def problems_where(
    tables: Tables, table: str, wrong: npt.ArrayLike, column: str, message: Callable[[int], str]
) -> Iterator[Problem]:
    """A problem for each row that `wrong` marks. `message` is given the row's position."""
    positions = np.flatnonzero(wrong)
    for position in positions[:ROWS_NAMED].tolist():
        yield problem_at(tables, table, position, column, message(position))
    if len(positions) > ROWS_NAMED:
        more = f"{len(positions) - ROWS_NAMED:,} more rows have the same fault."
        yield problem_at(tables, table, None, column, more)


def blank(column: Column) -> str | float | bool:
    """What an empty cell of the column holds."""
    if column.default is not None:
        return column.default
    return "" if column.kind == "text" else False if column.kind == "flag" else np.nan


def as_name(value: object) -> str:
    """A cell as text. Spreadsheets and pandas hold the name 7 as 7.0."""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else f"{value:.0f}" if float(value).is_integer() else str(value)
    return "" if value is None or value is pd.NA or value is pd.NaT else str(value)


def _typed(table: Table, frame: pd.DataFrame | None, problems: list[Problem]) -> tuple[pd.DataFrame, Arrays]:
    attrs = {"place": table.name} | ({} if frame is None else frame.attrs)
    if table.name == SETTINGS and (frame is not None or not table.required):
        frame = _one_row(table, frame, attrs["place"], problems)
    index = pd.RangeIndex(int(table.name == SETTINGS)) if frame is None else frame.index
    # pandas copies `attrs` deeply for each column that is taken from a frame.
    given = {} if frame is None else dict(pd.DataFrame(frame, copy=False).items())
    arrays: Arrays = {}
    columns = {}
    faults: list[tuple[npt.ArrayLike, str, Callable[[int], str]]] = []
    for column in table.columns:
        if column.name in given:
            values, wrongs = _typed_column(column, given[column.name])
            faults += [(wrong, column.name, message) for wrong, message in wrongs]
        else:
            values = _blanks(column, len(index))
        if column.name in given or not column.required or (frame is None and not table.required):
            arrays[column.name] = values
        columns[column.name] = _TEXT.__from_arrow__(values) if column.kind == "text" else values
    typed = pd.DataFrame(columns, index=index, copy=False)
    typed.attrs = attrs
    for fault in faults:
        problems += problems_where({table.name: typed}, table.name, *fault)
    return typed, arrays


def _missing(table: Table, absent: bool, place: str, arrays: Arrays) -> Iterator[Problem]:
    lacking = [column for column in table.columns if column.name not in arrays]
    if absent and table.required:
        names = ", ".join(column.name for column in lacking)
        yield Problem(
            f"this table is missing. {table.doc} Add it" + (f", with: {names}." if names else "."), place
        )
    else:
        yield from (Problem(f'"{column.name}" is missing. {column.doc} Add it.', place) for column in lacking)


def _one_row(table: Table, frame: pd.DataFrame | None, place: str, problems: list[Problem]) -> pd.DataFrame:
    """The settings as one row, from that form or from rows of `name, value`."""
    if frame is None or frame.empty:
        return pd.DataFrame(index=pd.RangeIndex(1))
    if "name" in frame and "value" in frame:
        row = {}
        for name, value in zip(frame["name"].tolist(), frame["value"].tolist(), strict=True):
            if name in row:
                problems.append(Problem(f'"{name}" is set twice. Keep one of the rows.', place))
            row[name] = [value]
        frame = pd.DataFrame(row)
    elif len(frame) > 1:
        problems.append(Problem("settings are rows of `name, value`, or one row with a column each.", place))
    declared = [column.name for column in table.columns]
    strangers = [str(name) for name in frame.columns if name not in declared]
    problems += [Problem(str(unknown("setting", name, declared)), place) for name in strangers]
    return frame


def _blanks(column: Column, rows: int) -> Any:
    if column.kind == "text" and not column.default:  # zeros take no memory until they are written to
        offsets = pa.py_buffer(np.zeros(rows + 1, np.int64))
        return pa.LargeStringArray.from_buffers(rows, offsets, pa.py_buffer(b""))
    if column.kind == "text":
        return pa.repeat(pa.scalar(blank(column), pa.large_string()), rows)
    return np.full(rows, blank(column), bool if column.kind == "flag" else np.float64)


def _text(cells: pd.Series) -> Any:
    if not isinstance(cells.dtype, pd.StringDtype):
        codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        return pa.array([as_name(name) for name in distinct.tolist()], pa.large_string()).take(codes)
    text = pa.array(cells.array).cast(pa.large_string())
    text = text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text
    return text.fill_null("") if text.null_count else text


def _typed_column(column: Column, cells: pd.Series) -> tuple[Any, list[tuple[Any, Callable[[int], str]]]]:
    """The column's values, and for each rule that is broken, the rows that break it and a message."""
    rules: list[tuple[Any, str]] = []
    if column.kind in ("number", "integer"):
        values, empty = _numbers(cells)
        rules += _number_rules(column, values, empty)
        values = np.where(empty, blank(column), values)
    elif column.kind == "flag" and cells.dtype == bool:
        return cells.to_numpy(copy=True), []
    else:
        values = _text(cells)
        empty = pc.binary_length(values).to_numpy() == 0
        if column.kind == "flag":
            words = pc.utf8_lower(values)
            values = _among(words, [word for word, flag in FLAGS.items() if flag]) | (
                empty & bool(blank(column))
            )
            rules.append((~empty & ~_among(words, list(FLAGS)), "is neither yes nor no. Write one of those."))
        elif column.choices:
            rules.append(
                (~empty & ~_among(values, column.choices), f"is not one of: {', '.join(column.choices)}.")
            )
        if column.kind == "text" and column.default and empty.any():
            values = pc.if_else(empty, pa.scalar(column.default, pa.large_string()), values)

    def quoting(fault: str) -> Callable[[int], str]:
        return lambda position: f'"{as_name(cells.iloc[position])}" {fault}'

    faults = [(wrong, quoting(fault)) for wrong, fault in rules if wrong.any()]
    if column.required and empty.any():
        faults.insert(0, (empty, lambda _: f"the cell is empty. Fill it in: {column.doc}"))
    return values, faults


def _numbers(cells: pd.Series) -> tuple[npt.NDArray[np.float64], npt.NDArray[np.bool_]]:
    """The numbers, NaN where a cell holds none, and which cells are empty."""
    if cells.dtype.kind in "fiub":
        numbers = cells.to_numpy(np.float64, na_value=np.nan)
        return numbers, np.isnan(numbers)
    # Not pandas.to_numeric, which may be one bit off.
    text = pc.utf8_trim_whitespace(_text(cells))
    plain = pc.match_substring_regex(text, r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$")
    numbers = pc.if_else(plain, text, None).cast(pa.float64()).to_numpy(zero_copy_only=False)
    return numbers, pc.binary_length(text).to_numpy() == 0


def _number_rules(column: Column, numbers: Any, empty: Any) -> Iterator[tuple[Any, str]]:
    finite = np.isfinite(numbers)
    remedy = "Write one in digits" + ("." if column.required else ", or leave the cell empty.")
    yield ~empty & ~finite, f"is not a number. {remedy}"
    if column.kind == "integer":
        yield finite & (np.floor(numbers) != numbers), "must be a whole number."
    if column.positive:
        yield finite & (numbers <= 0), "must be more than 0."
    elif column.minimum is not None:
        yield finite & (numbers < column.minimum), f"must be at least {column.minimum:g}."
    if column.maximum is not None:
        yield finite & (numbers > column.maximum), f"must be at most {column.maximum:g}."


def _is_blank(text: Any) -> bool:
    """Quick, and true of a column that was not given. It may miss others."""
    return not text.buffers()[2]


def _among(text: Any, names: Any) -> npt.NDArray[np.bool_]:
    found = pc.is_in(text, value_set=pa.array(names, pa.large_string()))
    return np.asarray(found.to_numpy(zero_copy_only=False))


def _repeated_keys(table: Table, tables: Tables, arrays: Arrays) -> Iterator[Problem]:
    frame = tables[table.name]
    if not table.key or len(frame) < 2 or any(name not in arrays for name in table.key):
        return
    keys, count = np.zeros(len(frame), np.int64), 1
    for name in table.key:
        if table.column(name).kind == "text" and _is_blank(arrays[name]):
            continue
        coded = pa.array(arrays[name]).dictionary_encode()
        if count * len(coded.dictionary) >= 2**62:
            keys, count = pd.factorize(keys)[0], len(frame)
        keys, count = keys * len(coded.dictionary) + coded.indices.to_numpy(), count * len(coded.dictionary)
    ordered = np.sort(keys)
    if (ordered[1:] != ordered[:-1]).all():
        return

    def message(position: int) -> str:
        cells = {name: as_name(frame[name].iloc[position]) for name in table.key}
        key = ", ".join(f'{name} "{cell}"' for name, cell in cells.items() if cell)
        first = frame.index[int(np.argmax(keys == keys[position]))]
        overlap = ", so the two bands overlap" if "up_to" in table.key else ""
        return f"{key} already has a row, row {first}{overlap}. Keep one of them."

    repeated = pd.Index(keys).duplicated()
    for name in table.key:
        if table.column(name).required:
            repeated &= (frame[name].notna() & (frame[name] != "")).to_numpy()
    yield from problems_where(tables, table.name, repeated, "", message)


def _unknown_names(
    table: str, column: Column, tables: Tables, arrays: dict[str, Arrays]
) -> Iterator[Problem]:
    targets = [target.split(".") for target in column.refers]
    if not targets or any(name not in arrays[owner] for owner, name in [*targets, (table, column.name)]):
        return
    if _is_blank(names := arrays[table][column.name]):
        return
    known = pa.concat_arrays([_blanks(Column("", "text", ""), 1), *(arrays[t][key] for t, key in targets)])
    strangers = np.flatnonzero(~_among(names, known))
    if not len(strangers):
        return
    where = " or ".join(tables[target].attrs["place"] for target, _ in targets)
    matrix = tables[table].attrs.get("matrix")
    if matrix and column.name not in matrix and len(strangers) == len(names):
        remedy = f'If they belong along the top, write "{matrix[0]}" in the corner cell.'
        yield problem_at(tables, table, None, "", f"no name down the side is in {where}. {remedy}")
        return
    # One misspelt name may fill thousands of rows, and must not hide the next.
    coded = names.take(strangers).dictionary_encode()
    _, first, counts = np.unique(coded.indices.to_numpy(), return_index=True, return_counts=True)
    for position, count in zip(strangers[first[:ROWS_NAMED]].tolist(), counts.tolist(), strict=False):
        name = names[position].as_py()
        hint = did_you_mean(name, known.unique()[:5000].to_pylist()) or " Add it there."
        often = f" It occurs {count:,} times." if count > 1 else ""
        yield problem_at(tables, table, position, column.name, f'"{name}" is not in {where}.{hint}{often}')
    if len(first) > ROWS_NAMED:
        more = f"{len(first) - ROWS_NAMED:,} more names are not in {where}."
        yield problem_at(tables, table, None, column.name, more)


def _further_problems(schema: Schema, tables: Tables, known: list[Problem]) -> list[Problem]:
    """What the schema's checks find in the other rows of tables that are already known to be faulty.

    The checks were written for sound tables, so one may fail on these. It runs again once they are mended.
    """
    found: list[Problem] = []
    for check in schema.checks:
        with contextlib.suppress(Exception), np.errstate(all="ignore"):
            found += check(tables)
    faulty = {(problem.place, problem.row) for problem in known}
    return [
        problem for problem in found if problem.row is not None and (problem.place, problem.row) not in faulty
    ]
