"""Zones of nearby customers, and how much of each product can pass a site on its way to each zone.

A product that is bound for one zone is a commodity. All of a commodity can pass a site only if all of the
site is open, which is far tighter than a limit on the site's total. Any partition into zones gives valid
limits.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .....array_types import Floats, Ints
from ....arrays.network import Network
from ....arrays.volume_bounds import made_for

_SAMPLE = 3000
"""The zones' centres are found from so many customers."""
_ROUNDS = 6
"""Each round tightens the volumes of one more tier. They are valid after any number."""


class Zones(NamedTuple):
    of: Ints  # [customer + 1] goods that are never delivered have the last entry
    passing: Floats  # [site, product, zone] the most that the site receives or makes
    transferred: Floats  # [site, product, zone] the most that it sends to other sites


def zone_counts(deliveries: int, supplies: int, banded: int, reach: float) -> list[int]:
    """The numbers of zones to try in turn, up to what a step of the ascent can afford.

    `reach` is the share of its tier's volume that a gate has room for. Where that is small, capacities tie
    flows to their sites about as well as zones would.
    """
    if not banded and not reach:
        return [1]
    most = max(16, min((10_000_000 + 2 * deliveries) // (supplies + banded), 500))
    counts = [count for count in (40, 140) if 2 * count <= most] + [most]
    return [1, *counts] if reach < 0.15 and not banded else counts


def list_zones(network: Network, most: Floats, left: Floats, count: int) -> Zones:
    """`most[site, product]` passes in all, and `left` is the most that each arc of stock holds for nobody."""
    out, over, stock, periods = network.deliveries, network.transfers, network.stock, len(network.slices)
    of, (sites, products) = _clusters(network, count), network.capacity_use.shape
    count = int(of.max()) + 1 + bool(left.any())
    member = sparse.csr_array((np.ones(len(of)), (of, np.arange(len(of)))), shape=(count, len(of)))
    need = np.array([made_for(network, member @ demand).T for demand in network.by_slice(network.demand)])
    need = (need[::-1].cumsum(axis=0)[::-1] if len(stock.end) else need)[network.site_slice]
    of = np.tile(of, periods)
    cell = (out.origin * products + out.product) * count + of[out.end]
    direct = np.bincount(cell, network.demand[out.end, out.product], need.size).reshape(need.shape)
    if left.any():
        need[..., -1], direct[stock.origin, stock.product, -1] = most, left

    def onward(origin: Ints, end: Ints, product: Ints, passing: Floats) -> Floats:
        cells = origin * products + product, end * products + product
        arcs = sparse.csr_array((np.ones(len(end)), cells), shape=(sites * products,) * 2) > 0
        return np.asarray(arcs @ passing.reshape(-1, count)).reshape(need.shape)

    makes, passing, kept = (network.production_capacity > 0)[:, :, None], need, stock.end >= 0
    for _ in range(_ROUNDS):
        transferred = np.minimum(need, onward(over.origin, over.end, over.product, passing))
        held = onward(stock.origin[kept], stock.end[kept], stock.product[kept], passing)
        used_up = network.materials.T @ (makes * passing) if network.materials.any() else 0.0
        before, passing = passing, np.minimum(need, direct + transferred + held + used_up)
        if np.array_equal(before, passing):
            break
    return Zones(np.append(of, count - 1), passing, transferred)


def _clusters(network: Network, count: int) -> Ints:
    """k-means on how near each customer is to each site, by the cost of a unit: no coordinates are needed."""
    out, volume = network.deliveries, network.by_slice(network.demand).sum(axis=(0, 2))
    if count == 1 or count >= len(volume):
        return np.arange(len(volume)) % count
    first = out.product == network.demand.argmax(axis=1)[out.end]
    customer, site = out.end[first], np.unique(network.site_row[out.origin[first]], return_inverse=True)[1]
    cost = out.cost[first] / np.maximum(network.weight[out.product[first]], 1e-9)
    least = np.full(len(network.customers), np.inf)
    np.minimum.at(least, customer, cost)
    nearness = np.zeros((len(volume), site.max(initial=0) + 1), np.float32)
    above = cost - least[customer]
    nearness[customer % len(volume), site] = (
        np.exp(-above / (0.5 * above.mean() + 1e-30)) if len(above) else 0.0
    )

    random = np.random.default_rng(0)
    drawn = np.argsort(random.exponential(size=len(volume)) / (volume + 1e-30))[:_SAMPLE]
    sample, centres = nearness[drawn], nearness[drawn[:count]]

    def nearest(points: Floats) -> Ints:
        return np.asarray((points @ centres.T - 0.5 * (centres**2).sum(axis=1)).argmax(axis=1))

    for _ in range(8):
        member = sparse.csr_array((volume[drawn], (nearest(sample), np.arange(len(drawn)))))
        size = member.sum(axis=1)
        centres = ((member @ sample)[size > 0] / size[size > 0, None]).astype(np.float32)
    centres = centres[np.argsort(centres.argmax(axis=1))]  # a site's zones lie side by side in memory
    return np.asarray(np.unique(nearest(nearness), return_inverse=True)[1])
