"""Banded tariffs: their columns, their checks, and the lines that formulations and methods work with.

Evaluators price from the rows as typed, in `tariff_price`, and share nothing with `tariff_lines`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from .conform import problems_where
from .errors import Problem
from .schema import Column, Tables

BREAKPOINT_TOLERANCE = 1e-5
"""Within this volume of a breakpoint, the cheaper side applies."""


def tariff_columns(volume: str, money: str = "money") -> tuple[Column, ...]:
    """The columns of one band. The table's key is the tariff's owner and `up_to`."""
    return (
        Column(
            "up_to",
            "number",
            "Where the band ends. Empty: no limit. A number in the last band is a capacity.",
            volume,
            required=False,
            positive=True,
        ),
        Column("fixed", "number", "The band's fixed charge.", money, required=False, default=0.0),
        Column("rate", "number", "The band's price.", f"{money}/{volume}", required=False, default=0.0),
        Column(
            "discount",
            "text",
            "incremental: each band entered adds its fixed charge, and its rate on the volume inside it. "
            "all_units: the band reached prices all of the volume.",
            required=False,
            default="incremental",
            choices=("incremental", "all_units"),
        ),
    )


def check_tariff(tables: Tables, table: str, owner: Sequence[str]) -> Iterator[Problem]:
    """The bands of one tariff have one kind of discount."""
    discount = tables[table]["discount"]
    first = tables[table].groupby(list(owner))["discount"].transform("first")

    def message(position: int) -> str:
        return (
            f'"{discount.iloc[position]}" differs from "{first.iloc[position]}" in another band of this '
            "tariff. Give all of its bands the same discount."
        )

    yield from problems_where(tables, table, discount != first, "discount", message)


def tariff_lines(tariff: pd.DataFrame, owner: Sequence[str]) -> pd.DataFrame:
    """Each band as a line: a volume v from `lower` to `upper` costs `intercept + slope * v`.

    Rows are sorted by owner and volume, `band` counts from 0, and an unlimited `upper` is infinite.
    """
    keys = list(owner)
    lines = tariff.assign(upper=tariff["up_to"].fillna(np.inf)).sort_values([*keys, "upper"])
    lines = lines.reset_index(drop=True)
    group = lines.groupby(keys, sort=False).ngroup()
    lower = lines["upper"].groupby(group).shift(fill_value=0.0)
    whole_band = lines["fixed"] + lines["rate"] * (lines["up_to"].fillna(lower) - lower)
    bands_below = whole_band.groupby(group).cumsum().groupby(group).shift(fill_value=0.0)
    carried = (bands_below - lines["rate"] * lower).where(lines["discount"] == "incremental", 0.0)
    return lines[keys].assign(
        band=lower.groupby(group).cumcount(),
        lower=lower,
        upper=lines["upper"],
        intercept=lines["fixed"] + carried,
        slope=lines["rate"],
    )
