"""Choose the band of each lane with a tariff, for one design.

With the bands fixed, the flows are a program.
"""

from __future__ import annotations

import itertools

import numpy as np

from .....array_types import Flags, Floats, Ints
from .....tariff import BREAKPOINT_TOLERANCE
from ....arrays.lane_loads import bands_up_to
from ..bound.relaxation import Relaxation
from ..problem.location_problem import Problem
from ..problem.tariffs import band_prices, price
from .flow_lp import Program, Routing

IDLE = -1


def mean_volumes(relaxation: Relaxation, random: np.random.Generator | None) -> Floats:
    """Each tariff's volume in the band that the relaxation uses most, or in one drawn by its use."""
    climb, tariffs = relaxation.climb, relaxation.problem.tariffs
    assert tariffs is not None
    use = climb.band_use**2 / (1 if random is None else random.exponential(size=climb.band_use.shape))
    chosen, volume = (np.arange(len(use)), use.argmax(axis=1)), np.full(len(tariffs.end), np.nan)
    mean = climb.band_volume[chosen] / (climb.band_use[chosen] + 1e-30)
    volume[relaxation.layout.tariff] = mean * (1 + 1e-9) + BREAKPOINT_TOLERANCE * (mean > 0)
    return volume


def appeal_of_bands(relaxation: Relaxation, leeway: float) -> Floats:
    """[tariff, option] Those that the relaxation uses most, and none that raise its bound by the `leeway`."""
    tariffs, layout = relaxation.problem.tariffs, relaxation.layout
    assert tariffs is not None
    reached = bands_up_to(tariffs.bands, tariffs.most)[2]
    appeal = 0.01 * np.column_stack([np.ones(len(reached)), reached])
    rise = relaxation.band_costs() / (max(leeway, 0.0) + 1e-30)
    use, near = relaxation.climb.band_use, 0.05 * (1 - rise.clip(max=1.0)) ** 4
    busy = use[:, 0] < 0.99  # the idle lanes are so many that they would crowd these out
    near[~busy] *= min(1.0, 0.3 * near[busy].sum() / (near[~busy].sum() + 1e-30))
    appeal[layout.tariff] = (use + near) * (rise < 1)
    return np.asarray(appeal)


