"""An instance's tables, read once, and their values in some slices. A slice is a future and a period."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...array_types import Flags, Floats, Ints
from ...schema import SETTINGS, Tables
from ..tables.axes import future_names, period_names, probabilities
from .lane_loads import Tariffs, list_tariffs
from .lanes import LaneBook, Lanes
from .precedence import Precedence, named, positions, size_rows

CANDIDATE, OPEN, CLOSED = range(3)
_STATUSES = pd.Index(["candidate", "open", "closed"])


class Stated:
    """All the work on frames is done here, and kept, so that each further network costs only array work."""

    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        settings = tables[SETTINGS]
        self.settings: dict[Any, Any] = dict(zip(settings, settings.to_numpy(object)[0], strict=True))
        self.sites, self.customers = (
            pd.Index(tables["sites"]["site"]),
            pd.Index(tables["customers"]["customer"]),
        )
        self.futures, self.periods = future_names(tables), period_names(tables)
        self.probability = probabilities(tables)
        columns = [tables[name]["product"] for name in ("products", "demand", "production")]
        names = pd.concat([*columns, tables["bill_of_materials"]["material"]]).unique()
        self.products = pd.Index(names if len(names) else [""], dtype="str")
        self.book = LaneBook(tables, self.products, self.futures, self.periods)
        self.arcs: dict[tuple[int, int], tuple[Lanes, Ints]] = {}
        """The lanes by product that several futures share: see `arcs.py`."""
        self._kept: dict[Any, Any] = {}

    def column(self, table: str, column: str) -> Any:
        """A column as an array. A status, and a size in `site_values`, is a number, or NaN for none."""
        if (table, column) not in self._kept:
            cells = self.tables[table][column]
            if column == "status":
                cells = pd.Series(positions(cells, _STATUSES), dtype=float).replace(-1, np.nan)
            elif (table, column) == ("site_values", "size"):
                cells = pd.Series(size_rows(self.tables, table), dtype=float).replace(-1, np.nan)
            self._kept[table, column] = cells.to_numpy()
        return self._kept[table, column]

    def by_product(self, column: str) -> Floats:
        """[P] A column of `products`."""
        listed = self.column("products", column)
        return np.append(listed, np.ones(len(self.products) - len(listed)))

    def rows(self, table: str, filled: str = "", *, by_future: bool | None = None) -> Precedence:
        """A table's rows by place and product, or for `*_values` by site or size.

        Only those count in which a column is `filled`, and that do, or do not, name a future.
        """
        if (table, filled, by_future) not in self._kept:
            rows = self.tables[table]
            key, count = self._keys(table)
            future = named(rows, "future", self.futures)
            if filled:
                key = np.where(np.isnan(self.column(table, filled)), -1, key)
            if by_future is not None:
                key = np.where((future >= 0) == by_future, key, -1)
            period = named(rows, "period", self.periods)
            self._kept[table, filled, by_future] = Precedence(key, count, future, period)
        precedence: Precedence = self._kept[table, filled, by_future]
        return precedence

    def _keys(self, table: str) -> tuple[Ints, int]:
        rows = self.tables[table]
        if table == "size_values":
            return size_rows(self.tables, table), len(self.tables["sizes"])
        place, places = ("customer", self.customers) if table == "demand" else ("site", self.sites)
        key, count = positions(rows[place], places), len(places)
        if "product" in rows:
            key = key * len(self.products) + positions(rows["product"], self.products)
            count *= len(self.products)
        return key, count

    @cached_property
    def size_site(self) -> Ints:
        return positions(self.tables["sizes"]["site"], self.sites)

    @cached_property
    def materials(self) -> Floats:
        bill, matrix = self.tables["bill_of_materials"], np.zeros((len(self.products),) * 2)
        product, material = (positions(bill[column], self.products) for column in ("product", "material"))
        matrix[product, material] = bill["quantity"]
        return matrix

    @cached_property
    def single(self) -> Flags:
        sourcing = self.tables["customers"]["sourcing"].replace("", self.settings["sourcing"])
        return np.asarray(sourcing == "single")

    @cached_property
    def wanted(self) -> Flags:
        """[end, P] What each site, and each customer in some slice, may want."""
        demand = np.zeros((len(self.customers), len(self.products)), bool)
        demand[self.column("customers", "demand") > 0] = True
        demand.flat[self._keys("demand")[0][self.column("demand", "demand") > 0]] = True
        return np.vstack([np.ones((len(self.sites), len(self.products)), bool), demand])

    @cached_property
    def first_tier(self) -> Flags:
        """The sites of the tiers that no lane enters from another. A site without a tier is one by itself."""
        names, stated = self.tables["sites"]["tier"], self.book.stated
        tier = np.arange(len(names)) if (names == "").all() else pd.factorize(names)[0]
        inner = stated.take(stated.end < len(tier))
        entered = tier[inner.end][tier[inner.end] != tier[inner.origin]].tolist()
        for pair in self.book.pairs:
            if pair.ends[0] < len(tier) and pair.ends[0] != pair.origins[0]:
                entered.append(tier[pair.ends[0]])
        return ~np.isin(tier, entered)

    @cached_property
    def tariffs(self) -> Tariffs:
        return list_tariffs(self.tables)


@dataclass(frozen=True)
class Slices:
    """Some futures and periods of an instance. Slices are numbered future by future, and K counts them.

    Each slice has a copy of every site, customer and size. That of a row in slice k is `k * rows + row`.
    """

    stated: Stated
    futures: Ints  # [F] positions in `Stated.futures`
    periods: Ints  # [T] likewise
    reached: float | None = None
    """The value of an aim other than money, once it is known, and what is left is to minimise the cost."""

    def __len__(self) -> int:
        return len(self.futures) * len(self.periods)

    def setting(self, name: str) -> Any:
        return self.stated.settings[name]

    @cached_property
    def future(self) -> Ints:
        """[K] From 0 to F."""
        return np.arange(len(self)) // len(self.periods)

    @cached_property
    def period(self) -> Ints:
        """[K] From 0 to T."""
        return np.arange(len(self)) % len(self.periods)

    @cached_property
    def probability(self) -> Floats:
        """[F] They add up to 1 among these futures."""
        given = self.stated.probability[self.futures]
        return np.asarray(given / given.sum())

    @property
    def priced(self) -> bool:
        """Whether money is what counts. If not, every weight is 0, and the aim's rule supplies the costs."""
        return self.reached is not None or self.setting("objective") in ("cost", "profit")

    @cached_property
    def weight(self) -> Floats:
        """[K] What a unit of money counts for: probability times discount."""
        discount = (1 + self.setting("discount_rate")) ** -self.periods.astype(float)
        return np.asarray(np.outer(self.probability, discount).ravel() * self.priced)

    def copied(self, table: str, column: str) -> Any:
        """[copies] A column of `sites`, `customers` or `sizes`, or what replaces it in each slice."""
        values = np.tile(self.stated.column(table, column), len(self))
        changes = {"sites": "site_values", "sizes": "size_values"}.get(table)
        if changes and len(rows := self.stated.tables[changes]) and column in rows:
            own = self.replacing(changes, column)
            values = np.where(np.isnan(own), values, own)
        return values

    def replacing(self, table: str, column: str) -> Floats:
        """[copies] A column of `site_values` or `size_values`, or NaN. For a future's status, see `down`."""
        rows = self.stated.rows(table, column, by_future=False if column == "status" else None)
        return self._values(table, column, rows)

    def money(self, table: str, column: str) -> Floats:
        """The same, weighted."""
        return self.weighted(self.copied(table, column))

    def weighted(self, money: Floats) -> Floats:
        """Sums by copy, each times its slice's weight. What is infinite stays so."""
        by_slice = money.reshape(len(self), money.size // len(self))
        scaled = np.multiply(by_slice, self.weight[:, None], out=by_slice.copy(), where=np.isfinite(by_slice))
        return np.asarray(scaled.reshape(money.shape))

    def cells(self, table: str, column: str, default: Any = np.nan, *, blank: float = np.nan) -> Floats:
        """[copies, P] A column of a table by place and product. An empty cell is `blank`, or the default."""
        values = self._values(table, column, self.stated.rows(table), blank)
        values = values.reshape(-1, len(self.stated.products))
        return np.where(np.isnan(values), default, values)

    def of_demand(self, column: str) -> Floats:
        """[copies, P] A column of `demand`, or else that of `customers`."""
        return self.cells("demand", column, self.copied("customers", column)[:, None])

    @cached_property
    def down(self) -> Flags:
        """[copies] The sites that a future puts out of action."""
        rows = self.stated.rows("site_values", "status", by_future=True)
        return rows.winners(self.futures, self.periods).ravel() >= 0

    def _values(self, table: str, column: str, rows: Precedence, blank: float = np.nan) -> Floats:
        winners, cells = rows.winners(self.futures, self.periods).ravel(), self.stated.column(table, column)
        if not len(cells):
            return np.full(len(winners), np.nan)
        values = cells[winners]
        return np.where(winners < 0, np.nan, np.where(np.isnan(values), blank, values))

    def when(self, at: int, *, period: bool = True, future: bool = True) -> str:
        """The words that place a sentence in a slice, if that has a name."""
        stated = self.stated
        names = {
            "period": period and stated.periods[self.periods[self.period[at]]],
            "future": future and stated.futures[self.futures[self.future[at]]],
        }
        words = " of ".join(f'{kind} "{name}"' for kind, name in names.items() if name)
        return words and f" in {words}"
