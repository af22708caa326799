"""Raise the Lagrangian bound by the volume algorithm of Barahona and Anbil (2000)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...compiled import Floats, Ints, kernel
from .knapsack import Items
from .lagrangian import Answer, Priced, choose, lagrangian
from .problem import CLOSED, FREE, OPEN, Bins, Pools


class Climb(NamedTuple):
    """The best prices so far, and running means of the answers near them."""

    price: Floats  # (rows)
    direction: Floats  # (rows of orders and limits), as is the next
    scale: Floats
    """Makes a step move each price in proportion to the share by which its row is broken."""
    openness: Floats  # (facilities): tends to the solution of the linear relaxation


@kernel
def ascend(
    model: tuple[Priced, Bins, Pools],
    status: Ints,
    climb: Climb,
    answer: Answer,
    work: tuple[Items, Items],
    orders: int,
    goal: tuple[float, float],
    pace: tuple[float, float, int, int],
    fresh: bool,
) -> tuple[float, float]:
    """Returns the bound and the stride reached, and leaves `answer` at the best prices.

    `goal` is the bound to aim at and the one that is enough. `pace` is the first stride, the weight of a new
    answer in the means, the number of failures after which the stride shrinks, and the number of steps.
    """
    (priced, bins, pools), (price, direction, scale, openness) = model, climb
    (aim, enough), (stride, blend, patience, steps) = goal, pace
    trial, excess, best, failures = price.copy(), answer.excess, -np.inf, 0
    for step in range(steps + 1):
        bound = lagrangian(priced, bins, pools, status, trial, answer, work)
        if bound >= enough or step == steps or (step == 0 and bound == -np.inf):
            for row in range(len(price)):
                price[row] = trial[row]
            return bound, stride
        weight = max(blend, 1 / (step + 1)) if fresh else blend
        weight, agreement = weight if bound > -np.inf else 0.0, 0.0
        for row in range(len(direction)):
            agreement += scale[row] * direction[row] * excess[row] if row < orders or trial[row] > 0 else 0.0
            direction[row] += weight * (excess[row] - direction[row])
        for facility in range(len(openness)):
            openness[facility] += weight * (answer.design[facility] - openness[facility])
        failures += 1
        if bound > best:
            best, failures = bound, 0
            stride = min(100.0, stride * (1.2 if agreement > 0 else 1.0))
            for row in range(len(price)):
                price[row] = trial[row]
        elif failures % patience == 0:
            stride *= 0.67
        norm = 1e-9
        for row in range(len(direction)):
            if row < orders or price[row] > 0 or direction[row] > 0:
                norm += scale[row] * direction[row] ** 2
        length = stride * (max(aim, best + 1e-4 * abs(best)) - best) / norm
        length = length if step < steps - 1 and norm > 1e-9 else 0.0
        for row in range(len(direction)):
            moved = price[row] + length * scale[row] * direction[row]
            trial[row] = moved if row < orders else max(0.0, moved)
    return best, stride


@kernel
def flip_costs(pools: Pools, status: Ints, answer: Answer, items: Items, rise: Floats) -> None:
    """For each free facility, how far the bound rises if it is closed (`rise[0]`) or opened (`rise[1]`)."""
    design = answer.design.copy()
    for pool in range(len(pools.need)):
        now = choose(pools, pool, status, answer.value, design, items)
        for facility in range(len(status)):
            if pools.of[facility] == pool and status[facility] == FREE:
                status[facility] = other = CLOSED if answer.design[facility] else OPEN
                rise[other, facility] = max(
                    0.0, choose(pools, pool, status, answer.value, design, items) - now
                )
                status[facility] = FREE
