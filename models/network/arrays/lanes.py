"""The lanes that the tables state or imply, as arrays.

A lane's `end` numbers the sites first and then the customers.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import numpy.typing as npt
import pandas as pd

from ...array_types import Flags, Floats, Ints
from ...geo import great_circle_km
from ...schema import Tables, setting
from ..tables.phrases import CUSTOMER, SITE
from .precedence import EVERY, Precedence, named, positions

EVERY_PRODUCT = -1
HAIR = 1 + 1e-12
"""Widens a limit on distance or days, so that rounding shuts out no lane that is just on it."""


class Lanes(NamedTuple):
    """One entry a lane. `cost` is for a unit, and `distance` is NaN where nothing needs or gives it."""

    origin: Ints
    end: Ints
    product: Ints
    cost: Floats
    distance: Floats
    mode: npt.NDArray[np.int32]
    row: npt.NDArray[np.int32]
    """The row that states it. Those of `lanes` come first, and then one for each of `tier_pairs`."""

    def take(self, which: Ints | Flags) -> Lanes:
        if which.dtype == bool:
            which = np.flatnonzero(which)
        if len(which) == len(self.end) and (which[1:] > which[:-1]).all() and which[:1].sum() == 0:
            return self
        return Lanes._make(column[which] for column in self)


@dataclass(frozen=True)
class TierPair:
    """A lane from each of `origins` to each of `ends`."""

    origins: Ints
    ends: Ints
    cost: float
    rate: float
    longest: float
    slowest: float
    mode: int

    def lanes(self) -> tuple[Ints, Ints]:
        return np.repeat(self.origins, len(self.ends)), np.tile(self.ends, len(self.origins))


def lane_ends(tables: Tables) -> tuple[Ints, Ints]:
    """The origin and the end of each row of `lanes`. A name that could be either is the customer."""
    lanes, sites = tables["lanes"], tables["sites"]["site"]
    codes, names = pd.factorize(lanes["destination"])
    site, customer = (
        pd.Index(own).get_indexer(names)[codes] for own in (sites, tables["customers"]["customer"])
    )
    kind = lanes["destination_kind"]
    site[kind == CUSTOMER] = customer[kind == SITE] = -1
    return positions(lanes["origin"], sites), np.where(customer >= 0, len(sites) + customer, site)


def lane_limits(tables: Tables, column: str) -> Floats:
    """For each end, the `max_distance` or the `max_days` of a lane that leads to it."""
    most = tables["customers"][column].fillna(setting(tables, column)).fillna(np.inf) * HAIR
    return np.concatenate([np.full(len(tables["sites"]), np.inf), most])


def mode_names(tables: Tables) -> pd.Index:
    """The first, without a name, is that of lanes without a mode."""
    names = [name for table in ("modes", "lanes", "tier_lanes") for name in tables[table]["mode"].unique()]
    return pd.Index(list(dict.fromkeys(["", *names])), dtype="str")


def by_mode(tables: Tables, column: str) -> Floats:
    """The `co2` or the `speed` of each of `mode_names`, or NaN."""
    values = np.append(setting(tables, column), tables["modes"][column])
    return np.append(values, np.full(len(mode_names(tables)) - len(values), np.nan))


def coordinates(tables: Tables) -> tuple[tuple[str, str], Floats]:
    """The two columns that place things, and their values [2, end]."""
    places = [tables["sites"], tables["customers"]]
    on_globe, in_plane = (any(rows[name].notna().any() for rows in places) for name in ("latitude", "x"))
    columns = ("x", "y") if in_plane and not on_globe else ("latitude", "longitude")
    return columns, np.array([np.concatenate([rows[column] for rows in places]) for column in columns])


def unpriced(rows: pd.DataFrame) -> Flags:
    """The rows of `lanes` or `tier_lanes` that state no price at all."""
    plain = (rows["card"] == "") & (rows["tariff"] == "" if "tariff" in rows else True)
    return np.asarray(rows["cost"].isna() & rows["rate"].isna() & plain)


def rates(tables: Tables, table: str) -> Floats:
    """For each row of `lanes` or `tier_lanes`, its price by distance."""
    rows = tables[table]
    return np.nan_to_num(np.where(unpriced(rows), setting(tables, "rate"), rows["rate"]))


def tier_pairs(tables: Tables) -> list[TierPair]:
    """The rows of `tier_lanes`, or the one that is implied where no lane is stated at all."""
    sites, rows = tables["sites"], tables["tier_lanes"]
    customers = len(sites) + np.arange(len(tables["customers"]))
    if rows.empty:
        rate = np.nan_to_num(setting(tables, "rate"))
        implied = TierPair(np.arange(len(sites)), customers, 0.0, rate, np.inf, np.inf, 0)
        return [implied] if tables["lanes"].empty else []
    tiers = sites["tier"].to_numpy()
    places = {tier: np.flatnonzero(tiers == tier) for tier in set(tiers)} | {CUSTOMER: customers}
    columns = (
        *([places.get(tier, customers[:0]) for tier in rows[c]] for c in ("origin_tier", "destination_tier")),
        rows["cost"].fillna(0.0),
        rates(tables, "tier_lanes"),
        *(rows[column].fillna(np.inf) * HAIR for column in ("max_distance", "max_days")),
        positions(rows["mode"], mode_names(tables)),
    )
    return [TierPair(*row) for row in zip(*columns, strict=True)]


class LaneBook:
    """The rows of `lanes` and `tier_lanes`, read once. Costs are before the origin's freight factor."""

    def __init__(self, tables: Tables, products: pd.Index, futures: pd.Index, periods: pd.Index) -> None:
        rows, tiers = tables["lanes"], tables["tier_lanes"]
        (first, _), self._places = coordinates(tables)
        self._plane, self._detour = first == "x", float(setting(tables, "detour"))
        self.modes, self.speed, self.pairs = mode_names(tables), by_mode(tables, "speed"), tier_pairs(tables)
        self.longest, self.slowest = lane_limits(tables, "max_distance"), lane_limits(tables, "max_days")

        origin, end = lane_ends(tables)
        distance, rate = rows["distance"].to_numpy(copy=True), rates(tables, "lanes")
        if not np.isnan(self._places).all():
            blank = np.isnan(distance)
            distance[blank] = self._distances(origin[blank], end[blank])
        cost = rows["cost"].fillna(0.0).to_numpy() + np.where(rate > 0, rate * distance, 0.0)
        product = np.where(products == "", EVERY_PRODUCT, np.arange(len(products)))
        product = np.append(product, EVERY_PRODUCT)[positions(rows["product"], products)]
        mode = named(rows, "mode", self.modes[1:]).astype(np.int32) + 1
        row = np.arange(len(rows), dtype=np.int32)
        self.stated = Lanes(origin, end, product, cost, distance, mode, row)
        self.stated_days, self.stated_use = (
            np.append(rows[column], np.full(len(self.pairs), np.nan)) for column in ("days", "capacity_use")
        )

        future, period = (
            np.append(named(rows, column, known), named(tiers, column, known))
            for column, known in (("future", futures), ("period", periods))
        )
        self.futures, self.periods = (set(pd.unique(own).tolist()) - {EVERY} for own in (future, period))
        """Those that have rows of their own."""
        if self.futures or self.periods:
            key = pd.factorize(self.way(self.stated) * (len(products) + 1) + product + 1)[0]
            pair = tiers.groupby(["origin_tier", "destination_tier", "mode"]).ngroup().to_numpy()
            key = np.append(key, key.max(initial=-1) + 1 + pair)
            self._precedence = Precedence(key, key.max() + 1, future, period)

    def way(self, lanes: Lanes) -> Ints:
        """A number for each origin, end and mode."""
        return np.asarray((lanes.origin * len(self.longest) + lanes.end) * len(self.modes) + lanes.mode)

    def days(self, lanes: Lanes) -> Floats:
        stated = self.stated_days[lanes.row]
        return np.where(np.isnan(stated), lanes.distance / self.speed[lanes.mode], stated)

    def lanes(self, future: int, period: int) -> Lanes:
        """The stated lanes, and those between tiers that no stated lane for every product replaces."""
        stated, first = self.stated, len(self.stated.end)
        holds = np.ones(first + len(self.pairs), bool)
        if self.futures or self.periods:
            rows = self._precedence.winners(np.array([future]), np.array([period]))
            holds = np.bincount(rows[rows >= 0], minlength=len(holds)) > 0
        parts = [stated.take(holds[:first])]
        replaced = self.way(parts[0])[parts[0].product == EVERY_PRODUCT] if self.pairs else []
        for row in (first + np.flatnonzero(holds[first:])).tolist():
            pair = self.pairs[row - first]
            origin, end = pair.lanes()
            distance = self._distances(pair.origins[:, None], pair.ends[None, :]).ravel()
            cost = pair.cost + pair.rate * distance if pair.rate else np.full(len(end), pair.cost)
            mode, own = (np.full(len(end), number, np.int32) for number in (pair.mode, row))
            lanes = Lanes(origin, end, np.full(len(end), EVERY_PRODUCT), cost, distance, mode, own)
            keep = (origin != end) & ~(distance > pair.longest)
            if np.isfinite(pair.slowest):
                keep &= ~(self.days(lanes) > pair.slowest)
            parts.append(lanes.take(keep & ~np.isin(self.way(lanes), replaced) if len(replaced) else keep))
        return joined(parts)

    def in_reach(self, lanes: Lanes) -> Flags:
        """Whether each lane is within the `max_distance` and the `max_days` of its end."""
        near = ~(lanes.distance > self.longest[lanes.end])
        if np.isfinite(self.slowest).any():
            near &= ~(self.days(lanes) > self.slowest[lanes.end])
        return near

    def by_product(self, lanes: Lanes, weight: Floats, wanted: Flags) -> Lanes:
        """A lane for each product that its end may want (`wanted[end, product]`), at that product's cost."""
        own = lanes.take(lanes.product != EVERY_PRODUCT)
        row, product = np.nonzero(wanted[lanes.end] & (lanes.product == EVERY_PRODUCT)[:, None])
        shared = lanes.take(row)
        shared = shared._replace(product=product, cost=shared.cost * weight[product])
        if len(own.end):
            keys = [self.way(part) * len(weight) + part.product for part in (shared, own)]
            shared = shared.take(~np.isin(keys[0], keys[1]))
        return joined([shared, own.take(wanted[own.end, own.product])])

    def _distances(self, origin: Ints, end: Ints) -> Floats:
        first, second = self._places
        if self._plane:
            across: Floats = np.hypot(first[origin] - first[end], second[origin] - second[end])
            return self._detour * across
        return self._detour * great_circle_km(first[origin], second[origin], first[end], second[end])


def joined(parts: list[Lanes]) -> Lanes:
    filled = [part for part in parts if len(part.end)] or parts[:1]
    return filled[0] if len(filled) == 1 else Lanes(*map(np.concatenate, zip(*filled, strict=True)))
