"""The search's loop: change a few farms, reroute, polish, and keep the result or undo it."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...compiled import Floats
from .design import Design, Marks, copy_farm, set_units, settle
from .jit import entry, helper
from .moves import Dice, Guide, change_services, follow_guide, uniform
from .polish import reschedule, shift_flows
from .problem import Pieces, Problem
from .reroute import Offers, reroute

NEARBY, EVERYWHERE, AS_MARKED = range(3)
"""Kinds of move: a random one; the guide rounded at all farms; none but what the caller has marked."""
TURNS = 4


class Plan(NamedTuple):
    """What to try."""

    moves: int
    kind: int
    temperature: float  # a move that costs this much more is kept with a chance of 1/e
    polished: float  # the share of moves, the most promising, that get the full polish


@entry
def descend(
    problem: Problem,
    pieces: Pieces,
    design: Design,
    kept: Design,
    marks: Marks,
    offers: Offers,
    guide: Guide,
    dice: Dice,
    hope: Floats,
    plan: Plan,
) -> None:
    """Try some moves. `design` equals `kept` before and after.

    `hope` holds one number, which adapts: the loss a touched farm up to which a move is worth polishing.
    """
    for _ in range(plan.moves):
        customer, trust = int(uniform(dice) * len(problem.demand)), max(0.0, uniform(dice) - 0.5)
        if plan.kind == EVERYWHERE:
            follow_guide(problem, pieces, design, marks, guide, dice, customer, len(design.cost))
        again = plan.kind == NEARBY
        while again:
            change_services(problem, pieces, design, marks, offers, guide, dice, customer)
            again = uniform(dice) < 0.35
        allowed = -plan.temperature * math.log(1.0 - uniform(dice))
        good = reroute(problem, design, marks, offers, guide.link, trust)
        if good:
            loss, farms = _price(problem, design, kept, marks, plan.moves > 0)
            good = plan.polished >= 1.0 or loss - allowed < hope[0] * farms
            if farms and plan.polished < 1.0:
                hope[0] *= 1.0 + 0.05 * (plan.polished - good)
        if good:
            _polish(problem, design, marks, offers)
            good = _price(problem, design, kept, marks, plan.moves < 0)[0] < allowed
        _finish(problem, design, kept, marks, good)
        offers.nudged[customer] = False
        for farm in range(len(design.cost)):
            offers.bias[farm, customer] = 1.0


@helper
def _price(problem: Problem, design: Design, kept: Design, marks: Marks, rough: bool) -> tuple[float, int]:
    """The move's extra cost, and the number of farms that it touched. Rough flows first get their schedules."""
    loss, farms = 0.0, 0
    for farm in range(len(design.cost)):
        if marks.touched[farm]:
            settle(problem, design, farm)
            if rough:
                reschedule(problem, design, farm)
            loss += design.cost[farm] - kept.cost[farm]
            farms += 1
    return loss, farms


@helper
def _polish(problem: Problem, design: Design, marks: Marks, offers: Offers) -> None:
    count = 0
    for farm in range(len(design.cost)):
        if marks.touched[farm]:
            set_units(problem, design, farm)
        if design.service_count[farm]:
            offers.open_farms[count] = farm
            count += 1
    for turn in range(1, TURNS + 1):
        moved = False
        for giver in offers.open_farms[:count]:
            if marks.touched[giver] and design.service_count[giver] > 1:
                moved |= shift_flows(problem, design, marks, giver, giver, count * 0, turn)
        for customer in range(len(problem.demand)):
            links = 0
            for farm in offers.open_farms[:count]:
                if design.linked[farm, customer]:
                    offers.farms[links] = farm
                    links += 1
            for giver in offers.farms[:links]:
                for taker in offers.farms[:links]:
                    if giver != taker and (marks.touched[giver] or marks.touched[taker]):
                        moved |= shift_flows(problem, design, marks, giver, taker, customer, turn)
        if not moved:
            return


@helper
def _finish(problem: Problem, design: Design, kept: Design, marks: Marks, keep: bool) -> None:
    for farm in range(len(design.cost)):
        if marks.touched[farm]:
            if keep:
                set_units(problem, design, farm)
                copy_farm(design, kept, farm)
            else:
                copy_farm(kept, design, farm)
            marks.touched[farm] = marks.rebuilt[farm] = False
            for product in range(marks.tank.shape[1]):
                marks.tank[farm, product] = 0
