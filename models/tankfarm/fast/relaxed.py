"""The Lagrangian relaxation as Python drives it: its state, and climbs of a given length."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...compiled import Floats, Ints
from .ascent import Stride, ascend
from .duals import Prices, first_prices, new_core, new_desk, new_usage, no_rules
from .reading import Network
from .survey import survey

T = dict(spares=8, reach=3.0, ks=1.0, kf=1.0, kr=4.0, slip=0.0, nodes=200, grow=0.7)


@dataclass(frozen=True)
class Climb:
    """Blocks of steps, each ended by a proof. Lengths and weights fall geometrically from first to last."""

    blocks: int
    steps: int
    lengths: tuple[float, float]
    """As shares of the logistics cost of an average m³."""
    weights: tuple[float, float]


@dataclass(frozen=True)
class Snapshot:
    """Prices and averages, from which a climb can go on. Of the arrays by link, only the rows in use."""

    links: tuple[Ints, ...]
    arrays: tuple[Floats, ...]

    @property
    def bytes(self) -> int:
        return sum(array.nbytes for array in self.arrays)


class Relaxed:
    """The relaxation of one network. `rules` may be changed between climbs."""

    def __init__(self, network: Network, unit_costs: Floats) -> None:
        problem = network.problem
        self.network, self.prices = network, first_prices(problem, network.pieces, unit_costs)
        self.usage, self.rules = new_usage(self.prices), no_rules(problem, len(self.prices.freight))
        self.core, self._desk = new_core(problem, network.pieces), new_desk(problem, network.pieces)
        self._trial = Prices(*(array.copy() for array in self.prices))
        logistics = (problem.demand * np.abs(unit_costs - problem.cheapest)).sum() / problem.demand.sum()
        self._scale = float(max(logistics, 1e-6 * (1 + np.abs(unit_costs).mean())))

    def climb(self, plan: Climb) -> Iterator[float]:
        """Yield a bound after each block: on all designs that keep the rules, their sunk costs apart."""
        problem, pieces = self.network.problem, self.network.pieces
        state = (self.rules, self.usage, self.core, self._desk)
        lengths = self._scale * np.geomspace(*plan.lengths, plan.blocks)
        bound = survey(problem, pieces, self.prices, *state, T["spares"], T["reach"] * lengths[0], 2000)
        boost = 1.0
        for length, weight in zip(lengths, np.geomspace(*plan.weights, plan.blocks), strict=True):
            length *= boost
            stride = Stride(
                plan.steps,
                length,
                weight,
                T["slip"] * length * weight * problem.demand.sum(),
                T["nodes"],
                T["ks"],
                T["kf"],
                T["kr"],
            )
            _, taken = ascend(problem, pieces, self.prices, self._trial, *state, bound, stride)
            bound = survey(problem, pieces, self.prices, *state, T["spares"], T["reach"] * length, 2000)
            # Where nearly every step gains, the prices are far from the top, as under tight capacities.
            boost = min(1e3, boost * 1.5) if taken > T["grow"] * plan.steps else max(1.0, boost / 1.5)
            yield bound if math.isfinite(bound) else -math.inf

    def snapshot(self) -> Snapshot:
        links = np.nonzero(self.usage.touched)
        arrays = (*self.prices, *self.usage)
        return Snapshot(links, tuple(array[links] if array.ndim == 3 else array.copy() for array in arrays))

    def restore(self, snapshot: Snapshot) -> None:
        """Links that were not yet in use keep their present shares, which are as valid as any."""
        in_use = np.nonzero(self.usage.touched)
        self.usage.path[in_use] = 0.0
        prices = snapshot.arrays[: len(self.prices)]
        for array, saved in zip(
            (*self._trial, *self.prices, *self.usage), (*prices, *snapshot.arrays), strict=True
        ):
            array[snapshot.links if array.ndim == 3 else ...] = saved
