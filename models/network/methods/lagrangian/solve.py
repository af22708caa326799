"""The order in which the parts of `auto` work on a problem, and the time that each gets."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ....array_types import Flags, Floats
from ....method import Run
from .bound.ascent import AscentSettings
from .bound.branching import Branching
from .bound.relaxation import Relaxation
from .bound.tree import Tools, Tree
from .heuristics.annealing import anneal_lanes, suits_annealing
from .heuristics.designs import Designs, Trial
from .heuristics.dives import dive_repeatedly
from .heuristics.flow_lp import Flows
from .heuristics.neighbourhoods import search_neighbourhoods
from .heuristics.rounding import Rounding
from .heuristics.single_moves import try_moves
from .heuristics.tabu import Swaps, suits_swaps
from .highs_step import Part, solve_part, undecided
from .incumbent import Record
from .problem.location_problem import FREE, Problem, Solution

COLUMNS_A_SECOND = 1000
"""HiGHS takes over when what is undecided has no more columns than this for each second that is left."""
BYTES_A_COLUMN = 4000
MID_SIZE = 100_000
"""Up to so many columns, a thousand passes over them all are quick."""
WORK_A_THREAD = 40_000
MENDING_MOVES = 25
SLICES, STALL = 8, 0.95
"""The search has stalled if one slice of its time leaves more than this share of the gap."""
PATIENCE = 0.5
"""With each so many seconds in which a heuristic finds nothing, it gives way more, up to a limit."""
COUNTED_SECONDS = 60
"""Stands for the time that is left in a run with `limits.iterations`, where the clock decides nothing."""


@dataclass
class Worker:
    """Does a little work at each turn, and says whether there was any to do.

    The one of least `debt` goes next.
    """

    turns: Iterator[bool]
    tires: bool = False
    """Whether its share of the time shrinks while it finds nothing better."""
    share: float = 1.0
    debt: float = 0.0
    fruitless: float = 0.0


class Search:
    """Bounds the root, lets a tree and the heuristics take turns, and hands the rest to HiGHS."""

    def __init__(self, problem: Problem, record: Record, run: Run) -> None:
        self.record, self._run, self._counted = record, run, run.limits.iterations is not None
        self._flows, self._rounding = Flows(problem, run), Rounding(problem, run)
        self._trials: dict[bytes, Trial] = {}
        relaxation = Relaxation(problem, run)
        self._take(relaxation, relaxation.first_prices(), np.zeros(len(problem.fixed)))
        self._swaps = Swaps(relaxation, self._tools.random) if suits_swaps(problem) else None
        self.anneals, self._banded = suits_annealing(problem), len(relaxation.layout.tariff) > 0
        self._teams: list[list[Worker]] = []
        """The workers of each thread."""
        self._until = math.inf
        """When the workers may have to give way to HiGHS."""

    def _take(self, relaxation: Relaxation, price: Floats, openness: Floats) -> None:
        """Start from this root: its prices, and how far it opens each facility."""
        self.problem, self.relaxation, self.price, self.openness = (
            relaxation.problem,
            relaxation,
            price,
            openness,
        )
        self._root, self._tools = relaxation.fixings(self.problem.status), self._make_tools(relaxation, 0)
        self._tree = Tree(self.record, Branching(relaxation), self._root, price, openness)

    def _make_tools(self, relaxation: Relaxation, thread: int) -> Tools:
        run, random = self._run, np.random.default_rng([self._run.seed, thread])
        own = Relaxation(self.problem, run, relaxation.layout)
        return Tools(
            relaxation,
            self._rounding,
            Designs(own, self._flows, self._trials, self.record, run, random),
            random,
        )

    def attempt(self, design: Flags) -> None:
        self._tools.designs.attempt(design, self.price)

    def adopt(self, solution: Solution) -> None:
        self._tools.designs.adopt(solution, self.price)

    @property
    def nodes(self) -> int:
        return self._tree.steps

    @property
    def finished(self) -> bool:
        return self.record.closed or not self._run.remaining()

    def solve(self) -> None:
        run, record = self._run, self.record
        run.note({"route": "lagrangian"})
        self.bound_root(0.4 * run.remaining())
        if record.best is None:
            self._find_any_solution()
        share, columns_a_second = (0.85, 50) if self.anneals else (0.4, 200)
        seconds = min(share * run.remaining(), 0.3 + len(self.problem.cost) / columns_a_second)
        while not self.finished:
            busy = self.improve(seconds) if self._counted else self._improve_until_stalled(seconds)
            if self.finished:
                return
            part = self._undecided()
            if self._affordable(part, COLUMNS_A_SECOND) or not busy or record.best is None:
                run.note({"route": "lagrangian+highs"})
                self._hand_over(part)
                return
            if self._counted:
                return
            seconds = max(5.0, 0.3 * run.remaining())

    def _find_any_solution(self) -> None:
        """Where limits leave few feasible designs, or none, HiGHS is better at finding out."""
        self.improve(min(0.3 * self._run.remaining(), 0.1 + len(self.problem.cost) / 10_000))
        if self.record.best is None and not self.finished:
            self._run.note({"route": "lagrangian+highs"})
            self._hand_over(self._undecided(), first_only=True)

    def _improve_until_stalled(self, seconds: float) -> bool:
        """Stop early on a part that is easy for HiGHS. Swaps and annealing get their time: their gains
        come far apart.
        """
        record, deadline = self.record, self._run.elapsed() + seconds
        self._until = deadline
        watched = self._swaps is None and not self.anneals and len(self.problem.cost) <= MID_SIZE
        while (left := deadline - self._run.elapsed()) > 0:
            gap = record.cost - record.bound
            if not self.improve(min(left, seconds / SLICES)):
                return False
            stalled = watched and record.cost - record.bound > STALL * gap
            if stalled and self._affordable(self._undecided(), COLUMNS_A_SECOND / 4):
                break
        return True

    def _affordable(self, part: Part, columns_a_second: float) -> bool:
        run, tariffs, columns = self._run, self.problem.tariffs, len(part.columns)
        if tariffs is not None:
            lanes = np.unique(tariffs.volume[:, part.columns].indices)
            columns += 2 * int((tariffs.bands[lanes, :, 0] <= tariffs.most[lanes, None]).sum())
        if self.problem.zones.passing.shape[2] > 1:  # HiGHS has no zones, and so a much weaker bound
            columns *= 3
        seconds = COUNTED_SECONDS if self._counted else run.remaining()
        return columns <= min(
            (run.limits.memory_gb or 4) * 1e9 / BYTES_A_COLUMN, 2000 + columns_a_second * seconds
        )

    def bound_root(self, seconds: float) -> None:
        """Raise the bound of the whole problem, with ever finer zones while they close enough of the gap."""
        record, orders = self.record, self.problem.rows.orders
        if not np.bincount(self.problem.head, minlength=orders)[:orders].all():
            record.prove(math.inf)  # an order has no delivery at all
            return
        deadline = math.inf if self._counted else self._run.elapsed() + seconds
        bound = self.relaxation.bound_at(self._root, self.price)
        gain = 0.015 * max(abs(bound), self.problem.cost.sum() / max(1, len(self.problem.cost))) + 1e-9
        bound = self._climb_until_stalled(bound, gain, 0, deadline)
        # Rival hubs that are each about half open would all close, or all open, at one threshold.
        # Under tariffs each rounding is slow, and the dives see to that.
        for threshold in () if self._banded else (0.4, 0.3, 0.2, 0.6, 0.7):
            if self.problem.finer and not self.finished and record.bound < 0.995 * record.cost:
                self._round((threshold,))
        for finer in self.problem.finer:
            customers = len(self.problem.zones.of) - 1
            if (
                self.finished
                or self._run.elapsed() > deadline
                or self.problem.zones.passing.shape[2] >= customers
            ):
                return
            coarse, gap = (
                (self.relaxation, self.price, self.openness),
                min(record.cutoff - bound, 0.05 * abs(bound)),
            )
            fine = Relaxation(replace(self.problem, zones=finer()), self._run)
            self._take(fine, fine.prices_from(self.problem, self.price), self.openness.copy())
            before, bound = bound, self._climb_until_stalled(bound, 0.3 * gap, 3, deadline)
            if bound - before < min(0.2 * gap, 5e-4 * abs(bound)) and not self.finished:
                self._take(*coarse)
                return

    def _climb_until_stalled(self, bound: float, gain: float, first_turn: int, deadline: float) -> float:
        """A design is tried after each ascent."""
        record, stalls = self.record, 0
        for turn in range(first_turn, 12):
            # Alternate an adaptive averaging weight (fast, may stall) with a small fixed one (slow, steady).
            settings = AscentSettings(min(30 << turn, 200), gain, *((0.02, 1.0), (0.03, 0.03))[turn % 2])
            before, bound = bound, self._climb(settings)
            gap = min(record.cutoff - bound, 0.05 * abs(bound))
            # An ascent that gains nothing at all has aimed too high.
            gain = max(0.3 * gap if bound > before else 0.1 * gain, 0.1 * (bound - before), 1e-9)
            overshot = self._banded and not self.relaxation.calm
            stalls = stalls + 1 if bound - before <= 0.03 * gap and not overshot else 0
            if self.finished or self._run.elapsed() > deadline:
                return bound
            if stalls == 2 or (stalls and self.problem.finer and bound > before):
                break
        if record.cutoff - bound > 0.01 * abs(bound) and len(self.problem.cost) + len(self.price) <= MID_SIZE:
            # Rules that pull against each other make a ridge so narrow that only a long mean follows it.
            price, openness = self.price.copy(), self.openness.copy()
            longer = self._climb(AscentSettings(1000, 0.05 * abs(bound) + 1e-9, 0.005, 0.005))
            if longer > bound + 1e-3 * abs(bound):
                return longer
            self.price[:], self.openness[:] = price, openness
        return bound

    def _climb(self, settings: AscentSettings) -> float:
        relaxation = self.relaxation
        with relaxation.crew.enlarged(self._crew_size()):
            bound = relaxation.ascend(self._root, self.price, self.record.cutoff, settings, self.openness)
        self.price[:], self.openness[:] = relaxation.climb.price, relaxation.climb.openness
        self.record.prove(bound)
        costly = self._banded and self.record.best is not None and not self._tools.designs.has_time()
        if not self.finished and not costly:
            self._round()
            self._mend()
        return bound

    def _crew_size(self) -> int:
        """More threads gain little on short steps. They also change how sums are rounded."""
        work = self.problem.deliveries + 10 * len(self.price)
        return 1 if self._counted else max(1, min(self._run.limits.threads, work // WORK_A_THREAD))

    def improve(self, seconds: float) -> bool:
        """Let the workers take turns for a time, or share out `limits.iterations` turns.

        False if none has work.
        """
        if self.finished:
            return False
        threads = 1 if self._counted else self._run.limits.threads
        self._teams = self._teams or [self._list_workers(thread) for thread in range(threads)]
        deadline = math.inf if self._counted else self._run.elapsed() + seconds
        if threads == 1:
            return self._take_turns(self._teams[0], deadline)
        with ThreadPoolExecutor(threads) as pool:
            return any(list(pool.map(self._take_turns, self._teams, [deadline] * threads)))

    def _take_turns(self, team: list[Worker], deadline: float) -> bool:
        run, record, turns = self._run, self.record, self._run.limits.iterations
        idle: set[int] = set()
        while not self.finished and (now := run.elapsed()) < deadline and turns != 0:
            worker, cost = min(team, key=lambda worker: worker.debt), record.cost
            if next(worker.turns, False):
                spent = run.elapsed() - now if turns is None else 0.01
                # Without zones, a wide gap is one that the tree is slow to close.
                wide = record.bound < 0.995 * cost and self.problem.zones.passing.shape[2] == 1
                gives_way = worker.tires and record.cost == cost and not (wide and self.problem.gated.any())
                worker.fruitless = (worker.fruitless + spent) * gives_way
                worker.debt += spent * min(1 + worker.fruitless / PATIENCE, 6) / worker.share
                turns = None if turns is None else turns - 1
                idle.clear()
            else:
                worker.debt = max(other.debt for other in team) + 0.01
                idle.add(id(worker))
            record.prove(self._tree.bound())
            if len(idle) == len(team):
                if len(self._teams) == 1 or self._tree.exhausted:
                    return False
                time.sleep(0.001)  # another thread has the only node
        return True

    def _round(self, thresholds: tuple[float, ...] = (0.5, 0.2, 0.02, -1.0)) -> None:
        """Try the design nearest to the root's. If it yields no solution, try more open ones."""
        relaxation = self.relaxation
        for threshold in thresholds:
            design = self._rounding.nearest(
                relaxation, self._root, self._rounding.leaning(self.openness, threshold)
            )
            if design is None:
                return
            design = design if self._swaps is None else self._swaps.walk(design, 20)[1]
            trial = self._tools.designs.attempt(design, self.price, relaxation)
            last_try = trial.bound >= self.record.goal or threshold < 0.1 or self._banded
            hopeless = self.record.best is not None and last_try
            if math.isfinite(trial.cost) or hopeless or self.finished:
                return

    def _mend(self) -> None:
        """Where every rounding breaks a limit, such as a minimum throughput, single moves may mend one."""
        if self.record.best is None and not len(self.problem.timelines.site):
            moves = try_moves(self._tools, self.record, self.price, self.openness)
            for moved in islice(moves, MENDING_MOVES):
                if not moved or self.record.best is not None or self.finished:
                    return

    def _list_workers(self, thread: int) -> list[Worker]:
        problem, tools = self.problem, self._tools
        if thread:
            tools = self._make_tools(Relaxation(problem, self._run, self.relaxation.layout), thread)
        if self._swaps is not None:
            heuristic = Worker(self._while_tree_grows(self._restart_swaps(self._swaps, tools)))
        elif self.anneals:
            heuristic = Worker(
                anneal_lanes(problem, self.record, tools.random, self._seconds_left), share=8.0
            )
        else:
            near = search_neighbourhoods(tools, self.record, self.price, self.openness)
            heuristic = Worker(self._while_tree_grows(near), tires=True)
        workers = [Worker(self._tree.grow(tools)), heuristic]
        if self._swaps is None and problem.tariffs is None and not len(problem.timelines.site):
            moves = try_moves(tools, self.record, self.price, self.openness)
            workers.append(Worker(self._while_tree_grows(moves), tires=True))
        if self._banded:
            climb = self.relaxation.climb
            root = climb._replace(price=self.price, openness=self.openness, band_use=climb.band_use.copy())
            dives = dive_repeatedly(tools, self.record, self._run, root)
            workers.insert(0, Worker(self._while_tree_grows(dives), tires=True))
        if not problem.exact or (problem.whole.any() and not problem.uncapacitated):
            workers.append(Worker(tools.designs.revisit_hopeful(self.price), tires=True))
        return workers

    def _seconds_left(self) -> float:
        return self._until - self._run.elapsed()

    def _while_tree_grows(self, turns: Iterator[bool]) -> Iterator[bool]:
        """Once the tree has seen every design that could be better, there is no need to look for more."""
        while not self._tree.exhausted:
            yield next(turns, False)

    def _restart_swaps(self, swaps: Swaps, tools: Tools) -> Iterator[bool]:
        patience = 50
        while True:
            luck = tools.random.random(len(self.openness))
            cost, design = swaps.walk(
                tools.relaxation.best_design(self._root, luck - self.openness), patience
            )
            if cost < self.record.cost * (1 - 1e-9):
                tools.designs.attempt(design, self.price)
            patience = min(2 * patience, 2000)
            yield True

    def _undecided(self) -> Part:
        """The part that holds every solution below the cutoff."""
        fixings = self.relaxation.fixings(self._tree.agreed())
        return undecided(self.relaxation, fixings, self.price, self.record.cutoff)

    def _hand_over(self, part: Part, *, first_only: bool = False) -> None:
        record, outside = self.record, self.record.cutoff
        if record.best is not None:
            status = np.where(part.status == record.best.design, part.status, FREE)
            part = Part(status, np.union1d(part.columns, record.best.columns), part.barred)
        record.tell(at_once=True)

        def proved(bound: float) -> None:
            record.prove(min(bound, outside))

        proved(
            solve_part(
                self.problem,
                part,
                self._run,
                math.inf,
                start=record.best,
                found=record.offer,
                proved=proved,
                first_only=first_only,
            )
        )
