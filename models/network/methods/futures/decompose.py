"""The decomposition by future. It never builds the arrays of all of them at once."""

from __future__ import annotations

import contextlib
import functools
import math

import numpy as np
import pandas as pd

from ....array_types import Floats
from ....conform import conform
from ....linear.highs import LinearModel
from ....method import Limits, Outcome, Run, Stop
from ...arrays.flatten import to_network
from ...arrays.stated import Stated
from ...tables.schemas import SCHEMA
from .bundle import apart
from .design_search import DesignSearch
from .first_centre import LARGE, first_centre
from .master import Attitude
from .neighbours import Binaries
from .own_designs import own_bounds
from .recourse import Recourse, split_futures
from .recourse_mip import ANNEALED_FROM
from .tasks import Warm
from .trials import Trials

REHEARSED = 6
WIDE = 0.03
"""If the root leaves this gap on a network of several tiers, it is also bounded with a design a future."""


def decompose(stated: Stated, run: Run) -> Outcome:
    """For the objectives cost and profit."""
    alone, futures = apart(stated), len(stated.futures)
    first = to_network(alone, [0])
    arcs, sign = len(first.flow_origin), 1 if first.revenue is None else -1
    attitude = Attitude(stated.probability, stated.settings["risk_weight"], stated.settings["risk_level"])
    bundles, large = split_futures(futures, arcs, run.limits.workers), arcs > LARGE
    run.note({"route": "futures"})

    def proved(bound: float) -> None:
        if math.isfinite(bound):
            run.proved(sign * bound)

    stop: Stop = "time"
    with run.workers(functools.partial(Warm, alone), bundles) as pool:
        recourse = Recourse(pool, bundles, run)
        trials = Trials(recourse, attitude, run, run.found, in_waves=not large)
        search = DesignSearch(recourse, trials, attitude, run, proved)
        with contextlib.suppress(TimeoutError):
            centre = first_centre(first, run)  # while the other workers start
            began, model = run.elapsed(), recourse.design_model()
            run.note({"build_seconds": run.elapsed() - began})
            binaries = Binaries(
                np.append(np.arange(len(first.sites)), first.sizes.site),
                np.append(np.zeros(len(first.sites)), first.sizes.min_throughput),
            )
            if rehearsed := large and len(bundles) >= 3 * REHEARSED:
                some = Recourse(pool, bundles[:REHEARSED], run)
                centre = _rehearse(some, attitude, model, centre, binaries, run)
            search.begin(model, centre, binaries)
            if large:
                search.round_centre(patience=0 if rehearsed else 2)
            search.bound_root(reach=0.06 if large else 0.3)
            plant = functools.partial(search.plant, 2 + min(30, futures * arcs // 2_000_000), descend=large)
            if not large:  # they have no solution until then, and so no gap
                plant()
            wide = search.prove() < trials.cost - WIDE * abs(trials.cost) and not search.closed
            if wide and len(first.transfers.end) and (own := own_bounds(pool, bundles, run)) is not None:
                search.take_bound(attitude.value(own))
            if large:
                plant()
            stop = _continue(search, run)
    seconds = {f"{name}_seconds": spent for name, spent in recourse.seconds.items()}
    run.note({"nodes": search.nodes, "passes": recourse.passes, "programs": recourse.programs} | seconds)
    if search.prove() == math.inf:
        return Outcome(stop="infeasible")
    bound = sign * search.bound if math.isfinite(search.bound) else None
    return Outcome(trials.solution, bound, "gap" if search.closed else stop)


def _rehearse(
    some: Recourse, attitude: Attitude, model: LinearModel, centre: Floats, binaries: Binaries, run: Run
) -> Floats:
    """The first points are wild and slow to price, so a few futures find a better one for all."""
    chance = attitude.probability[: some.futures]
    attitude = attitude._replace(probability=chance / chance.sum())
    search = DesignSearch(some, Trials(some, attitude, run, lambda _: None), attitude, run, lambda _: None)
    search.begin(model, centre, binaries)
    search.round_centre(patience=2, route=False)
    return search.bound_root(0.2, reach=0.06)


def _continue(search: DesignSearch, run: Run) -> Stop:
    steps = 0
    while not search.closed and run.remaining():
        if steps == run.limits.iterations:
            return "iterations"
        if not search.step():
            return "converged"
        steps += 1
    return "time"


def warm_up() -> None:
    """Take each kernel through two futures, of one customer and of many."""
    for count in (1, ANNEALED_FROM + 1):
        customers, futures = [f"C{number}" for number in range(count)], np.repeat(["low", "high"], count)
        tables = {
            "sites": pd.DataFrame({"site": ["A"], "capacity": 3 * count, "fixed_cost": 1}),
            "customers": pd.DataFrame({"customer": customers, "sourcing": "single"}),
            "demand": pd.DataFrame(
                {"customer": customers * 2, "future": futures, "demand": 1 + (futures == "high")}
            ),
            "lanes": pd.DataFrame({"origin": "A", "destination": customers, "cost": 1}),
        }
        decompose(Stated(conform(SCHEMA, tables)), Run(Limits(time=math.inf)))
