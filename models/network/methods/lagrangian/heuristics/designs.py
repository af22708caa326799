"""Turn designs into solutions, each design once."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from .....array_types import Flags, Floats
from .....method import Run
from ..bound.ascent import AscentSettings
from ..bound.relaxation import Relaxation
from ..highs_step import solve_part, undecided
from ..incumbent import Record
from ..problem.location_problem import Solution, cheapest_of_each, make_solution
from .band_search import Bands, appeal_of_bands, mean_volumes
from .flow_lp import Flows, Program, Routing
from .single_sourcing import choose_deliveries, lesser_sources

MOST_FOR_HIGHS = 20_000
"""Columns of one design."""


@dataclass
class Trial:
    """What is known of the cost of one design."""

    design: Flags
    bound: float
    cost: float = math.inf
    best: Solution | None = None
    """Kept where the problem is not exact, as HiGHS's start."""
    searched: Solution | None = None
    """A solution from which a search for bands found nothing better."""
    visits: int = 0
    failure: Routing | None = None
    """Its flows, if they must break a limit."""


class Designs:
    """Routes each design that it is given, makes single-sourced orders whole, and offers the result.

    It has a relaxation of its own, to price a design before routing it. Threads share `flows` and `trials`.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        flows: Flows,
        trials: dict[bytes, Trial],
        record: Record,
        run: Run,
        random: np.random.Generator,
    ) -> None:
        self._problem = problem = relaxation.problem
        self._relaxation, self._record, self._run, self._random = relaxation, record, run, random
        self._flows, self._trials, self._seconds = flows, trials, 0.0
        self._rules = problem.switches[problem.rules], problem.limit[problem.rules]
        self._supplies = problem.matrix[:, problem.deliveries :]
        self._direct = problem.uncapacitated and problem.deliveries == len(problem.cost)
        self._price = relaxation.climb.price.copy()

    def has_time(self) -> bool:
        """Whether to try a design on a guess. It does not go by the clock if a run is to be repeatable."""
        return self._run.limits.iterations is not None or self._seconds <= 0.25 * self._run.elapsed()

    @contextmanager
    def _timed(self) -> Iterator[None]:
        started = self._run.elapsed()
        yield
        self._seconds += self._run.elapsed() - started

    def attempt(
        self, design: Flags, price: Floats, guide: Relaxation | None = None, steps: int = 12
    ) -> Trial:
        """`price` should suit the design. So many `steps` of the ascent try to rule it out.

        The means of a `guide` suggest bands, so its design is tried anew.
        """
        key = design.tobytes()
        known = self._trials.get(key)
        guided = guide is not None and len(guide.layout.tariff) > 0
        if known is not None and not (guided and known.bound < self._record.goal):
            return known
        trial = known or Trial(design.copy(), -math.inf)
        switches, limit = self._rules
        if (switches @ design > limit + 1e-9 * np.abs(limit)).any():
            trial.bound = math.inf
        elif self._direct:
            with self._timed():
                self._serve_from_nearest(trial)
        else:
            self._price = price.copy()
            with self._timed():
                self._bound(trial, 0 if known else steps)
                if trial.bound < self._record.goal:
                    self._complete(trial, 100, mean_volumes(guide, None) if guide and guided else None)
        self._trials[key] = trial
        return trial

    def nearest_to_feasible(self) -> Trial | None:
        """Of those that come within a tenth of the least, the first to be tried."""
        failed = [(trial.failure.bound, trial) for trial in list(self._trials.values()) if trial.failure]
        least = min((bound for bound, _ in failed), default=0.0)
        return next((trial for bound, trial in failed if bound <= least + 0.1 * abs(least)), None)

    def _serve_from_nearest(self, trial: Trial) -> None:
        problem, trial.bound = self._problem, math.inf
        columns = np.flatnonzero(trial.design[problem.owner])
        chosen = columns[cheapest_of_each(problem.head[columns], problem.cost[columns])]
        if len(chosen) == problem.rows.orders:
            self._offer(trial, make_solution(problem, trial.design, chosen, np.ones(len(chosen))))
            trial.bound = trial.cost

    def _bound(self, trial: Trial, steps: int) -> None:
        """A few steps rule most designs out, and leave prices from which the others are routed."""
        relaxation, record = self._relaxation, self._record
        fixings = relaxation.fixings(trial.design)
        bound = relaxation.bound_at(fixings, self._price)
        if steps and math.isfinite(bound) and bound < record.goal:
            settings = AscentSettings(
                steps, 0.5 * min(record.goal - bound, 0.02 * abs(bound)) + 1e-9, 0.02, 1.0
            )
            relaxation.climb.state[:], relaxation.climb.haste[:], relaxation.climb.openness[:] = (
                0,
                1,
                trial.design,
            )
            bound = relaxation.go_on(bound, record.goal, settings)
        trial.bound = max(trial.bound, bound)

    def _program(self, design: Flags, barred: Flags | None = None) -> Program:
        """It starts from the prices that `_bound` left."""
        problem, usable = self._problem, self._problem.usable(design)
        columns = np.flatnonzero(usable if barred is None else usable & ~barred)
        supplies = problem.cost[problem.deliveries :] + self._relaxation.row_prices() @ self._supplies
        return Program(
            self._flows, design, columns, np.append(self._relaxation.delivery_costs(), supplies)[columns]
        )

    def _route(
        self, trial: Trial, volumes: Floats | None, barred: Flags | None = None, moves: int = 0
    ) -> Routing:
        """With tariffs, the best of a search from guessed `volumes`. Its bound is then just its cost."""
        problem, program = self._problem, self._program(trial.design, barred)
        if problem.tariffs is None or volumes is None or np.isnan(volumes).any() or not program.possible:
            plain = program.solve()
            trial.bound = max(trial.bound, plain.bound if barred is None else -math.inf)
            if barred is None and len(plain.broken):
                trial.failure = plain
            if plain.solution is None or (found := self._volumes(plain.solution)) is None:
                return plain
            volumes = found if volumes is None else np.where(np.isnan(volumes), found, volumes)
        bands = Bands(problem, program)
        best = bands.from_volumes(volumes)
        if best.solution is not None and moves:
            appeal = appeal_of_bands(self._relaxation, best.solution.cost - trial.bound)
            best = bands.improve(best, appeal, self._random, moves)
        return best._replace(bound=math.inf if best.solution is None else best.solution.cost)

    def _volumes(self, solution: Solution) -> Floats | None:
        tariffs = self._problem.tariffs
        return None if tariffs is None else np.asarray(tariffs.volume[:, solution.columns] @ solution.flow)

    def _complete(
        self, trial: Trial, rounds: int, volumes: Floats | None, barred: Flags | None = None, moves: int = 0
    ) -> Routing:
        """Route a design, give each single-sourced customer one source, and offer the result."""
        problem, routing = self._problem, self._route(trial, volumes, barred, moves)
        solution, barred = routing.solution, np.zeros(len(problem.cost), bool) if barred is None else barred
        if solution is not None and (solution.flow[problem.whole[solution.columns]] < 1 - 1e-9).any():
            if routing.bound >= self._record.goal:
                return routing
            chosen, cost = choose_deliveries(problem, routing, self._record.cost, self._random.random(rounds))
            trial.cost = min(trial.cost, cost)
            if not cost < self._record.cost * (1 - 1e-9):
                return routing
            barred = barred | problem.whole
            barred[chosen] = False
            solution = self._route(trial, self._volumes(solution), barred).solution
        while solution is not None and (rivals := lesser_sources(problem, solution, split_only=True)).any():
            barred = barred | rivals | (problem.whole & ~np.isin(np.arange(len(barred)), solution.columns))
            narrowed = self._route(trial, self._volumes(solution), barred)
            solution = narrowed.solution if narrowed.bound < self._record.goal else None
        if solution is not None:
            self._offer(trial, solution)
        return routing

    def revisit_hopeful(self, price: Floats) -> Iterator[bool]:
        """Go back to the designs whose bounds leave the most to gain, for the visits that they have had."""
        for turn in itertools.count():
            cutoff = self._record.cutoff
            hopeful = [trial for trial in list(self._trials.values()) if trial.bound < cutoff]
            if hopeful:
                # By turns the most that a design may gain, and how near it has come.
                gain = [cutoff - each.bound for each in hopeful]
                if turn % 2 and not self._problem.exact:
                    gain = [
                        (part / (min(each.cost, 2 * cutoff) - each.bound + 1e-30)) ** 4
                        for part, each in zip(gain, hopeful, strict=True)
                    ]
                self._price = price
                self._revisit(hopeful[np.argmax(np.divide(gain, [1 + each.visits for each in hopeful]))])
            yield bool(hopeful)

    def _revisit(self, trial: Trial) -> None:
        """Try harder: by a better bound, longer searches for bands and whole orders, and now and then
        by HiGHS.
        """
        problem, record, relaxation = self._problem, self._record, self._relaxation
        trial.visits += 1
        banded, volumes = len(relaxation.layout.tariff) > 0, None
        self._bound(trial, 300 if banded else 60 if trial.visits == 1 else 12)
        if trial.bound >= record.cutoff:
            return
        if trial.best is not None and trial.best is not trial.searched:
            volumes = self._volumes(trial.best)
        elif banded:
            volumes = mean_volumes(relaxation, self._random)
        before = trial.best
        routing = self._complete(trial, 1000, volumes, moves=60)
        trial.searched = trial.best if trial.best is before else None
        by_highs = trial.visits % 4 == 0 or not math.isfinite(trial.cost) or not (problem.exact or banded)
        if trial.bound < record.cutoff and by_highs:
            self._by_highs(trial, routing)

    def _by_highs(self, trial: Trial, routing: Routing) -> None:
        """On all that the design's bounds leave open if that is little, and otherwise on the likeliest
        part.
        """
        problem, record, relaxation = self._problem, self._record, self._relaxation
        part = undecided(relaxation, relaxation.fixings(trial.design), relaxation.climb.price, record.cutoff)
        outside, columns = record.cutoff, part.columns
        if routing.solution is not None:
            reduced = routing.reduced[np.searchsorted(routing.columns, columns)]
            if problem.tariffs is None:
                kept = ~problem.whole[columns] | (routing.bound + reduced < outside)
                columns, reduced = columns[kept], reduced[kept]
                part = part._replace(columns=columns)
            if len(columns) > 500 * trial.visits and (not problem.exact or len(columns) > MOST_FOR_HIGHS):
                columns = columns[cheapest_of_each(problem.head[columns], reduced, 1 + trial.visits // 2)]
                columns = np.union1d(columns, routing.solution.columns)
        start = trial.best or record.best
        if start is not None and np.array_equal(start.design, trial.design):
            columns = np.union1d(columns, start.columns)
        if len(columns) > MOST_FOR_HIGHS:
            return
        bound = solve_part(
            problem,
            part._replace(columns=columns),
            self._run,
            0.1 * trial.visits if self._run.limits.iterations is None else math.inf,
            start=start,
            found=lambda solution: self._offer(trial, solution),
            cutoff=record.cost,
        )
        if np.isin(part.columns, columns).all():
            trial.bound = max(trial.bound, min(bound, outside))

    def adopt(self, solution: Solution, price: Floats) -> None:
        """Offer a solution from elsewhere, and the best flows from its sources."""
        self._record.offer(solution)
        trial = self.attempt(solution.design, price)
        self._offer(trial, solution)
        barred = lesser_sources(self._problem, solution, split_only=False) | self._problem.whole
        barred[solution.columns] = False
        self._bound(trial, 0)
        self._complete(trial, 1, self._volumes(solution), barred)

    def _offer(self, trial: Trial, solution: Solution) -> None:
        if not self._problem.exact and (trial.best is None or solution.cost < trial.best.cost):
            trial.best = solution
        trial.cost = min(trial.cost, solution.cost)
        self._record.offer(solution)
