"""A problem's Lagrangian relaxation: holds the kernels' state, and calls them."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from scipy import sparse

from .....array_types import Flags, Floats, Ints
from .....method import Run
from ..jit import FAR
from ..problem.location_problem import FREE, Problem
from .ascent import AscentSettings, Climb, ascend
from .band_choice import Loading
from .crew import Crew, Member
from .deliveries import Deliveries, Packing, room_for, select_core, unit_costs
from .dual_function import Answer, Fixings, Priced, lagrangian
from .knapsack import make_items
from .lane_core import without_idle_lanes
from .pricing import Layout, lay_out
from .site_choice import Sites, choose_design, flip_costs
from .supplies import Books
from .supply_core import Cells, room_for_cells, select_cells

FEW_ORDERS = 25
"""Whole orders are packed as such in a bin that holds up to about so many. Beyond, it gains too little."""
CORE_FROM = 8000
"""With fewer deliveries than this, a core saves too little."""
STEPS_A_CORE = 50
CALM = 0.005
"""Lanes have a core only once the bound moves by less than this share. Until then prices have far to go."""
MARGIN = 0.04
"""A supply or a lane is in the core if it is within so much of the best, times the reach."""


class Relaxation:
    """Holds the prices and the answer of the last ascent.

    One thread uses one, helped by its `crew`; several may share a `layout`.
    """

    def __init__(self, problem: Problem, run: Run, layout: Layout | None = None) -> None:
        self.problem, self._run = problem, run
        self.layout = lay_out(problem) if layout is None else layout
        scale, options = self.layout.scale, self.layout.barred.shape
        self.answer = _make_answer(problem, self.layout)
        self.large = _large_orders(problem, self.answer.packing)
        large = np.full(problem.rows.orders, -1)
        large[self.large] = np.arange(len(self.large))
        self.climb = Climb(
            np.zeros(len(scale)),
            np.zeros(len(scale)),
            scale,
            self.layout.floor,
            np.ones(problem.rows.orders),
            np.zeros(len(problem.fixed)),
            np.zeros(options),
            np.zeros(options),
            large,
            np.zeros((len(self.large), len(problem.fixed))),
            np.zeros(4),
        )
        every = self._every = self.layout.deliveries._replace(cost=self.layout.deliveries.cost.copy())
        self._core, self.crew = room_for(every), Crew(problem.rows.limits)
        self._cells: list[Cells] = []
        """Of each member of the crew."""
        self._total, self._nearest = np.zeros(problem.deliveries), np.zeros((problem.rows.orders, 2))
        self._reach, self.calm = 2.0, False
        self._fixings = self.fixings(problem.status)

    def fixings(self, status: Ints | Flags) -> Fixings:
        """Those of a status or a design, with no band settled."""
        return Fixings(
            status.astype(np.int64), self.problem.needed, self.layout.barred, np.zeros(0, np.int64)
        )

    def bound_at(self, fixings: Fixings, price: Floats) -> float:
        self._every.cost[self._fixings.forbidden] = self.problem.cost[self._fixings.forbidden]
        self._every.cost[fixings.forbidden] = FAR
        self.climb.price[:], self._fixings = price, fixings
        return self._evaluate()

    def ascend(
        self, fixings: Fixings, price: Floats, enough: float, settings: AscentSettings, likely: Floats
    ) -> float:
        """The bound reached from some prices.

        The facilities that are most `likely` to open guide the core.
        """
        self.climb.state[:], self.climb.haste[:], self.climb.openness[:] = 0, 1, likely
        return self.go_on(self.bound_at(fixings, price), enough, settings)

    def go_on(self, bound: float, enough: float, settings: AscentSettings) -> float:
        """Continue the last ascent, which had reached `bound`, for as many steps as the run has time for.

        The steps see a core of the deliveries, supplies and lanes, and so may overstate. What is returned
        is from all of them.
        """
        climb, left = self.climb, settings.steps
        guided, supplies = climb.openness.any(), len(self.layout.priced.stocks.supplies.cost)
        large = guided and self.problem.deliveries >= CORE_FROM
        wide = guided and supplies * self.answer.books.prices.shape[1] >= 10 * CORE_FROM
        banded = guided and self.layout.priced.lanes.size.size >= 10 * CORE_FROM
        while left > 0 and -math.inf < bound < enough and self._run.remaining():
            steps, taken = min(left, STEPS_A_CORE), climb.state[2]
            before, start = bound, climb.price.copy()
            deliveries = self._select_core() if steps > 8 and large else self._every
            called = self._called_on(deliveries) if steps > 8 and wide and (self.calm or not banded) else None
            fixings = self._select_lanes() if steps > 8 and banded and self.calm else self._fixings
            job = partial(
                self._steps, deliveries, called, fixings, bound, float(enough), settings._replace(steps=steps)
            )
            hoped = self.crew.run(job)[0]
            bound, left = self._evaluate(), left - max(1, int(climb.state[2] - taken))
            if hoped - bound > 0.15 * (hoped - before) + 1e-9 * abs(before):
                self._reach = min(1.5 * self._reach, 20.0)
            else:
                self._reach = max(0.9 * self._reach, 0.1)
            self.calm = max(hoped - before, before - bound) < CALM * abs(before)
            if bound < before:
                climb.price[:], climb.state[2] = start, 0
                settings = settings._replace(target_gain=0.3 * settings.target_gain)
                bound = self._evaluate()
        return bound

    def _steps(
        self,
        deliveries: Deliveries,
        called: Flags | None,
        fixings: Fixings,
        bound: float,
        enough: float,
        settings: AscentSettings,
        member: Member,
    ) -> float:
        priced = self.layout.priced if called is None else self._select_supplies(called, member)
        return ascend(member, priced, deliveries, fixings, self.climb, self.answer, bound, enough, settings)

    def warm_up(self) -> None:
        """Call the kernels that a small problem may never need."""
        self.crew.run(partial(self._select_supplies, self._called_on(self._select_core())))
        self.flip_costs()

    def _evaluate(self) -> float:
        self.answer.books.price[: len(self.climb.price)] = self.climb.price
        whole = self.layout.priced, self._every, self._fixings, self.answer
        return self.crew.run(lambda member: lagrangian(member, *whole))[0]

    def _select_core(self) -> Deliveries:
        every, packing, status = self._every, self.answer.packing, self._fixings.status
        openness = np.where(status == FREE, self.climb.openness, status)
        ranked = np.sort(openness[np.unique(packing.facility)])[::-1]
        likely = openness >= min(0.5, ranked[min(len(ranked) - 1, max(0, round(ranked.sum()) - 1))])
        price, total = self.answer.books.price, self.delivery_costs()
        select_core(every, self._core, packing, status, likely, price, total, self._nearest, self._reach)
        return self._core

    def _select_lanes(self) -> Fixings:
        lanes, discount = self.layout.priced.lanes, min(MARGIN * self._reach, 0.9)
        return without_idle_lanes(self.crew, lanes, self._fixings, self.answer, self.climb.band_use, discount)

    def _called_on(self, deliveries: Deliveries) -> Flags:
        """The cells on which these deliveries draw, or any lane with a tariff."""
        priced, books, entries = self.layout.priced, self.answer.books, deliveries.entries
        while len(self._cells) < len(self.crew.members):
            self._cells.append(room_for_cells(priced.stocks, books.prices.shape[1]))
        drawn = np.zeros(len(books.price), bool)
        drawn[entries.row[: entries.start[deliveries.start[-1]]]] = True
        called = np.zeros((2, *books.prices.shape), bool)
        called[0] = drawn[self.problem.rows.limits :].reshape(books.prices.shape)
        called[0, priced.lanes.supplies.inputs.row] = True
        return called

    def _select_supplies(self, called: Flags, member: Member) -> Priced:
        priced, books = self.layout.priced, self.answer.books
        cells, status, margin = self._cells[member.rank], self._fixings.status, MARGIN * self._reach
        listed = select_cells(member, priced.stocks, cells, status, books, called, margin)
        return priced._replace(cells=cells._replace(listed=listed))

    def flip_costs(self) -> Floats:
        """By how much closing (row 0) or opening (row 1) each facility raises the last bound."""
        answer, (status, needed, *_) = self.answer, self._fixings
        rise = np.zeros((2, len(status)))
        flip_costs(
            answer.sites, status.copy(), needed, answer.value, answer.design, answer.design.copy(), rise
        )
        return rise

    def band_costs(self) -> Floats:
        """At least by how much each band of each lane raises the last bound."""
        value = self.answer.loading.value
        rise = value - value.min(axis=1, keepdims=True).clip(max=FAR)
        rise[:, 0] = 0.0  # a lane into a site that stays closed is idle at no loss
        return np.asarray(rise)

    def best_design(self, fixings: Fixings, value: Floats) -> Flags:
        """The design of least value. It may break the problem's rules on designs."""
        design = np.zeros(len(value), bool)
        choose_design(self.answer.sites, fixings.status, fixings.needed, value.astype(float), design)
        return design

    def delivery_costs(self) -> Floats:
        """What each delivery of a facility that is not closed costs at the last prices. It is not a copy."""
        priced = self._every, self.answer.packing, self._fixings.status, self.answer.books.price
        self.crew.run(lambda member: unit_costs(member, *priced, self._total))
        return self._total

    def row_prices(self) -> Floats:
        """The last prices of the problem's limits and stocks, each stock's as its least over the zones."""
        (orders, limits, stocks), books = self.problem.rows, self.answer.books
        price = np.zeros(len(self.problem.limit))
        price[orders:limits] = books.price[orders:limits]
        price[limits:stocks] = books.prices[limits - stocks - 1 : -1].min(axis=1).clip(max=1e-9 * FAR)
        return price

    def prices_from(self, other: Problem, price: Floats) -> Floats:
        """From those for other zones: each zone starts with the prices of one that shares a customer
        with it.
        """
        limits, zones = self.problem.rows.limits, self.problem.zones
        parent = np.zeros(zones.passing.shape[2], int)
        parent[zones.of] = other.zones.of
        return np.append(price[:limits], price[limits:].reshape(-1, other.zones.passing.shape[2])[:, parent])

    def first_prices(self) -> Floats:
        """Spread each fixed cost over its capacity, and price each order at its cheapest delivery."""
        problem, (orders, limits, _), gates = self.problem, self.problem.rows, self.layout.priced.gates
        fixed, bins = problem.fixed.clip(0.0) * (problem.status == FREE), problem.bins
        price, root = np.zeros(len(self.climb.price)), self.fixings(problem.status)
        links = problem.switches[orders:limits].tocoo()
        room = (links.data < 0) & (problem.use[links.row + orders] > 0) & ~np.isin(links.col, gates.owner)
        owner = links.col[room]
        shares = np.bincount(
            np.concatenate([owner, bins.facility, np.unique(gates.owner)]), minlength=len(fixed)
        )
        price[orders + links.row[room]] = fixed[owner] / shares[owner] / -links.data[room]
        passing = np.bincount(gates.owner, gates.need.sum(axis=1), len(fixed)) + 1e-30
        toll = (fixed / shares.clip(1) / passing)[gates.owner, None] * (gates.need > 0)
        price[limits : limits + toll.size] = toll.ravel()
        self._price_arrivals(root, price)
        rent = fixed[bins.facility] / shares[bins.facility]
        self.answer.packing.rent[:] = np.divide(rent, bins.capacity, out=0 * rent, where=bins.capacity > 0)
        cheapest = np.full(orders, np.inf)
        np.minimum.at(cheapest, problem.head[: problem.deliveries], self.delivery_costs())
        price[:orders], self.answer.packing.rent[:] = np.where(cheapest < 1e-9 * FAR, cheapest, 0.0), 0.0
        return price

    def _price_arrivals(self, root: Fixings, price: Floats) -> None:
        """Price what arrives under a tariff at the least that one more unit can cost, tier after tier.

        A price that starts higher would have to fall in every zone that the site does not serve, before a
        lane's minimum charge could count. The ascent would find those zones a few at a step.
        """
        lanes, books = self.layout.priced.lanes, self.answer.books
        table = price[self.problem.rows.limits :].reshape(-1, books.prices.shape[1])
        (start, row, use), sold = lanes.supplies.inputs, np.unique(lanes.sold_at)
        inputs = sparse.csr_array((use, row, start), shape=(len(start) - 1, len(books.prices)))
        slope = np.where(root.barred, 0.0, lanes.bands[..., 3])[:, 1:].min(axis=1, initial=0.0)
        cost = lanes.supplies.cost + np.repeat(slope, np.diff(lanes.start)) * lanes.weight
        self.bound_at(root, price)
        for _ in range(4 if len(sold) else 0):
            table[sold] = FAR
            np.minimum.at(table, lanes.sold_at, cost[:, None] + inputs @ books.prices)
            table[table > 1e-9 * FAR] = 0.0
            self.bound_at(root, price)


