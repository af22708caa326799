"""The Lagrangian method's way from a network to an outcome."""

from __future__ import annotations

import math

from ....method import Outcome, Run, Stop
from ....schema import Tables
from ...arrays.network import Network
from ...arrays.solution import to_tables
from .heuristics.start import start_from_whole_orders
from .incumbent import Record
from .problem.build import formulate, to_design, to_plan
from .problem.location_problem import Solution
from .problem.stated_rules import StatedRules
from .solve import Search


def bound_at_root(network: Network, rules: StatedRules, run: Run) -> float:
    """On the cost, or on the profit with its sign turned. It is infinite if there is no solution."""
    problem = formulate(network, rules)
    record = Record(problem, run, lambda _: None, lambda _: None)
    Search(problem, record, run).bound_root(run.remaining())
    return record.bound - problem.revenue


def solve_by_prices(network: Network, rules: StatedRules, run: Run) -> Outcome:
    problem = formulate(network, rules)
    run.note({"build_seconds": run.elapsed(), "columns": len(problem.cost), "rows": len(problem.limit)})

    last: list[tuple[Solution, Tables]] = []

    def tables(solution: Solution) -> Tables:
        if not last or last[0][0] is not solution:
            last[:] = [(solution, to_tables(network, to_plan(network, problem, solution)))]
        return last[0][1]

    record = Record(
        problem,
        run,
        lambda solution: run.found(tables(solution)),
        lambda bound: run.proved(network.reported(bound)),
    )
    search = Search(problem, record, run)
    if run.prior is not None:
        search.attempt(to_design(network, problem, run.prior["open_sites"]))
    start_from_whole_orders(network, rules, search, run)
    search.solve()
    run.note({"nodes": search.nodes, "zones": search.problem.zones.passing.shape[2]})
    if record.bound == math.inf:
        return Outcome(stop="infeasible")
    record.tell(at_once=True)
    bound = network.reported(record.bound) if math.isfinite(record.bound) else None
    stop: Stop = "iterations" if run.limits.iterations is not None and run.remaining() else "time"
    if record.closed or run.close_enough(network.reported(record.cost), network.reported(record.bound)):
        stop = "gap"
    return Outcome(None if record.best is None else tables(record.best), bound, stop)
