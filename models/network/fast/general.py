"""Networks with tariffs, or with single-sourced customers that may be partly served.

A `Problem` only approximates those. Its search gives a start and a bound, and the formulation does the rest.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...compiled import Flags
from ...method import Outcome, Run, Stop
from ...schema import Tables
from ..arrays import Network
from ..evaluate import evaluate
from ..mip import solve_network
from ..plan import Plan, to_tables
from .formulate import formulate, partly_served, to_plan
from .problem import Problem, cheapest_of_each
from .record import Record
from .search import Search

FEW_ARCS = 2000
"""A network with no more arcs than this goes to the formulation whole, at once."""
ARCS_A_SECOND = 500
"""The formulation gets the whole network if it has no more arcs than this for each second that is left."""


class _Best:
    """The plan that the evaluator likes best, and the highest bound."""

    def __init__(self, instance: Tables, network: Network, run: Run) -> None:
        self._instance, self._network, self._run = instance, network, run
        self.plan: Plan | None = None
        self.cost, self.bound = math.inf, -math.inf

    def offer(self, plan: Plan) -> None:
        tables = to_tables(self._network, plan)
        evaluation = evaluate(self._instance, tables)
        if evaluation.objective < self.cost and not evaluation.violations:
            self.plan, self.cost = plan, evaluation.objective
            self._run.found(tables)

    def prove(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self._run.proved(bound)

    @property
    def finished(self) -> bool:
        return self._run.close_enough(self.cost, min(self.cost, self.bound)) or not self._run.remaining()


def solve_general(instance: Tables, network: Network, run: Run) -> Outcome:
    best, partly = _Best(instance, network, run), partly_served(network).any()
    search = _search(network, formulate(network), best, run, bounds=not partly)
    if partly and not best.finished:
        search = _search(network, formulate(network, relaxed=True), best, run, bounds=True)
    if search.record.bound == math.inf and not best.finished:
        return Outcome(stop="infeasible")
    stop = _widen(network, search, best, run)
    if best.plan is None:
        return Outcome(None, best.bound if math.isfinite(best.bound) else None, stop)
    bound = min(best.bound, best.cost)
    stop = "gap" if run.close_enough(best.cost, bound) else stop
    return Outcome(to_tables(network, best.plan), bound if math.isfinite(bound) else None, stop)


def _widen(network: Network, search: Search, best: _Best, run: Run) -> Stop:
    """Solve ever larger parts of the network. Only the whole of it proves anything."""
    arcs, width = len(network.deliveries.end) + len(network.transfers.end), 2
    quiet = replace(run, found=lambda _: None, proved=lambda _: None)
    while not best.finished:
        affordable = arcs <= ARCS_A_SECOND * run.remaining()
        if arcs <= FEW_ARCS or (width > 2 and affordable) or width > 2 * len(search.problem.fixed):
            whole = solve_network(
                network, replace(quiet, proved=best.prove), start=best.plan, found=best.offer
            )
            best.prove(-math.inf if whole.bound is None else whole.bound)
            return "converged" if whole.stop == "infeasible" and best.plan else whole.stop
        sites, kept = _promising(network, search, width)
        if best.plan and kept.sum() > 10 * ARCS_A_SECOND * run.remaining():
            break  # there is no time left even to build it
        share = 0.2 if affordable else 0.6 if run.remaining() > 5 else 1.0
        time, gap = run.elapsed() + share * run.remaining(), max(run.limits.gap, 1e-4)
        part = replace(quiet, limits=replace(run.limits, time=time, gap=gap))
        out, over = np.split(kept, [len(network.deliveries.end)])
        solve_network(
            network, part, start=best.plan, sites=sites, deliveries=out, transfers=over, found=best.offer
        )
        width *= 2
    return "time"


def _search(network: Network, problem: Problem, best: _Best, run: Run, *, bounds: bool) -> Search:
    """Search for a short while. Its bounds count only if the problem relaxes the network."""
    record = Record(
        problem,
        run,
        lambda solution: best.offer(to_plan(network, problem, solution)),
        best.prove if bounds else lambda _: None,
    )
    search = Search(problem, record, run)
    search.bound_root(0.15 * run.remaining())
    search.improve(min(0.2 * run.remaining(), 0.3 + len(problem.cost) / 5000))
    record.tell(at_once=True)
    return search


def _promising(network: Network, search: Search, width: int) -> tuple[Flags, Flags]:
    """The likeliest sites, and among those the `width` best arcs for each order and stock."""
    problem, relaxation = search.problem, search.relaxation
    relaxation.bound_at(problem.status, search.price)
    likely = search.openness > 0.1
    likely[np.argsort(relaxation.answer.value)[: int(likely.sum()) * width // 2 + width]] = True
    if search.record.best is not None:
        likely |= search.record.best.design
    columns = np.flatnonzero(problem.usable(likely))
    columns = columns[cheapest_of_each(problem.head[columns], relaxation.reduced_costs(columns), width)]
    sites = np.bincount(problem.site[likely[:-1]], minlength=len(network.sites)) > 0
    return sites, problem.carried[:, columns].sum(axis=1) > 0