def _large_orders(problem: Problem, packing: Packing) -> Ints:
    """The largest orders that must be whole, but that bins take as divisible, if any limit may split them."""
    split = problem.whole[: problem.deliveries] & ~np.repeat(packing.whole, np.diff(problem.bins.start))
    orders = np.flatnonzero(
        np.bincount(problem.head[: problem.deliveries], split) * (not problem.uncapacitated)
    )
    return orders[np.argsort(-problem.volume[orders], kind="stable")[: 60 * problem.timelines.site.shape[1]]]


def _make_answer(problem: Problem, layout: Layout) -> Answer:
    facilities, sites, bins = len(problem.fixed), len(problem.needed), problem.bins
    limits, zones, lanes = problem.rows.limits, problem.zones.passing.shape[2], layout.priced.lanes
    price, excess = np.zeros((2, limits + layout.rows * zones))
    mean = np.add.reduceat(bins.weight, bins.start[:-1]) / np.diff(bins.start)
    whole = np.logical_and.reduceat(problem.whole[: problem.deliveries], bins.start[:-1])
    count = len(bins.facility)
    return Answer(
        Books(price, excess, price[limits:].reshape(-1, zones), excess[limits:].reshape(-1, zones)),
        np.zeros(facilities),
        np.zeros(facilities, bool),
        Packing(
            bins.facility,
            bins.capacity,
            whole & (bins.capacity <= FEW_ORDERS * mean),
            np.zeros(count),
            np.zeros(count),
            np.zeros((count, 2), np.int64),
            np.zeros(count),
            make_items(problem.deliveries + count + 1),
        ),
        Loading(
            np.zeros(layout.barred.shape),
            np.zeros(len(lanes.end), np.int64),
            np.zeros((len(lanes.end), 4)),
            np.zeros(layout.barred.shape),
            np.zeros(lanes.size.size),
        ),
        Sites(
            np.searchsorted(problem.site, np.arange(sites + 1)),
            problem.pools,
            problem.timelines,
            make_items(facilities),
            np.zeros(problem.timelines.facility.shape[1:]),
        ),
        np.zeros(len(layout.priced.gates.owner)),
        np.zeros((len(problem.stock_site), zones), np.uint32),
        np.zeros(zones),
        np.zeros(sites),
        np.zeros(sites, bool),
    )
