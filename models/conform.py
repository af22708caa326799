"""Bring tables into the form that their schema declares, or say everything that is wrong with them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping

import numpy as np
import numpy.typing as npt
import pandas as pd

from .errors import InputError, Problem, did_you_mean
from .schema import SETTINGS, Column, Schema, Table, Tables, problem_at

ROWS_NAMED = 10
"""Of the rows that break one rule, a message names this many and counts the rest."""

_FLAGS = {"true": True, "yes": True, "1": True, "1.0": True}
_FLAGS |= {"false": False, "no": False, "0": False, "0.0": False}


def conform(schema: Schema, given: Mapping[str, pd.DataFrame]) -> Tables:
    """Every declared table, with every declared column, typed, filled with defaults and checked.

    Rows keep their order and their index, so code that uses the result goes by position.
    """
    tables: Tables = {}
    problems: list[Problem] = []
    for table in schema.tables:
        frame = given.get(table.name)
        if frame is None and table.required:
            problems.append(Problem(f"this table is missing. {table.doc}", table.name))
        tables[table.name] = _typed(table, frame, problems)
    for table in schema.tables:
        problems += _repeated_keys(table, tables)
        problems += _broken_references(table, tables)
    if not problems:
        problems = [problem for check in schema.checks for problem in check(tables)]
    if problems:
        raise InputError(problems)
    return tables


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


def _typed(table: Table, frame: pd.DataFrame | None, problems: list[Problem]) -> pd.DataFrame:
    absent = frame is None
    frame = pd.DataFrame() if frame is None else frame
    place = frame.attrs.get("place", table.name)
    if table.name == SETTINGS and "value" in frame:
        frame = pd.DataFrame([dict(zip(frame["name"], frame["value"], strict=True))], index=[0])
    if table.name == SETTINGS and frame.empty:
        frame = pd.DataFrame(index=[0])
    columns = {}
    for column in table.columns:
        if column.name in frame:
            cells = frame[[column.name]]
            cells.attrs["place"] = place
            columns[column.name] = _typed_column(table.name, column, cells, problems)
            continue
        if column.required and not absent:
            problems.append(Problem(f'"{column.name}" is missing. {column.doc}', place))
        dtype = {"text": "str", "flag": "bool"}.get(column.kind, "float64")
        columns[column.name] = pd.Series(_blank(column), index=frame.index, dtype=dtype)
    typed = pd.DataFrame(columns, index=frame.index)
    typed.attrs["place"] = place
    return typed


def _blank(column: Column) -> str | float | bool:
    if column.default is not None:
        return column.default
    return "" if column.kind == "text" else False if column.kind == "flag" else np.nan


def _typed_column(table: str, column: Column, cells: pd.DataFrame, problems: list[Problem]) -> pd.Series:
    raw = cells[column.name]

    def refuse(wrong: npt.ArrayLike, message: str) -> None:
        problems.extend(
            problems_where(
                {table: cells}, table, wrong, column.name, lambda at: f'"{raw.iloc[at]}" {message}'
            )
        )

    empty = raw.isna() if pd.api.types.is_numeric_dtype(raw) else raw.isna() | (raw == "")
    if column.required:
        fill = f"the cell is empty. Fill it in: {column.doc}"
        problems.extend(problems_where({table: cells}, table, empty, column.name, lambda _: fill))
    if column.kind == "text":
        text = raw.astype("str").mask(empty, _blank(column))
        if column.choices:
            refuse(~empty & ~text.isin(column.choices), f"is not one of: {', '.join(column.choices)}.")
        return text
    if column.kind == "flag":
        flags = raw.astype("str").str.lower().map(_FLAGS)
        refuse(~empty & flags.isna(), "is neither yes nor no.")
        return flags.astype(object).mask(flags.isna(), _blank(column)).astype(bool)
    numbers = pd.to_numeric(raw.mask(empty), errors="coerce").astype("float64")
    refuse(~empty & ~np.isfinite(numbers), "is not a number.")
    if column.kind == "integer":
        refuse(numbers % 1 > 0, "must be a whole number.")
    if column.positive:
        refuse(numbers <= 0, "must be more than 0.")
    elif column.minimum is not None:
        refuse(numbers < column.minimum, f"must be at least {column.minimum:g}.")
    if column.maximum is not None:
        refuse(numbers > column.maximum, f"must be at most {column.maximum:g}.")
    return numbers.mask(empty, _blank(column))


def _repeated_keys(table: Table, tables: Tables) -> Iterator[Problem]:
    if not table.key:
        return
    keys = tables[table.name][list(table.key)]

    def message(position: int) -> str:
        key = ", ".join(f'{name} "{value}"' for name, value in keys.iloc[position].items())
        return f"{key} already has a row. Keep one of them."

    yield from problems_where(tables, table.name, keys.duplicated(), "", message)


def _broken_references(table: Table, tables: Tables) -> Iterator[Problem]:
    for column in table.columns:
        if column.refers:
            yield from _unknown_names(table.name, column, tables)


def _unknown_names(table: str, column: Column, tables: Tables) -> Iterator[Problem]:
    targets = [target.split(".") for target in column.refers]
    known = pd.concat([tables[target][key] for target, key in targets]).unique()
    where = " or ".join(tables[target].attrs["place"] for target, _ in targets)
    names = tables[table][column.name]

    def message(position: int) -> str:
        name = names.iloc[position]
        return f'"{name}" is not in {where}.' + (did_you_mean(name, known) or " Add it there.")

    yield from problems_where(tables, table, ~names.isin(known) & (names != ""), column.name, message)
