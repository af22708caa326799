"""Which rows an edit's `where` chooses."""

from __future__ import annotations

import operator
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from ...models.conform import FLAGS, as_name
from ...models.errors import InputError, did_you_mean
from ...models.schema import Column, Schema, Table, Tables

Mask = npt.NDArray[np.bool_]

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "": operator.eq}
_COMPARISON = re.compile(r"\s*([<>]=?|)(.*)", re.DOTALL)


class NoMatchError(InputError):
    """An edit that is well formed, but finds nothing to change in these tables."""


def chosen_rows(schema: Schema, tables: Tables, table: Table, where: Mapping[str, list[Any]]) -> Mask:
    """The rows that pass every test. Each value of each test must occur, so that a typo cannot hide."""
    chosen = np.ones(len(tables[table.name]), bool)
    if not len(chosen):
        raise NoMatchError(f"{table.name} has no rows.")
    for name, wanted in where.items():
        chosen &= _passing(schema, tables, table, name, wanted)
    if not chosen.any():
        tests = " and ".join(f"{name} {' or '.join(map(str, wanted))}" for name, wanted in where.items())
        raise NoMatchError(f"No row of {table.name} has {tests}. Loosen the filter.")
    return chosen


def occurring(
    schema: Schema, tables: Tables, table: Table, name: str, wanted: list[Any], misses: dict[str, list[str]]
) -> list[Any]:
    """The values of one test that some row has. For each of the others, `misses` gets the reason."""
    found = []
    for value in wanted if len(tables[table.name]) else ():
        try:
            _passing(schema, tables, table, name, [value])
            found.append(value)
        except NoMatchError as miss:
            misses.setdefault(as_name(value), []).append(str(miss))
    return found


def _passing(schema: Schema, tables: Tables, table: Table, name: str, wanted: list[Any]) -> Mask:
    own, _, beyond = name.partition(".")
    column, cells = table.column(own), tables[table.name][own]
    if beyond:
        return _passing_beyond(schema, tables, column, cells, beyond, wanted)
    passing = np.zeros(len(cells), bool)
    for value in wanted:
        found = _equal(column, cells, value)
        if not found.any():
            hint = did_you_mean(as_name(value), cells.unique()) if column.kind == "text" else ""
            if column.kind == "text" and not isinstance(value, str):
                hint += " Put quotes round a name that could be taken for a number, or for yes or no."
            raise NoMatchError(f'No row of {table.name} has {name} "{as_name(value)}".{hint}')
        passing |= found
    return passing


def _passing_beyond(
    schema: Schema, tables: Tables, column: Column, cells: pd.Series, name: str, wanted: list[Any]
) -> Mask:
    """A test on the row that a cell names, such as `origin.tier`."""
    if not column.refers:
        raise InputError(f'{column.name} names no row of another table, so it has no "{name}".')
    targets = [target.split(".") for target in column.refers]
    target, key = next((pair for pair in targets if name in tables[pair[0]]), targets[0])
    passing = _passing(schema, tables, schema.table(target), name, wanted)
    return cells.isin(tables[target][key][passing]).to_numpy()


def spelt(column: Column, text: str) -> str:
    """A column's choice as it is declared, from any letter case or spacing. Any other text stays."""
    return choice if (choice := as_declared(text)) in column.choices else text


def as_declared(name: str) -> str:
    return "_".join(name.lower().split())


def _equal(column: Column, cells: pd.Series, value: Any) -> Mask:
    text = as_name(value)
    if column.kind == "flag":
        if text.lower() not in FLAGS:
            raise InputError(f'{column.name} is yes or no, not "{value}".')
        return (cells == FLAGS[text.lower()]).to_numpy()
    if column.kind == "text":
        found = (cells == spelt(column, text)).to_numpy()
        if found.any() or "*" not in text:
            return found
        pattern = re.compile(".*".join(map(re.escape, text.split("*"))), re.DOTALL)
        return cells.isin([name for name in cells.unique() if pattern.fullmatch(name)]).to_numpy()
    if not text:
        return cells.isna().to_numpy()
    sign, number = _COMPARISON.findall(text)[0]
    try:
        return np.asarray(_COMPARISONS[sign](cells.to_numpy(), float(number)))
    except ValueError:
        raise InputError(
            f'{column.name} holds numbers. Test it as in 100 or ">=100", not "{value}".'
        ) from None
