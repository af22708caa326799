"""Compile the kernels before a run's clock starts."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ....conform import conform
from ....method import Limits, Run
from ...arrays.flatten import to_network
from ...tables.schemas import SCHEMA
from .heuristics.annealing import Arcs, Span, Walk, pivot
from .heuristics.tabu import Swaps
from .incumbent import Record
from .problem.build import formulate
from .problem.stated_rules import gather_rules
from .route import solve_by_prices
from .solve import Search


def warm_up() -> None:
    """Take each kernel through a network whose cheapest flows split a single-sourced customer."""
    tables = {
        "sites": pd.DataFrame({"site": ["A", "B"], "capacity": 3, "handling_cost": [1, 2]}),
        "customers": pd.DataFrame({"customer": ["C", "D"], "demand": 2, "sourcing": "single"}),
        "lanes": pd.DataFrame({"origin": list("AABB"), "destination": list("CDCD"), "cost": 1}),
    }
    network = to_network(conform(SCHEMA, tables))
    rules = gather_rules(network)
    assert rules is not None
    problem, run = formulate(network, rules), Run(Limits(time=np.inf))
    search = Search(problem, Record(problem, run, lambda _: None, lambda _: None), run)
    search.relaxation.warm_up()
    solve_by_prices(network, rules, Run(Limits(time=np.inf, gap=1.0)))
    none, tree = (
        np.zeros(0, np.int64),
        Span(*[np.zeros(0, kind) for kind in (np.int64, np.int64, float, np.int64)]),
    )
    pivot(
        Arcs(none, none, np.zeros(0), np.zeros(0)),
        none,
        Walk(tree, tree, np.zeros(2), np.zeros(0)),
        1.0,
        0.0,
        0,
        1,
    )
    Swaps(search.relaxation, np.random.default_rng(0)).walk(np.ones(len(problem.fixed), bool), 1)
