"""Open, close or swap one facility of the best design. Nothing here yields a bound.

Where the relaxation opens a little of everything, rounding it says little, and these moves find the designs.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from .....array_types import Flags, Floats, Ints
from ..bound.ascent import AscentSettings
from ..bound.tree import Tools
from ..incumbent import Record
from ..problem.location_problem import FREE, Problem
from .neighbourhoods import likely_orders

RIVALS = 3
"""A facility that opens may replace each of so many: those with which it shares the most orders."""
STEPS = 40
"""Of the ascent, to rule a move out before its flows are sought."""
_NONE = -1
Move = tuple[int, int]
"""The facility that opens and the one that closes."""


def try_moves(tools: Tools, record: Record, price: Floats, openness: Floats) -> Iterator[bool]:
    """Each turn is one move. Those that have failed on earlier designs come last.

    Until there is a solution, they start from the design that breaks its limits least.
    """
    relaxation, problem, tried = tools.relaxation, tools.relaxation.problem, Counter[Move]()
    serves = likely_orders(relaxation, price, openness)

    def start() -> Flags | None:
        known = record.best or tools.designs.nearest_to_feasible()
        return None if known is None else known.design

    def is_start(design: Flags) -> bool:
        return (now := start()) is not None and np.array_equal(now, design)

    while True:
        while (design := start()) is None:
            yield False
        gain = 0.003 * abs(record.cost) if record.best else 0.05 * abs(record.bound)
        settings = AscentSettings(2 * STEPS, gain + 1e-9, 0.02, 1.0)
        relaxation.ascend(relaxation.fixings(design), price, record.goal, settings, design.astype(float))
        own_price = relaxation.climb.price.copy()
        relaxation.bound_at(relaxation.fixings(problem.status), own_price)
        moves = _list_moves(problem, design, relaxation.answer.value, openness, serves)
        moves.sort(key=tried.__getitem__)
        if record.best is None and (trial := tools.designs.nearest_to_feasible()) and trial.failure:
            moves = _culprits_first(problem, moves, trial.failure.broken)
        yield True
        for move in moves:
            if not is_start(design):
                break
            tried[move] += 1
            tools.designs.attempt(_after(problem, design, move), own_price, steps=STEPS if record.best else 0)
            yield True
        while is_start(design):
            yield False


def _list_moves(problem: Problem, design: Flags, value: Floats, openness: Floats, serves: Any) -> list[Move]:
    """The likeliest first: by what each facility would earn at the design's prices, and by the root."""
    free = problem.status == FREE
    closed, opened = np.flatnonzero(free & ~design), np.flatnonzero(free & design)
    rank = np.argsort(np.argsort(value[closed])) + np.argsort(np.argsort(-openness[closed]))
    shared = (serves[closed] @ serves[opened].T).toarray() + 1 - openness[opened]
    shared[problem.pools.of[closed, None] != problem.pools.of[opened]] = -1
    ranked = [(2 * place, _NONE, int(each)) for place, each in enumerate(opened[np.argsort(-value[opened])])]
    for place, facility, overlap in zip(rank.tolist(), closed.tolist(), shared, strict=True):
        rivals = [int(opened[each]) for each in np.argsort(-overlap)[:RIVALS] if overlap[each] >= 0]
        ranked += [((place + 2) * (1 + turn), facility, rival) for turn, rival in enumerate([_NONE, *rivals])]
    return [(opens, closes) for _, opens, closes in sorted(ranked)]


def _culprits_first(problem: Problem, moves: list[Move], broken: Ints) -> list[Move]:
    """Those come first that close or resize a site with a broken limit."""
    site = np.append(problem.site, -1)
    culprits = set(site[problem.switches[broken].indices].tolist()) - {-1}
    return sorted(moves, key=lambda move: culprits.isdisjoint(site[list(move)].tolist()))


def _after(problem: Problem, design: Flags, move: Move) -> Flags:
    """A site that opens in one size leaves any other."""
    design, (opens, closes) = design.copy(), move
    if closes != _NONE:
        design[closes] = False
    if opens != _NONE:
        design[:-1][problem.site == problem.site[opens]] = False
        design[opens] = True
    return design
