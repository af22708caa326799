"""Each lane with a tariff between two sites picks its best band: a knapsack of commodities.

It buys a commodity at its worth to the origin, and sells it at a price that the relaxation sets at the lane's
end. This is the knapsack relaxation of multicommodity network design (Crainic, Frangioni and Gendron, 2001).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .....array_types import Flags, Floats, Ints
from ..jit import vector_kernel
from ..problem.location_problem import CLOSED
from .supplies import Books, Range, Supplies, quote

_HALVINGS = 22


class Lanes(NamedTuple):
    """A lane's options are to lie idle, which is the first, and its bands."""

    start: Ints  # [lane + 1] where its supplies begin
    end: Ints  # [lane] the site that it enters
    bands: Floats  # [lane, option, 4] lower, upper, intercept and slope
    may_pad: Flags  # [lane] on a circle, where goods that are bound for no zone may fill a band
    supplies: Supplies
    weight: Floats  # [supply] what a unit counts for on the lane
    sold_at: Ints  # [supply] a row of the table of prices
    size: Floats  # [supply * zone] the most that it carries, by weight


class Loading(NamedTuple):
    """What the lanes chose. Commodities that gain more than `high` go whole, and above `low` in `part`."""

    value: Floats  # [lane, option] a lower bound on its cost less its gains
    option: Ints  # [lane]
    fill: Floats  # [lane, 4] low, high, part, and the volume
    edge: Floats  # [lane, option] the last gain at which it was filled, which gives a quick bound
    gain: Floats  # [supply * zone] for a unit of weight


@vector_kernel
def _above(gain: Floats, size: Floats, level: float) -> tuple[float, float]:
    """The volume that gains more than a level, and how much more it gains in all."""
    volume = surplus = 0.0
    for item in range(len(gain)):
        taken = size[item] if gain[item] > level else 0.0
        volume, surplus = volume + taken, surplus + taken * (gain[item] - level)
    return volume, surplus


@vector_kernel
def _fill(
    gain: Floats, size: Floats, band: Floats, level: float, least: float, enough: float
) -> tuple[float, float, float, float, float]:
    """A lower bound on a band's value, and how it is filled. It stops early if that is `enough`.

    For any level, what gains more than it, less the level's worth of the nearer edge, is a bound by duality.
    The best level is where the volume crosses that edge. It is looked for from `level`, down to `least`.
    """
    lower, upper, intercept, slope = band[0], band[1], band[2], band[3]
    volume, surplus = _above(gain, size, slope)
    value = intercept - surplus
    if lower <= volume <= upper or value >= enough:
        return value, slope, slope, 0.0, volume
    edge = lower if volume < lower else upper
    low, high = (-np.inf, slope) if volume < lower else (slope, np.inf)
    at_low = at_high = volume
    stride = 0.02 * abs(level - slope) + 1e-3 * abs(slope) + 1e-6
    level = max(least, level if low < level < high else slope - stride if volume < lower else slope + stride)
    for step in range(200):
        volume, surplus = _above(gain, size, level)
        value = max(value, intercept - surplus - (level - slope) * edge)
        if volume >= edge:
            low, at_low = level, volume
        else:
            high, at_high = level, volume
        if value >= enough or high <= least:
            return value, level, level, 0.0, edge
        if low > -np.inf and high < np.inf:
            if step >= _HALVINGS or (high - low) * (at_low - at_high) <= 1e-7 * abs(value):
                return value, low, high, (edge - at_high) / (at_low - at_high + 1e-300), edge
            level = 0.5 * (low + high)
        else:
            level, stride = max(least, high - stride if high < np.inf else low + stride), 4 * stride
    return value, level, level, 0.0, edge


