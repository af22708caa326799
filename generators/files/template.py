"""Tables in the form in which people fill them in, and the guide that explains them."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...models.conform import as_name
from ...models.schema import SETTINGS, Column, Table
from ..scenarios.sheet import NUMBER, SHEET

GUIDE = "guide"
"""The sheet or file that explains a template."""


def as_written(table: Table, frame: pd.DataFrame | None) -> pd.DataFrame:
    frame = pd.DataFrame() if frame is None else frame
    if table is SHEET and NUMBER in frame:
        # What 1.200 means depends on the file that it came from.
        marked = frame[NUMBER].notna() & frame["value"].str.contains(r"^[^+-].*[.,]")
        frame = frame.assign(value=frame["value"].astype(object).mask(marked, frame[NUMBER]))
    if table.name != SETTINGS:
        return frame.reindex(columns=[column.name for column in table.columns])
    given = dict(zip(frame["name"], frame["value"], strict=True)) if "value" in frame else {}
    given = given or (frame.to_dict("records") or [{}])[0]
    rows = [(column.name, given.get(column.name), column.unit, column.doc) for column in table.columns]
    return pd.DataFrame(rows, columns=["name", "value", "unit", "meaning"], dtype=object)


def guide(declared: Mapping[str, Table]) -> pd.DataFrame:
    rows = []
    for table in declared.values():
        doc = table.doc
        if table.wide:
            doc += " It may be a matrix: {} down the side, {} along the top, {} in the cells.".format(
                *table.wide
            )
        rows.append((table.name, "", "", "yes" if table.required else "no", doc))
        rows += [("", c.name, c.unit, "yes" if c.required else "no", explained(c)) for c in table.columns]
    return pd.DataFrame(rows, columns=["table", "column", "unit", "needed", "meaning"])


def explained(column: Column) -> str:
    """A column's meaning, with the values that it takes."""
    sentences = [column.doc]
    if column.kind == "flag" or column.choices:
        sentences.append(f"One of: {', '.join(column.choices or ('yes', 'no'))}.")
    if column.refers:
        sentences.append(f"It must be in {' or '.join(column.refers)}.")
    if column.default is not None:
        sentences.append(f"Empty: {cell_text(column.default)}.")
    return " ".join(sentences)


def cell_text(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return as_name(value)
