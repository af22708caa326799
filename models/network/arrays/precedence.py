"""Which row of a table holds in each period and future."""

from __future__ import annotations

import itertools

import numpy as np
import pandas as pd

from ...array_types import Ints
from ...schema import Tables

EVERY = -1


def positions(names: pd.Series, known: pd.Series | pd.Index) -> Ints:
    """Where each name is among the known ones, or -1."""
    if names.empty:
        return np.zeros(0, np.intp)
    codes, distinct = pd.factorize(names)
    return np.asarray(pd.Index(known).get_indexer(distinct)[codes], np.intp)


def named(rows: pd.DataFrame, column: str, known: pd.Index) -> Ints:
    """Where the name in each row is among the known ones. An empty cell, or no such column, gives EVERY."""
    if column not in rows or not len(rows) or not len(known) or not known[0]:
        return np.full(len(rows), EVERY)
    return positions(rows[column], known)


def size_rows(tables: Tables, table: str) -> Ints:
    """Where the site and size of each row of a table are in `sizes`, or -1."""
    if tables[table].empty:
        return np.zeros(0, np.intp)
    known, own = (pd.MultiIndex.from_frame(tables[name][["site", "size"]]) for name in ("sizes", table))
    return np.asarray(known.get_indexer(own))


class Precedence:
    """Rows with one of `count` keys, and perhaps a future and a period. A row with the key -1 is ignored."""

    def __init__(self, key: Ints, count: int, future: Ints, period: Ints) -> None:
        self._key, self._count, self._period = key, count, period
        rows = np.flatnonzero(key >= 0)
        self._rows = rows[np.argsort(future[rows], kind="stable")]
        self._futures = future[self._rows]

    def winners(self, futures: Ints, periods: Ints) -> Ints:
        """[future, period, key] The row that holds, or -1. Periods must be in order."""
        grid = np.full((len(futures), len(periods), self._count), -1)
        if not len(self._rows):
            return grid
        starts, ends = (np.searchsorted(self._futures, [EVERY, *futures], side) for side in ("left", "right"))
        for at, start, end in zip(itertools.count(-1), starts.tolist(), ends.tolist()):
            if start == end:
                continue
            rows, part = self._rows[start:end], grid if at < 0 else grid[at : at + 1]
            period = self._period[rows]
            part[:, :, self._key[rows[period == EVERY]]] = rows[period == EVERY]
            place = np.searchsorted(periods, period).clip(max=len(periods) - 1)
            own = (periods[place] == period) & (period != EVERY)
            part[:, place[own], self._key[rows[own]]] = rows[own]
        return grid
