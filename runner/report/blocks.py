"""The parts that a page is made of."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..analysis.cells import View
from .chart import Chart


@dataclass(frozen=True)
class Facts:
    """Some named values, in a row."""

    values: dict[str, str]


@dataclass(frozen=True)
class Picker:
    """Several sets of blocks, of which the reader sees one; or two, side by side, if `pairs`."""

    label: str
    options: Sequence[tuple[str, Sequence[Block]]]
    note: str = ""
    pairs: bool = False


Block = View | Chart | Facts | Picker


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


def spread(rows: pd.DataFrame, most: int) -> pd.DataFrame:
    """At most so many rows, evenly spaced from the first to the last."""
    return rows.iloc[np.unique(np.linspace(0, len(rows) - 1, min(most, len(rows))).round().astype(int))]


def problem_names(runs: pd.DataFrame) -> pd.Series:
    """A label for each run's problem: its instance, its scenario, or both where both differ."""
    if runs["instance"].nunique() == 1 and runs["scenario"].nunique() > 1:
        return runs["scenario"]
    names = runs["instance"].mask(
        runs["instance"].str.match(r"\w+="), runs["family"] + " " + runs["instance"]
    )
    return names.where(runs["scenario"] == "base", names + ", " + runs["scenario"])


def sampled(shown: int, total: int, what: str) -> str:
    """A note that only some are shown; empty if all are."""
    return f"{shown:,} of {total:,} {what}. Choose others with --where." if shown < total else ""
