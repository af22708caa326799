"""The lanes that only just earn a discount, and how their volumes follow the deliveries.

The best flows often end on the very edge of a band. Moving one order away then costs the whole lane its rate.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .....array_types import Floats
from .....tariff import BREAKPOINT_TOLERANCE
from ..problem.location_problem import Problem
from ..problem.tariffs import band_prices, price
from .flow_lp import Routing

_TIERS = 4
"""A call on a stock is followed through so many supplies."""


class Edges(NamedTuple):
    """The lanes that have the most to lose come first."""

    follows: Any  # [lane, stock] its further volume for each further unit that is drawn
    spare: Floats  # [lane] the volume that it may lose
    premium: Floats  # [lane] by how much the routing's prices understate its rate

    def dearest(self, share: float) -> Edges:
        count = int(share * len(self.spare))
        return Edges(self.follows[:count], self.spare[:count], self.premium[:count])


def edges_at_risk(problem: Problem, routing: Routing) -> Edges | None:
    """Each stock is taken to keep its supplies in their proportions."""
    tariffs, solution, (_, limits, stocks) = problem.tariffs, routing.solution, problem.rows
    if tariffs is None or solution is None:
        return None
    is_supply = solution.columns >= problem.deliveries
    supplies, flow = solution.columns[is_supply], solution.flow[is_supply]
    volume = tariffs.volume[:, supplies] @ flow
    used = np.flatnonzero(volume > 0)
    bands, volume = tariffs.bands[used], volume[used]
    lower, _, intercept, slope = bands[np.arange(len(used)), band_prices(bands, volume).argmin(axis=1)].T
    below = (lower * (1 - 1e-6) - 2 * BREAKPOINT_TOLERANCE).clip(0.0)
    loss = price(bands, below) - (intercept + slope * lower) * (1 + 1e-4)
    at_risk = np.flatnonzero((below > 0) & (loss > 0) & (volume - lower < 3 * problem.volume.max()))
    if not len(at_risk):
        return None
    at_risk = at_risk[np.argsort(-loss[at_risk], kind="stable")]
    lanes, filled = used[at_risk], problem.head[supplies] - limits
    share = flow / np.bincount(filled, flow)[filled]
    shares = sparse.csr_array((share, (np.arange(len(flow)), filled)), shape=(len(flow), stocks - limits))
    upstream = problem.matrix[:, supplies][limits:stocks].maximum(0) @ shares
    follows = step = tariffs.volume[:, supplies][lanes] @ shares
    for _ in range(_TIERS - 1):
        step = step @ upstream
        follows = follows + step
    premium = slope[at_risk] + routing.dual[len(problem.limit) + lanes]
    return Edges(follows, (volume - lower)[at_risk].clip(0.0), premium)
