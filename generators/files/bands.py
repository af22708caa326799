"""Tariffs that also say where each band starts. A band starts where the last ends, so the two must agree."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ...models.conform import problems_where
from ...models.errors import Problem
from ...models.schema import Column, Table

START, END = "from", "up_to"


def with_band_starts(table: Table) -> Table:
    """The table as it may be written: a tariff may have a column of starts."""
    if END not in table.key or any(column.name == START for column in table.columns):
        return table
    return replace(table, columns=(*table.columns, Column(START, "number", "", required=False)))


def band_problems(table: Table, frame: pd.DataFrame) -> Iterator[Problem]:
    """Bands that overlap, leave a gap or run backwards. From 99 to 100, or 99.9 to 100, is not a gap."""
    if END not in table.key or START not in frame or END not in frame:
        return
    owner = [name for name in table.key if name != END and name in frame]
    bands = frame.assign(**{END: frame[END].fillna(np.inf)}).sort_values([*owner, END, START])
    bands = bands[~bands.duplicated([*owner, END])]
    start, end = bands[START].to_numpy(), bands[END].to_numpy()
    follows = bands.duplicated(owner).to_numpy() if owner else np.arange(len(bands)) > 0
    before = np.where(follows, np.roll(end, 1), 0.0)
    step = np.where((start % 1 == 0) & (before % 1 == 0), 1.0, 0.1) + 1e-9

    def backwards(at: int) -> str:
        return f"this band runs backwards, from {start[at]:g} to {end[at]:g}. Swap the two."

    def overlap(at: int) -> str:
        return (
            f"this band starts at {start[at]:g}, but the one in row {bands.index[at - 1]} runs to "
            f"{before[at]:g}, so they overlap. Start it where that one ends."
        )

    def gap(at: int) -> str:
        return (
            f"no band covers {before[at]:g} to {start[at]:g}. Add one, or start this band at {before[at]:g} "
            "if its price applies there."
        )

    rules = (
        (start > end, backwards),
        (start < before, overlap),
        ((start > before + step) & (start <= end), gap),
    )
    for wrong, message in rules:
        yield from problems_where({table.name: bands}, table.name, wrong, START, message)
