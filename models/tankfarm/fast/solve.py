"""The fast method: the bound and the search take turns, or run side by side on two threads."""

from __future__ import annotations

import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

from ...conform import conform
from ...method import Limits, Outcome, Run, Stop
from ...schema import Tables
from ..extensions import extensions
from ..tables import SCHEMA
from .reading import Network, read_network
from .relaxed import Relaxed
from .search import Search
from .tree import Tree

TAKES = frozenset({"vessel_capacity", "tank_capacity", "closed_farms", "farm_fixed_cost"})
"""The extensions that the fast method states exactly."""

REPORT_EVERY = 0.25
SPELLS = 20
"""The search's spells in a round, where the clock must not decide."""
ROUNDS_TO_FIT = 40
"""Under capacities: the search gives up if it has no solution after these rounds, or half of its time."""
PATIENCE = 2000
"""Once the bound is final: moves without gain, for each farm, after which the search gives up."""


def handles(instance: Tables) -> bool:
    return TAKES.issuperset(extensions(instance))


def solve_fast(instance: Tables, run: Run) -> Outcome:
    """Solve an instance that it `handles`. Under capacities it may end with a bound and no solution."""
    network = read_network(instance)
    if not network.problem.demand.size:
        return Outcome(network.tables(np.zeros((0, 0, 0)), np.zeros((0, 0, 0))), network.sunk, "gap")
    if not network.servable():
        return Outcome(stop="infeasible")
    return _Solver(network, run).solve()


class _Solver:
    """Within a round the two halves share nothing, so the number of threads changes no result."""

    def __init__(self, network: Network, run: Run) -> None:
        self.network, self.run, self.began = network, run, run.elapsed()
        self.cost, self.bound = math.inf, -math.inf
        self.solution: Tables | None = None
        self.reported_at, self.unreported, self.gained_at = -math.inf, False, 0
        self.search = Search(network, run.seed)
        self._take_solution()
        self.tree = Tree(Relaxed(network, self.search.unit_costs))
        self.growth, self.growing = self.tree.grow(), True

    def solve(self) -> Outcome:
        self._take_bound(self.network.least_cost())
        with ThreadPoolExecutor(1) as pool:
            for rounds in itertools.count():
                if stop := self._stop(rounds):
                    break
                self._round(pool if self.run.limits.threads > 1 else None)
                self._take_solution()
                self._take_bound(self.tree.bound)
                self.tree.cutoff = self.cost
                if self.growing:
                    self.search.follow(self.tree.relaxed)
        self._report()
        self.run.note({"rounds": rounds, "nodes": self.tree.nodes, "moves": self.search.moves})
        return Outcome(
            self.solution, self.bound + self.network.sunk if math.isfinite(self.bound) else None, stop
        )

    def _round(self, pool: ThreadPoolExecutor | None) -> None:
        """One block of the bound's steps, and as much time for the search."""
        run, search, began = self.run, self.search, self.run.elapsed()
        task = pool.submit(self._grow) if pool else None
        if task is None:
            self._grow()
        until = 2 * run.elapsed() - began
        if run.limits.iterations is not None or not self.growing:
            for _ in range(SPELLS):
                if run.remaining():
                    search.advance()
        else:
            while run.remaining() and (not task.done() if task else run.elapsed() < until):
                search.advance()
        if task:
            task.result()

    def _grow(self) -> None:
        for block_ended in self.growth:
            if block_ended or not self.run.remaining():
                return
        self.growing = False

    def _take_solution(self) -> None:
        cost = self.search.cost
        if cost < self.cost and (self.cost - cost) > 1e-10 * abs(cost) and self.search.feasible():
            self.cost, self.unreported, self.gained_at = cost, True, self.search.moves
        # Under capacities, the next design may be cheaper and yet pass one.
        if self.network.capped or self.run.elapsed() >= self.reported_at + REPORT_EVERY:
            self._report()

    def _report(self) -> None:
        if self.unreported:
            self.solution = self.search.solution()
            self.run.found(self.solution)
            self.unreported, self.reported_at = False, self.run.elapsed()

    def _take_bound(self, bound: float) -> None:
        bound = min(bound, self.cost)
        if bound > self.bound:
            self.bound = bound
            self.run.proved(bound + self.network.sunk)

    def _stop(self, rounds: int) -> Stop | None:
        run, sunk = self.run, self.network.sunk
        if run.close_enough(self.cost + sunk, self.bound + sunk):
            return "gap"
        if run.limits.iterations is not None and rounds >= run.limits.iterations:
            return "iterations"
        if not run.remaining():
            return "time"
        if self.solution is None and (
            rounds >= ROUNDS_TO_FIT or run.remaining() < run.elapsed() - self.began
        ):
            return "converged"
        patience = max(self.gained_at, PATIENCE * len(self.network.problem.rent))
        return "converged" if not self.growing and self.search.moves - self.gained_at > patience else None


def warm_up() -> None:
    """Compile the kernels, or load them, by solving the smallest instance that there is."""
    one = {"plant": "p", "farm": "f", "customer": "c", "product": "x", "schedule": "s"}
    one |= dict.fromkeys(
        ("trips_per_year", "unit_cost", "volume", "rate", "holding_rate", "deliveries_per_year"), 1
    )
    tables = {
        table.name: pd.DataFrame(
            [{column.name: one[column.name] for column in table.columns if column.name in one}]
        )
        for table in SCHEMA.tables
        if table.required
    }
    solve_fast(conform(SCHEMA, tables), Run(Limits(time=math.inf, gap=-1.0, iterations=1)))
