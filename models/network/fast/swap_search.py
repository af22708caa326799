"""Restarts of the tabu search, for problems in which no capacity binds."""

from __future__ import annotations

import numpy as np

from ...compiled import Flags
from .problem import FREE, Problem
from .relaxation import Relaxation
from .swap import Choices, make_walk, tabu_search


def suits_swaps(problem: Problem) -> bool:
    """Whether the search models the problem, and its tables fit in memory."""
    facilities = len(problem.fixed)
    return problem.uncapacitated and facilities * (facilities + problem.rows.orders) < 5e7


def list_choices(relaxation: Relaxation) -> Choices:
    """Each order's deliveries, with the cost of the way to their facility, up to the first that is never used."""
    problem, pools = relaxation.problem, relaxation.problem.pools
    orders, stand_in = problem.rows.orders, len(problem.fixed)
    order, facility = problem.head[: problem.deliveries], problem.owner[: problem.deliveries]
    cost = np.full((orders, stand_in + 1), np.inf)
    cost[order, facility] = relaxation.reduced_costs(np.arange(len(order))) + relaxation.climb.price[order]
    cost[cost > 1e20] = np.inf
    fixed = np.append(problem.fixed, 0.0)
    if (problem.switches[problem.rules] > 0).nnz and (problem.limit[problem.rules] < stand_in - 1).any():
        ceiling = np.full(orders, 2 * (cost[np.isfinite(cost)].max(initial=0) + fixed.max()) + 1)
    else:  # nobody pays more than it costs to open a facility for them alone
        ceiling = (cost + fixed).min(axis=1) * (1 + 1e-6) + 1e-9
    cost[cost >= ceiling[:, None]] = np.inf
    cost[:, stand_in] = ceiling
    ranked = np.argsort(cost, axis=1)
    cost = np.take_along_axis(cost, ranked, axis=1)
    listed = np.isfinite(cost)
    return Choices(
        np.append(0, np.cumsum(listed.sum(axis=1))),
        ranked[listed],
        cost[listed],
        fixed,
        np.append(problem.status == FREE, False),
        np.append(pools.of, len(pools.need) - 1),
        pools.least,
        pools.most + (np.arange(len(pools.most)) == len(pools.need) - 1),
    )


def search_swaps(
    choices: Choices, design: Flags, random: np.random.Generator, patience: int
) -> tuple[float, Flags]:
    """The best design of one walk, and its cost."""
    walk = make_walk(choices, np.append(design, True))
    tenure = int(random.choice([3, 6, 12, 24]))
    cost = tabu_search(choices, walk, random.random((4 * patience + len(design), 2)), patience, tenure)
    return cost, walk.best[:-1]
