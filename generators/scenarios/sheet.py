"""Scenarios that a planner keeps beside the tables, one edit a row."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ...models.errors import InputError, Problem, unknown
from ...models.schema import Column, Table, Tables
from .edit import ACTIONS, Edit, FromSheet, parse_edit, refusal
from .rows import as_declared

SHEET = Table(
    "scenarios",
    "What-if edits, one a row. Run one with: scenario=sheet scenario.sheet.name=NAME",
    (
        Column("scenario", "text", "Its name. Rows with one name are applied together, from the top down."),
        Column("table", "text", "The table to edit."),
        Column(
            "where",
            "text",
            "The rows to edit, as in: COLUMN=A|B; COLUMN>100. Empty: all. For insert: the new row's values.",
            required=False,
        ),
        Column("action", "text", "What to do with those rows.", choices=ACTIONS),
        Column("column", "text", "The column to change, or several with commas between.", required=False),
        Column(
            "value",
            "text",
            "The new value, the factor (1.2 is 20% more), the amount to add, or the spread to sample with.",
            required=False,
        ),
    ),
    required=False,
)

NUMBER = "number"
"""A column that the reader adds: `value` as a number, read by its file's conventions, or NaN."""

_TEST = re.compile(r"\s*([^<>=]+?)\s*(=|[<>]=?)\s*(.*?)\s*", re.DOTALL)


def sheet_edits(step: FromSheet, sheet: pd.DataFrame | None, tables: Tables) -> list[Edit]:
    """The edits of the scenarios that `step` names, in its order."""
    if sheet is None or sheet.empty:
        columns = ", ".join(column.name for column in SHEET.columns)
        raise refusal(step.place, f'The instance has no "{SHEET.name}". Add that sheet or file: {columns}.')
    edits: list[Edit] = []
    problems: list[Problem] = []
    used: set[str] = set()
    for name in step.names:
        rows = sheet[sheet["scenario"] == name]
        if rows.empty:
            raise refusal(sheet.attrs["place"], unknown("scenario", name, sheet["scenario"].unique()))
        for number, row in zip(rows.index, rows.to_dict("records"), strict=True):
            place = f"{sheet.attrs['place']}, row {number}"
            seed = {"seed": step.parameters.get("seed")} if row["action"] == "sample" else {}
            named = re.findall(r"\$([A-Za-z_]\w*)", f"{row['where']} {row['value']}")
            used |= {*seed, *named}
            if unset := [name for name in named if step.parameters.get(name, "") is None]:
                problems.append(
                    Problem(f"${unset[0]} has no value. Add scenario.sheet.{unset[0]}=...", place)
                )
                continue
            try:
                edits.append(parse_edit(_written(row, tables, place) | seed, step.parameters, place))
            except InputError as error:
                problems += error.problems
    for name, value in step.parameters.items():
        if value is not None and name not in (*used, "name"):
            message = f"{name}={value} changes nothing: no row of {' or '.join(step.names)} uses ${name}."
            problems.append(
                Problem(f"{message} Write that in a cell, or leave it out.", sheet.attrs["place"])
            )
    if problems:
        raise InputError(problems)
    return edits


def _written(row: dict[Any, Any], tables: Tables, place: str) -> dict[str, Any]:
    """A row in the form that an edit has in a config."""
    table, action = as_declared(row["table"]), row["action"]
    where = dict(_tests(row["where"], place))
    if action == "remove":
        if row["column"] or row["value"]:
            remedy = "Leave `column` and `value` empty. To empty a cell, use `set` with no value."
            raise refusal(place, f"`remove` removes whole rows. {remedy}")
        return {"table": table, "where": where, action: True}
    if action == "scale" and re.fullmatch(r"[-+].*%", row["value"]):
        raise refusal(place, f'`scale` multiplies, so "{row["value"]}" is unclear: for 20% more, write 1.2.')
    values = {}
    for column in filter(None, map(as_declared, row["column"].split(","))):
        is_text = table in tables and column in tables[table] and tables[table][column].dtype == "str"
        values[column] = row["value"] if is_text or math.isnan(row[NUMBER]) else row[NUMBER]
    if action == "insert":
        return {"table": table, action: where | values}
    if not values:
        raise refusal(place, f"Say in `column` what to {action}.")
    return {"table": table, "where": where, action: values}


def _tests(text: str, place: str) -> Iterator[tuple[str, Any]]:
    seen = set()
    for test in filter(str.strip, text.split(";")):
        if not (match := _TEST.fullmatch(test)) or re.search("<>|!=", test):
            raise refusal(place, f'"{test.strip()}" is not a test. Write COLUMN=VALUE, or COLUMN>NUMBER.')
        column, sign = as_declared(match[1]), match[2].removeprefix("=")
        if column in seen:
            raise refusal(place, f"`where` tests {column} twice. For one of two values, write {column}=A|B.")
        seen.add(column)
        wanted = [sign + value.strip() for value in match[3].split("|")]
        yield column, wanted if len(wanted) > 1 else wanted[0]
