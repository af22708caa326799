"""From a routing that splits orders, a delivery for each order that must be whole."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from .....array_types import Flags, Floats, Ints
from ..problem.location_problem import Problem, Solution, cheapest_of_each
from .assign import Choice, Options, assign
from .band_edges import Edges, edges_at_risk
from .flow_lp import Routing

_WORK_A_DESCENT = 20_000


def choose_deliveries(problem: Problem, routing: Routing, ceiling: float, dice: Floats) -> tuple[Ints, float]:
    """The deliveries, and about what the solution then costs: infinite if none was found.

    All other flows stay as they are, and stocks are drawn on at the routing's prices. Lanes keep
    their discounts, or those with the most to lose do.
    """
    if (edges := edges_at_risk(problem, routing)) is not None:
        for share in (1.0, 0.6, 0.3):
            chosen, cost = _choose(problem, routing, ceiling, dice, edges.dearest(share))
            if np.isfinite(cost):
                return chosen, cost
    return _choose(problem, routing, ceiling, dice, None)


def _choose(
    problem: Problem, routing: Routing, ceiling: float, dice: Floats, edges: Edges | None
) -> tuple[Ints, float]:
    assert routing.solution is not None
    solution, (orders, limits, stocks) = routing.solution, problem.rows
    columns = _candidates(problem, routing, ceiling)
    flow = np.zeros(len(problem.cost))
    flow[solution.columns] = solution.flow
    entries = problem.matrix[:, columns]
    drawn = entries[limits:stocks]
    cost = problem.cost[columns] - routing.dual[limits:stocks] @ drawn
    rows = np.unique(entries.indices)
    rows = rows[(rows >= orders) & ((rows < limits) | (rows >= stocks))]
    entries, others = entries[rows], solution.columns[~problem.whole[solution.columns]]
    room = problem.limit - problem.switches @ solution.design - problem.matrix[:, others] @ flow[others]
    room, worth = room[rows], abs(routing.dual[rows])
    if edges is not None:
        carried = edges.follows @ drawn
        cost, worth = cost + edges.premium @ carried, np.append(worth, abs(edges.premium))
        entries = sparse.vstack([entries, -carried], format="csc")
        room = np.append(room, edges.spare - carried @ flow[columns])

    order, facility = np.unique(problem.head[columns], return_inverse=True)[1], problem.owner[columns]
    options = Options(
        np.searchsorted(facility, np.arange(len(problem.fixed) + 1)),
        facility,
        order,
        cost,
        entries.indptr.astype(np.int64),
        entries.indices.astype(np.int64),
        entries.data.copy(),  # SciPy may sort its own in place
        np.append(0, np.cumsum(np.bincount(order))),
        np.argsort(order, kind="stable"),
    )
    chosen = cheapest_of_each(order, -flow[columns])
    taken = np.bincount(chosen, minlength=len(columns)) > 0
    # A penalty starts at the row's price, plus what a typical detour costs for each unit that it frees.
    detour = routing.reduced[np.searchsorted(routing.columns, columns)].mean() + 1e-6 * (1 + abs(cost).mean())
    mean_use = abs(entries).sum(axis=1) / np.bincount(options.row, minlength=len(room)).clip(1)
    penalty = worth + detour / np.where(mean_use > 0, mean_use, 1.0)
    clocks = np.zeros(len(chosen), np.int64), np.zeros(len(problem.fixed), np.int64)
    choice = Choice(chosen.copy(), clocks[0], taken, clocks[1], entries @ taken - room, penalty)
    work = len(dice) * _WORK_A_DESCENT + 2000 * len(chosen)
    least = assign(options, choice, 1e-9 * (1 + abs(room)), dice, work, chosen)
    return columns[chosen], routing.bound + least - float(cost @ flow[columns])


def lesser_sources(problem: Problem, solution: Solution, *, split_only: bool) -> Flags:
    """The columns to partly served customers, but for those from the site that sends each the most.

    Only customers that are served count, or with `split_only` those that have several sources.
    """
    if problem.sources is None:
        return np.zeros(len(problem.cost), bool)
    lane, customer = problem.sources
    tied = lane[solution.columns] >= 0
    columns = solution.columns[tied]
    sent = np.bincount(
        lane[columns], solution.flow[tied] * problem.volume[problem.head[columns]], len(customer)
    )
    lesser = np.bincount(customer, sent > 0)[customer] > split_only
    lesser[cheapest_of_each(customer, -sent.astype(float))] = False
    return np.append(lesser, False)[lane]


def _candidates(problem: Problem, routing: Routing, ceiling: float) -> Ints:
    """The whole deliveries in use, and those of least reduced cost."""
    assert routing.solution is not None
    used = routing.solution.columns[problem.whole[routing.solution.columns]]
    places = np.flatnonzero(problem.whole[routing.columns] & (routing.bound + routing.reduced <= ceiling))
    places = places[cheapest_of_each(problem.head[routing.columns[places]], routing.reduced[places], 8)]
    most = len(used) + 60 * int(routing.solution.design.sum())
    return np.union1d(
        used, routing.columns[places[np.argsort(routing.reduced[places], kind="stable")[:most]]]
    )