@vector_kernel
def choose_bands(
    lanes: Lanes, status: Ints, shut: Flags, barred: Flags, books: Books, loading: Loading, some: Range
) -> None:
    """For `some` of the lanes. Their supplies have two inputs, so none needs the table's work space."""
    prices, zones, gain, value = books.prices, books.prices.shape[1], loading.gain, loading.value
    sizes = lanes.size
    for each in range(*some):
        lane = np.int64(each)
        first, last = lanes.start[lane] * zones, lanes.start[lane + 1] * zones
        allowed = live = False
        for option in range(1, value.shape[1]):
            allowed |= not barred[lane, option]
        for supply in range(lanes.start[lane], lanes.start[lane + 1]):
            live |= allowed and not shut[lanes.end[lane]] and status[lanes.supplies.owner[supply]] != CLOSED
        for supply in range(lanes.start[lane], lanes.start[lane + 1] if live else lanes.start[lane]):
            own = gain[supply * zones : (supply + 1) * zones]
            if status[lanes.supplies.owner[supply]] == CLOSED:
                for zone in range(zones):
                    own[zone] = -1e30
                continue
            total, a, use_a, b, use_b = quote(lanes.supplies, supply, books, (np.uint32(0), np.uint32(zones)))
            sold, per_weight = lanes.sold_at[supply], 1 / lanes.weight[supply]
            for zone in range(zones):
                paid = total + use_a * prices[a, zone] + use_b * prices[b, zone]
                own[zone] = (prices[sold, zone] - paid) * per_weight
        last = last if live else first
        best = value[lane, 0] = np.inf if barred[lane, 0] else 0.0
        loading.option[lane], loading.fill[lane, 3] = 0, 0.0
        for option in range(value.shape[1] - 1, 0, -1):
            value[lane, option] = np.inf
            if barred[lane, option] or not (live or lanes.may_pad[lane] or lanes.bands[lane, option, 0] <= 0):
                continue
            band = lanes.bands[lane, option]
            least = min(band[3], lanes.bands[lane, 0, 3]) if lanes.may_pad[lane] else -1e18
            value[lane, option], low, high, part, volume = _fill(
                gain[first:last], sizes[first:last], band, loading.edge[lane, option], least, best
            )
            if low != band[3]:
                loading.edge[lane, option] = low
            if value[lane, option] < best:
                best, loading.option[lane] = value[lane, option], option
                fill = loading.fill[lane]
                fill[0], fill[1], fill[2], fill[3] = low, high, part, volume
        if not live:  # its gains are stale, and none of them may count
            loading.fill[lane, 0] = loading.fill[lane, 1] = np.inf


@vector_kernel
def load_lanes(lanes: Lanes, is_open: Flags, barred: Flags, books: Books, loading: Loading) -> None:
    """Add what the lanes into open sites carry to the rows that it uses."""
    _, excess, _, excesses = books
    _, _, limits, inputs = lanes.supplies
    zones, spare = excesses.shape[1], len(excesses) - 1
    for lane in range(len(lanes.end)):
        if not (is_open[lanes.end[lane]] or barred[lane, 0]):
            loading.option[lane], loading.fill[lane, 3] = 0, 0.0
        if loading.option[lane] == 0:
            continue
        low, high, part = loading.fill[lane, 0], loading.fill[lane, 1], loading.fill[lane, 2]
        for supply in range(lanes.start[lane], lanes.start[lane + 1]):
            gain, sold, total = (
                loading.gain[supply * zones : (supply + 1) * zones],
                lanes.sold_at[supply],
                0.0,
            )
            per_weight, size = 1 / lanes.weight[supply], lanes.size[supply * zones : (supply + 1) * zones]
            for zone in range(zones):
                share = 1.0 if gain[zone] > high else part if gain[zone] > low else 0.0
                units = excesses[spare, zone] = share * size[zone] * per_weight
                total += units
            if total > 0:
                for zone in range(zones):
                    excesses[sold, zone] -= excesses[spare, zone]
                for entry in range(limits.start[supply], limits.start[supply + 1]):
                    excess[limits.row[entry]] += limits.use[entry] * total
                for entry in range(inputs.start[supply], inputs.start[supply + 1]):
                    if inputs.use[entry] != 0:
                        for zone in range(zones):
                            excesses[inputs.row[entry], zone] += inputs.use[entry] * excesses[spare, zone]
