"""`solver=auto`: Lagrangian bounds and searches first, and then HiGHS on what they leave undecided."""

from __future__ import annotations

import math

from ..method import Method, NoOptions, Outcome, Run, Stop
from ..schema import Tables
from .arrays import to_network
from .fast.formulate import formulate, to_plan
from .fast.problem import Solution
from .fast.record import Record
from .fast.search import Search
from .fast.start import start_from_whole_orders
from .fast.warm import warm_up
from .plan import to_tables


def solve(instance: Tables, _: NoOptions, run: Run) -> Outcome:
    network = to_network(instance)
    if not len(network.deliveries.end):
        run.note({"route": "mip"})
        from .mip import MIP  # Pyomo is slow to import, and few runs come here

        return MIP.solve(instance, MIP.options(), run)
    problem = formulate(network)
    run.note({"build_seconds": run.elapsed(), "columns": len(problem.cost), "rows": len(problem.limit)})

    def tables(solution: Solution) -> Tables:
        return to_tables(network, to_plan(network, problem, solution))

    record = Record(problem, run, lambda solution: run.found(tables(solution)), run.proved)
    search = Search(problem, record, run)
    start_from_whole_orders(network, search, run)
    search.solve()
    if record.bound == math.inf:
        return Outcome(stop="infeasible")
    record.tell(at_once=True)
    bound = record.bound if math.isfinite(record.bound) else None
    stop: Stop = "iterations" if run.limits.iterations is not None and run.remaining() else "time"
    if record.closed or run.close_enough(record.cost, record.bound):
        stop = "gap"
    return Outcome(None if record.best is None else tables(record.best), bound, stop)


AUTO = Method(solve, warm_up=lambda _: warm_up(), bytes_per_variable=800.0)
