"""Turn designs into solutions, each design once."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...compiled import Flags, Floats, Ints
from ...method import Run
from .assign import Options, assign
from .flows import Flows, Routing
from .problem import Problem, cheapest_of_each
from .record import Record
from .relaxation import Relaxation
from .submodel import Part, lawful_design, solve_part


@dataclass
class Trial:
    """What is known of the cost of one design."""

    design: Flags
    bound: float
    cost: float = math.inf
    visits: int = 0


class Designs:
    """Routes each design that it is given, makes single-sourced orders whole, and offers the result."""

    def __init__(self, relaxation: Relaxation, record: Record, run: Run, random: np.random.Generator) -> None:
        self._problem = problem = relaxation.problem
        self._relaxation, self._record, self._run, self._random = relaxation, record, run, random
        self._flows = Flows(problem, relaxation, run)
        self._rules = problem.switches[problem.rules], problem.limit[problem.rules]
        self.trials: dict[bytes, Trial] = {}

    def is_lawful(self, design: Flags) -> bool:
        switches, limit = self._rules
        return bool((switches @ design <= limit + 1e-9 * np.abs(limit)).all())

    def nearest(self, status: Ints, value: Floats) -> Flags | None:
        """A lawful design of low value."""
        design = self._relaxation.best_design(status, value)
        return design if self.is_lawful(design) else lawful_design(self._problem, status, value, self._run)

    def attempt(self, design: Flags) -> Trial:
        key = design.tobytes()
        if key not in self.trials:
            trial = self.trials[key] = Trial(design.copy(), math.inf)
            if self.is_lawful(design):
                routing = self._flows.route(trial.design)
                trial.bound = routing.bound
                self._make_whole(trial, routing, 60)
        return self.trials[key]

    def revisit(self, trial: Trial, seconds: float) -> None:
        """Try harder to give single-sourced orders their sites: by a longer search, and then by HiGHS."""
        problem, record = self._problem, self._record
        self._relaxation.bound_at(problem.status, self._relaxation.climb.price)
        routing = self._flows.route(trial.design)
        trial.visits += 1
        self._make_whole(trial, routing, 1000)
        if seconds and trial.bound < record.cutoff:
            columns = np.flatnonzero(problem.usable(trial.design))
            if routing.solution is not None:
                columns = columns[~problem.whole[columns] | (routing.bound + routing.reduced <= record.cost)]
            part = Part(trial.design.astype(np.int64), columns)
            bound = solve_part(
                problem, part, self._run, seconds, start=record.best, found=record.offer, cutoff=record.cost
            )
            trial.bound = max(trial.bound, bound)

    def _make_whole(self, trial: Trial, routing: Routing, rounds: int) -> None:
        problem, solution = self._problem, routing.solution
        if solution is not None and (solution.flow[problem.whole[solution.columns]] < 1 - 1e-9).any():
            if routing.bound >= self._record.cutoff:
                return
            chosen, extra = _choose_deliveries(
                problem, routing, self._record.cost, self._random.random(rounds)
            )
            trial.cost = min(trial.cost, routing.bound + extra)
            if not routing.bound + extra < self._record.cost * (1 - 1e-9):
                return
            barred = problem.whole.copy()
            barred[chosen] = False
            solution = self._flows.route(trial.design, barred=barred).solution
        if solution is not None:
            trial.cost = min(trial.cost, solution.cost)
            self._record.offer(solution)


def _choose_deliveries(
    problem: Problem, routing: Routing, ceiling: float, dice: Floats
) -> tuple[Ints, float]:
    """A delivery for each whole order, and about what that adds to the routing's cost: infinite if it failed.

    All other flows stay as they are, and stocks are drawn on at the routing's prices.
    """
    assert routing.solution is not None
    solution, rows = routing.solution, problem.rows
    places = np.flatnonzero(problem.whole[routing.columns] & (routing.bound + routing.reduced <= ceiling))
    places = places[cheapest_of_each(problem.head[routing.columns[places]], routing.reduced[places], 8)]
    most = len(np.unique(problem.head[routing.columns[places]])) + 60 * int(solution.design.sum())
    places = places[np.argsort(routing.reduced[places], kind="stable")[:most]]
    flow = np.zeros(len(problem.cost))
    flow[solution.columns] = solution.flow
    columns = np.union1d(routing.columns[places], solution.columns[problem.whole[solution.columns]])
    columns = columns[np.argsort(problem.head[columns], kind="stable")]
    order = np.unique(problem.head[columns], return_inverse=True)[1]

    entries = problem.matrix[:, columns]
    cost = (
        problem.cost[columns] - routing.dual[rows.limits : rows.stocks] @ entries[rows.limits : rows.stocks]
    )
    limits = np.unique(entries.indices)
    limits = limits[(limits >= rows.orders) & ((limits < rows.limits) | (limits >= rows.stocks))]
    entries, others = entries[limits], solution.columns[~problem.whole[solution.columns]]
    room = (problem.limit - problem.switches @ solution.design - problem.matrix[:, others] @ flow[others])[
        limits
    ]
    facility = problem.owner[columns]
    options = Options(
        np.append(0, np.cumsum(np.bincount(order))),
        order,
        cost,
        entries.indptr.astype(np.int64),
        entries.indices.astype(np.int64),
        entries.data,
        np.append(0, np.cumsum(np.bincount(facility, minlength=len(problem.fixed)))),
        np.argsort(facility, kind="stable"),
        facility,
    )
    chosen = cheapest_of_each(order, -flow[columns])
    regret = routing.reduced[np.searchsorted(routing.columns, columns)].mean() + 1e-6 * (
        1 + np.abs(cost).mean()
    )
    penalty = -routing.dual[limits].clip(max=0) + regret * np.bincount(options.row) / abs(entries).sum(axis=1)
    best = chosen.copy()
    least = assign(options, chosen, room, penalty, dice, best)
    return columns[best], least - float(cost @ flow[columns])