class Bands:
    """Descends from guessed volumes. A volume of NaN is unknown."""

    def __init__(self, problem: Problem, program: Program) -> None:
        assert problem.tariffs is not None
        self._program, self._volume = program, problem.tariffs.volume
        self._end = problem.tariffs.end[program.lanes]
        self._bands, self._most = problem.tariffs.bands[program.lanes], problem.tariffs.most[program.lanes]

    def from_volumes(self, guess: Floats) -> Routing:
        return min(self._from_bands(guess), self._from_rates(guess), key=_cost)

    def _from_rates(self, guess: Floats) -> Routing:
        """Charge each lane its mean rate at the guessed volume, and then at the volume that this gives."""
        volume, most, best = guess[self._program.lanes], self._most, Routing(np.inf)
        volume = np.where(volume > 0, np.minimum(volume, most), np.where(np.isnan(volume), most, 0.02 * most))
        for _ in range(6):
            self._program.price_lanes(price(self._bands, volume) / (volume + 1e-30), 0 * most, most + np.inf)
            routing = self._program.solve()
            if routing.solution is None or _cost(routing) >= _cost(best) * (1 - 1e-4):
                break
            best, carried = routing, self._carried(routing)
            volume = np.where(carried > 0, np.minimum(carried, most), volume)
        return self._descend(best)

    def _from_bands(self, guess: Floats) -> Routing:
        """Hold each lane in the band of its guessed volume, as far as that is possible."""
        return self._descend(self._hold(self._band_of(np.nan_to_num(guess[self._program.lanes]))))

    def improve(self, best: Routing, appeal: Floats, random: np.random.Generator, tries: int) -> Routing:
        """Move one lane to another band, or let it lie idle, so many times at most. The lanes beside it may
        give way.

        `appeal[tariff, option]` is how promising each move is, with idle as the first option; 0 rules it out.
        """
        appeal = appeal[self._program.lanes]
        appeal = appeal + 0.3 * (self._next_bands(best) & (appeal > 0))
        order = np.argsort((random.exponential(size=appeal.shape) / (appeal + 1e-300)).ravel())
        moves = itertools.cycle(
            zip(*np.divmod(order[: np.count_nonzero(appeal)], appeal.shape[1]), strict=True)
        )
        band, untried = self._band_of(self._carried(best)), np.count_nonzero(appeal)
        while untried and tries:
            (lane, option), untried = next(moves), untried - 1
            if band[lane] != option - 1:
                moved, tries = band.copy(), tries - 1
                moved[lane] = option - 1
                routing = self._hold(moved, yielding=self._end == self._end[lane], firm=lane)
                if routing.solution is None:
                    break
                routing = self._descend(routing, _cost(best))
                if _cost(routing) < _cost(best) * (1 - 1e-9):
                    best, band, untried = (
                        routing,
                        self._band_of(self._carried(routing)),
                        np.count_nonzero(appeal),
                    )
        return best

    def _next_bands(self, routing: Routing) -> Flags:
        """[lane, option] For a lane in use, the band above; and those below, if it is on its band's edge."""
        volume = self._carried(routing)
        band = self._band_of(volume)
        step = np.arange(-1, self._bands.shape[1]) - band[:, None]
        on_edge = volume < self._bands[np.arange(len(band)), band.clip(0), 0] * (1 + 1e-6)
        return np.asarray((band != IDLE)[:, None] & ((step == 1) | ((step < 0) & on_edge[:, None])))

    def _descend(self, best: Routing, goal: float = np.inf) -> Routing:
        """A lane that ends on an edge moves to the cheaper side of it.

        It gives up if the `goal` is far off.
        """
        held = np.zeros(0, np.int64)
        while best.solution is not None and not np.array_equal(
            band := self._band_of(self._carried(best)), held
        ):
            routing, held = self._hold(band), band
            if _cost(routing) >= _cost(best):
                break
            gain, best = _cost(best) - _cost(routing), routing
            if _cost(best) - goal > gain:
                break
        return best

    def _hold(self, band: Ints, yielding: Flags | None = None, firm: int = -1) -> Routing:
        """An idle lane may start to carry, with its fixed charge spread over a small volume, unless it is
        `firm`.

        A `yielding` lane, but for that one, may fall short of its band.
        """
        lower, upper, intercept, slope = self._bands[np.arange(len(band)), band.clip(0)].T
        spread = (band == IDLE) * intercept / (0.02 * np.minimum(upper, self._most) + 1e-30)
        lower, upper, others = np.minimum(lower, self._most), upper.copy(), np.arange(len(band)) != firm
        upper[~others & (band == IDLE)] = 0.0
        if yielding is not None:
            lower[yielding & others] = 0.0
        self._program.price_lanes(slope + spread, lower, upper)
        return self._program.solve()

    def _carried(self, routing: Routing) -> Floats:
        assert routing.solution is not None
        return np.asarray(self._volume[:, routing.solution.columns] @ routing.solution.flow)[
            self._program.lanes
        ]

    def _band_of(self, volume: Floats) -> Ints:
        """Of two bands that cost the same, the higher."""
        prices = band_prices(self._bands, volume)[:, ::-1]
        cheapest = prices <= prices.min(axis=1, keepdims=True) + 1e-9 * abs(prices.min(axis=1, keepdims=True))
        return np.where(volume > 0, prices.shape[1] - 1 - cheapest.argmax(axis=1), IDLE)


def _cost(routing: Routing) -> float:
    return np.inf if routing.solution is None else routing.solution.cost
