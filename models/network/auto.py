"""`solver=auto`: Lagrangian bounds and searches first, and then HiGHS on what they leave undecided."""

from __future__ import annotations

import math

from ..method import Method, NoOptions, Outcome, Run, Stop
from ..schema import Tables
from .arrays import Network, to_network
from .fast.formulate import formulate, partly_served, to_plan
from .fast.general import solve_general
from .fast.problem import Solution
from .fast.record import Record
from .fast.search import Search
from .fast.warm import warm_up
from .mip import solve_network
from .plan import to_tables


def solve(instance: Tables, _: NoOptions, run: Run) -> Outcome:
    network = to_network(instance)
    if not len(network.deliveries.end):
        run.note({"route": "mip"})
        plan, bound, stop = solve_network(network, run)
        return Outcome(None if plan is None else to_tables(network, plan), bound, stop)
    if any(load.tariff for load in network.loads) or partly_served(network).any():
        run.note({"route": "lagrangian+mip"})
        return solve_general(instance, network, run)
    return _solve_linear(network, run)


def _solve_linear(network: Network, run: Run) -> Outcome:
    problem = formulate(network)
    run.note({"build_seconds": run.elapsed(), "columns": len(problem.cost), "rows": len(problem.limit)})

    def tables(solution: Solution) -> Tables:
        return to_tables(network, to_plan(network, problem, solution))

    record = Record(problem, run, lambda solution: run.found(tables(solution)), run.proved)
    Search(problem, record, run).solve()
    if record.bound == math.inf:
        return Outcome(stop="infeasible")
    record.tell(at_once=True)
    bound = record.bound if math.isfinite(record.bound) else None
    stop: Stop = "iterations" if run.limits.iterations is not None and run.remaining() else "time"
    if record.closed or run.close_enough(record.cost, record.bound):
        stop = "gap"
    return Outcome(None if record.best is None else tables(record.best), bound, stop)


AUTO = Method(solve, warm_up=lambda _: warm_up(), bytes_per_variable=800.0)
