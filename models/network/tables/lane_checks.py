"""Checks that each lane has one meaning, a price, and a distance where one is needed."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from ...array_types import Flags, Ints
from ...conform import problems_where
from ...errors import InputError, Problem, did_you_mean
from ...memory import too_large
from ...schema import SETTINGS, Tables, problem_at, setting
from ..arrays.lanes import by_mode, coordinates, lane_ends, lane_limits, mode_names, tier_pairs, unpriced
from ..arrays.precedence import positions
from .axes import period_names
from .card_checks import has_default_card
from .declare import refuse
from .phrases import CUSTOMER, SITE

Need = Callable[[Ints, Ints], Flags]
"""From the ends and the modes of some lanes, those of which something is needed."""


def check_size(tables: Tables) -> Iterator[Problem]:
    """Ends the checks if the lanes of one future cannot fit in memory."""
    ways = {
        (p.origins[:1].sum(), p.ends[:1].sum(), p.mode): len(p.origins) * len(p.ends)
        for p in tier_pairs(tables)
    }
    limits = [lane_limits(tables, "max_distance"), tables["tier_lanes"]["max_distance"].to_numpy()]
    copies = 1 if any(np.isfinite(limit).any() for limit in limits) else len(period_names(tables))
    remedy = "Group nearby customers, keep fewer candidate sites, or list the lanes to consider in lanes."
    if message := too_large(sum(ways.values()) * copies, "possible lanes", 100, remedy):
        raise InputError([Problem(message, "sites and customers")])
    yield from ()


def check_lanes(tables: Tables) -> Iterator[Problem]:
    origin, end = lane_ends(tables)
    unclear = [*_tiers(tables), *_modes(tables), *_destinations(tables, origin, end)]
    yield from unclear
    if not unclear:
        yield from _prices(tables, end)
        yield from _reach(tables)
        yield from _circles(tables, origin, end)


def _tiers(tables: Tables) -> Iterator[Problem]:
    tiers, to = tables["sites"]["tier"], tables["tier_lanes"]["destination_tier"]
    known = [*tiers.unique(), CUSTOMER]

    def message(at: int) -> str:
        remedy = did_you_mean(to.iloc[at], known) or f' Use a tier of the sites, or "{CUSTOMER}".'
        return f'"{to.iloc[at]}" is not a tier.{remedy}'

    yield from problems_where(tables, "tier_lanes", ~to.isin(known), "destination_tier", message)
    if (tiers != "").any():
        empty = "the cell is empty, but other sites have a tier. Give one to all sites or to none."
        yield from problems_where(tables, "sites", tiers == "", "tier", lambda _: empty)
    if to.empty and tables["lanes"].empty and tiers[tiers != ""].nunique() > 1:
        joined = (
            "there are several tiers, but nothing says which ships to which. Add a tier_lanes table with "
            f'rows such as "{tiers.iloc[0]}, {CUSTOMER}" (origin_tier, destination_tier), or a lanes table.'
        )
        yield problem_at(tables, "sites", None, "tier", joined)


def _modes(tables: Tables) -> Iterator[Problem]:
    known = tables["modes"]["mode"]
    for table in ("lanes", "tier_lanes") if len(known) else ():
        names = tables[table]["mode"]

        def message(at: int, names: pd.Series = names) -> str:
            remedy = did_you_mean(names.iloc[at], known) or " Add it there."
            return f'"{names.iloc[at]}" is not in {tables["modes"].attrs["place"]}.{remedy}'

        yield from problems_where(
            tables, table, ~names.isin([*known, ""]) & ~names.duplicated(), "mode", message
        )


def _destinations(tables: Tables, origin: Ints, end: Ints) -> Iterator[Problem]:
    lanes, sites = tables["lanes"], tables["sites"]
    name, kind = lanes["destination"], lanes["destination_kind"]

    def fault(wrong: Flags, column: str, message: str) -> Iterator[Problem]:
        return problems_where(tables, "lanes", wrong, column, lambda at: f'"{name.iloc[at]}" {message}')

    yield from fault(end < 0, "destination_kind", "is not of this kind. Empty the cell, or mend the name.")
    yield from fault(end == origin, "destination", "is also the lane's origin. Remove the row.")
    if sites["tier"].nunique() > 1 or ((end >= 0) & (end < len(sites))).any():
        both = (end >= len(sites)) & (name.isin(sites["site"]) & (kind == "")).to_numpy()
        which = f'is both a site and a customer. Write "{SITE}" or "{CUSTOMER}" here, or rename one of them.'
        yield from fault(both, "destination_kind", which)
    if (kind != "").any():
        twice = lanes[["product", "mode", "period", "future"]].assign(origin=origin, end=end).duplicated()
        again = "already has a lane from this origin. Keep one of them."
        yield from fault(twice.to_numpy() & (end >= 0), "destination", again)


def _prices(tables: Tables, end: Ints) -> Iterator[Problem]:
    if not np.isnan(setting(tables, "rate")):
        return
    carded = has_default_card(tables)
    if tables["lanes"].empty and tables["tier_lanes"].empty and not carded:
        message = "freight has no price. Set rate, the cost of moving one unit one km, or add a lanes table."
        yield problem_at(tables, SETTINGS, None, "rate", message)
    none = "the lane has no price. Give it a cost or a rate, or set rate in the settings."
    delivers = {
        "lanes": end >= len(tables["sites"]),
        "tier_lanes": np.asarray(tables["tier_lanes"]["destination_tier"] == CUSTOMER),
    }
    for table, own in delivers.items():
        yield from refuse(tables, table, unpriced(tables[table]) & ~(own & carded), "cost", none)


def _reach(tables: Tables) -> Iterator[Problem]:
    """What prices, `max_distance` and `max_days` need."""
    lanes, tiers = tables["lanes"], tables["tier_lanes"]
    longest, slowest = (np.isfinite(lane_limits(tables, column)) for column in ("max_distance", "max_days"))
    own = [unpriced(rows) | (rows["rate"] > 0) | (rows["card"] != "") for rows in (lanes, tiers)]
    by_pair = np.append(own[1] | tiers["max_distance"].notna(), True)
    if setting(tables, "rate") == 0:
        by_pair &= np.append(~unpriced(tiers) | tiers["max_distance"].notna(), False)
    why = "a rate, a rate card or max_distance"
    yield from _lengths(tables, lambda ends, _: longest[ends], why, np.asarray(own[0]), by_pair)
    if slowest.any() or tiers["max_days"].notna().any():
        yield from require_days(
            tables, lambda ends, _: slowest[ends], "max_days", tiers["max_days"].notna().to_numpy()
        )


def to_customers(tables: Tables) -> Need:
    return lambda ends, _: ends >= len(tables["sites"])


def require_lengths(tables: Tables, need: Need, why: str) -> Iterator[Problem]:
    return _lengths(tables, need, why, np.zeros(len(tables["lanes"]), bool), np.zeros(0, bool))


def require_days(tables: Tables, need: Need, why: str, by_pair: Flags | None = None) -> Iterator[Problem]:
    """Lanes that state no days need a length, and a mode with a speed. `by_pair` marks further tier lanes."""
    lanes, names, pairs = tables["lanes"], mode_names(tables), tier_pairs(tables)
    mode, by_pair = positions(lanes["mode"], names), np.zeros(0, bool) if by_pair is None else by_pair
    blank = need(lane_ends(tables)[1], mode) & lanes["days"].isna().to_numpy()
    timed = np.array([need(pair.ends, np.full(len(pair.ends), pair.mode)).any() for pair in pairs], bool)
    timed[: len(by_pair)] |= by_pair
    used = {
        *np.unique(mode[blank]).tolist(),
        *(pair.mode for pair, own in zip(pairs, timed, strict=True) if own),
    }
    for at in sorted(used & set(np.flatnonzero(np.isnan(by_mode(tables, "speed"))).tolist())):
        remedy = "or give those lanes days."
        if at == 0:
            message = f"{why} needs the speed of lanes without a mode. Set it, in km a day, {remedy}"
            yield problem_at(tables, SETTINGS, None, "speed", message)
        else:
            message = f'{why} needs the speed of "{names[at]}". Give it here, in km a day, {remedy}'
            yield problem_at(
                tables, "modes", at - 1 if at <= len(tables["modes"]) else None, "speed", message
            )
    yield from _lengths(tables, lambda ends, _: ends < 0, f"{why}, with no days,", blank, timed)


def _lengths(tables: Tables, need: Need, why: str, by_row: Flags, by_pair: Flags) -> Iterator[Problem]:
    """Lanes have a length where it is needed, and in the marked rows of `lanes` and of `tier_pairs`."""
    lanes, sites, ((first, second), places) = tables["lanes"], len(tables["sites"]), coordinates(tables)
    unplaced, blank = np.isnan(places[0]), lanes["distance"].isna().to_numpy()
    if not unplaced.any():
        return
    every_end, modes = np.arange(len(unplaced)), range(len(mode_names(tables)))
    if blank.any() and (by_row.any() or any(need(every_end, 0 * every_end + mode).any() for mode in modes)):
        origin, end = lane_ends(tables)
        needed = by_row | need(end, positions(lanes["mode"], mode_names(tables)))
        message = f"{why} needs this lane's length. Fill it in, or give both ends their {first} and {second}."
        yield from refuse(
            tables, "lanes", needed & blank & (unplaced[origin] | unplaced[end]), "distance", message
        )
    needed = np.zeros(len(unplaced), bool)
    for at, pair in enumerate(tier_pairs(tables)):
        ends = pair.ends[need(pair.ends, np.full(len(pair.ends), pair.mode)) | by_pair[at : at + 1].any()]
        if len(ends):
            needed[ends] = needed[pair.origins] = True
    message = f"distances are worked out from coordinates. Fill in {first} and {second}"
    message += ", or list lanes." if first == "x" else ", or a city or postcode; or list lanes."
    for table, wrong in zip(("sites", "customers"), np.split(needed & unplaced, [sites]), strict=True):
        yield from refuse(tables, table, wrong, first, message)


def _circles(tables: Tables, origin: Ints, end: Ints) -> Iterator[Problem]:
    """Goods that only go round in a circle would count towards a minimum throughput or a discount."""
    sites, lanes, sizes, tariffs = (tables[name] for name in ("sites", "lanes", "sizes", "tariffs"))
    has_minimum = (sites["min_throughput"] > 0) | sites["site"].isin(
        sizes["site"][sizes["min_throughput"] > 0]
    )
    discounted = lanes["tariff"].isin(tariffs["tariff"][tariffs["discount"] == "all_units"]).to_numpy()
    if not (has_minimum.any() or discounted.any()):
        return
    from scipy.sparse import coo_array, csgraph

    inner = end < len(sites)
    pairs = [pair.lanes() for pair in tier_pairs(tables) if (pair.ends < len(sites)).all()]
    tails, heads = map(np.concatenate, zip((origin[inner], end[inner]), *pairs, strict=True))
    graph = coo_array((np.ones(len(tails)), (tails, heads)), shape=(len(sites), len(sites)))
    part = csgraph.connected_components(graph, connection="strong")[1]
    remedy = "which goods sent round it for nothing would earn. Remove it, or one lane of the circle."
    on_circle = has_minimum.to_numpy() & (np.bincount(part)[part] > 1)
    minimum = f"lanes lead from this site back to it, and it has a minimum throughput, {remedy}"
    yield from problems_where(tables, "sites", on_circle, "min_throughput", lambda _: minimum)
    on_circle = discounted & inner & (part[origin] == part[np.where(inner, end, 0)])
    discount = f"this lane is part of a circle, and has an all_units discount, {remedy}"
    yield from problems_where(tables, "lanes", on_circle, "tariff", lambda _: discount)
