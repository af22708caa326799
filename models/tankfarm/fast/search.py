"""The search for good solutions, a few moves at a time."""

from __future__ import annotations

import math

import numpy as np

from ...compiled import Floats, Ints
from ...schema import Tables
from .bands import AT_EDGE, INTERCEPT, SLOPE, UPPER
from .descent import AS_MARKED, EVERYWHERE, NEARBY, TANK, Plan, descend
from .design import empty_design, no_marks
from .duals import first_slopes
from .jit import NEVER
from .moves import Guide
from .problem import Problem
from .reading import Network
from .relaxed import Relaxed
from .reroute import new_offers

MOVES = 25
"""Of each kind in a spell."""
POLISHED = 0.2
"""The share of moves that get the full polish. Under capacities all do: only the polish removes an excess."""


class Search:
    """Starts with a design that serves every demand. It may pass a capacity, at a steep penalty."""

    def __init__(self, network: Network, seed: int) -> None:
        self._network, problem = network, network.problem
        self._design, self._kept = empty_design(problem), empty_design(problem)
        self._marks, self._offers = no_marks(self._design), new_offers(problem)
        self._dice = np.random.SeedSequence(seed % 2**64).generate_state(1, np.uint64) | np.uint64(1)
        self._guide, self._fresh_guide = _no_guide(network), False
        self._hope, self._polished = np.ones(1), 1.0 if network.capped else POLISHED
        self.moves = 0
        self._offer_everything()
        self.unit_costs = self._unit_costs()
        """What a m³ of each demand costs in the first design, capacities apart."""
        self._hope[0] = 1e-4 * abs(self._kept.cost).max() + 1e-9

    @property
    def cost(self) -> float:
        """The present design's cost, penalties included and sunk costs not."""
        return float(self._kept.cost.sum())

    def feasible(self) -> bool:
        network, design = self._network, self._kept
        return bool(
            (design.load <= network.most_load + 2 * AT_EDGE).all()
            and (design.size <= network.most_size[:, None] + 2 * AT_EDGE).all()
        )

    def solution(self) -> Tables:
        return self._network.tables(self._kept.inflow, self._kept.outflow)

    def follow(self, relaxed: Relaxed) -> None:
        """Take a copy of the relaxation's averages as the guide."""
        usage, core = relaxed.usage, relaxed.core
        self._fresh_guide = True
        self._guide = self._guide._replace(
            farm=usage.farm.copy(),
            link=usage.link.clip(0, 1),
            option=usage.option.copy(),
            rate=relaxed.prices.freight.copy(),
            options=core.options[:, : core.option_count.max()].copy(),
            option_count=core.option_count.copy(),
        )

    def advance(self) -> None:
        """A short spell of work."""
        if self._fresh_guide:
            self._fresh_guide = False
            self._descend(self._network.problem, Plan(1, EVERYWHERE, 0.0, 1.0))
        self._descend(self._network.problem, Plan(MOVES, NEARBY, 0.0, self._polished))
        self._descend(self._network.problem, Plan(MOVES, TANK, 0.0, 1.0))
        self.moves += MOVES

    def _descend(self, problem: Problem, plan: Plan) -> None:
        state = (self._design, self._kept, self._marks, self._offers, self._guide, self._dice, self._hope)
        descend(problem, self._network.pieces, *state, plan)

    def _offer_everything(self) -> None:
        """Let the customers choose among all lanes, on a middling schedule, at the rate for a fair load."""
        problem, design = self._network.problem, self._design
        middle = np.arange(problem.schedules // 2, problem.freight.shape[1], problem.schedules)
        load = (
            problem.demand.sum()
            * problem.per_trip[middle[0]]
            / math.sqrt(4 * len(middle) * len(problem.rent))
        )
        for farm, tariffs in enumerate(problem.freight):
            services = middle[tariffs[middle] >= 0]
            design.services[farm, : len(services)], design.service_count[farm] = services, len(services)
            design.rate[farm, services] = _average_rates(self._network.free_bands, tariffs[services], load)
        self._marks.touched[:] = self._marks.rebuilt[:] = self._offers.nudged[:] = True
        self._descend(problem._replace(bands=self._network.free_bands), Plan(1, AS_MARKED, NEVER, 1.0))
        self._offers.nudged[:] = False

    def _unit_costs(self) -> Floats:
        """Marginal costs, plus an even share of the link's fixed cost and of the rest of the farm's."""
        problem, design = self._network.problem, self._kept
        costs = np.zeros(problem.demand.shape)
        for farm in np.flatnonzero(design.service_count):
            customers = np.flatnonzero(design.linked[farm])
            flow = design.outflow[farm, customers]
            delivery = problem.link_rate[farm, customers] + problem.link_fixed[farm, customers] / flow.sum(
                axis=1
            )
            paid = flow * (design.unit[farm] + delivery[:, None])
            costs[customers] += paid + flow * (design.cost[farm] - paid.sum()) / flow.sum()
        if self._network.capped:
            self._marks.touched[:] = True
            self._marks.tank[:] = 1
            self._descend(problem, Plan(1, AS_MARKED, NEVER, 1.0))
        return np.divide(costs, problem.demand, out=costs, where=problem.demand > 0)


def _average_rates(bands: Floats, tariffs: Ints, load: float) -> Floats:
    band = tariffs.copy()
    while (further := bands[band, UPPER] < load).any():
        band += further
    return np.asarray(bands[band, SLOPE] + bands[band, INTERCEPT] / load)


def _no_guide(network: Network) -> Guide:
    problem, pieces = network.problem, network.pieces
    farms = len(problem.rent)
    delivery = problem.link_fixed + problem.link_rate * problem.demand.sum(axis=1)
    return Guide(
        farm=np.zeros(farms),
        link=np.full(delivery.shape, 0.5),
        option=np.zeros(len(pieces.option_service)),
        rate=first_slopes(problem.bands, pieces.option_bands),
        options=np.zeros((farms, 1), np.int64),
        option_count=np.zeros(farms, np.int64),
        nearest=np.ascontiguousarray(np.argsort(delivery.T, axis=1, kind="stable")),
    )
