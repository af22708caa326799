"""Give each single-sourced order one delivery, within the limits.

Local search by shifts, and by shifts that eject another order. A broken limit is allowed at a penalty, which
rises while it stays broken and falls when all hold, after Yagiura, Ibaraki and Glover (2004).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...compiled import Floats, Ints, kernel


class Options(NamedTuple):
    """The deliveries to choose from, order by order, and what each uses of the limits."""

    first: Ints  # (orders + 1)
    order: Ints  # (options), as is the next
    cost: Floats
    start: Ints  # (options + 1)
    row: Ints  # (entries), as is the next
    use: Floats
    rival_start: Ints  # (facilities + 1): the options again, facility by facility
    rivals: Ints  # (options)
    facility: Ints  # (options)


@kernel
def _apply(options: Options, option: int, sign: float, over: Floats, penalty: Floats) -> float:
    """Take up an option, or give it up with a sign of -1. Returns the change in cost and penalties."""
    change = sign * options.cost[option]
    for entry in range(options.start[option], options.start[option + 1]):
        row = options.row[entry]
        before = over[row]
        over[row] = before + sign * options.use[entry]
        change += penalty[row] * (max(over[row], 0.0) - max(before, 0.0))
    return change


@kernel
def _sweep(
    options: Options, chosen: Ints, over: Floats, penalty: Floats, offset: int, tolerance: float
) -> bool:
    """Make the first improving move of each order. Returns whether there was any."""
    first, order_of, cost, start, row, use, rival_start, rivals, facility = options
    moved = False
    for turn in range(len(chosen)):
        order = (turn + offset) % len(chosen)
        if first[order + 1] - first[order] < 2:
            continue
        leave = _apply(options, chosen[order], -1.0, over, penalty)
        for option in range(first[order], first[order + 1]):
            # An ejection can at best undo the penalty of the shift. Chains that start uphill are met from their other end.
            if option == chosen[order] or leave + cost[option] >= -tolerance:
                continue
            shift = leave + _apply(options, option, 1.0, over, penalty)
            done = shift < -tolerance
            for place in range(rival_start[facility[option]], rival_start[facility[option] + 1]):
                rival = rivals[place]
                other = order_of[rival]
                if done or chosen[other] != rival:
                    continue
                ejected = shift + _apply(options, rival, -1.0, over, penalty)
                best, least = rival, -tolerance
                for refuge in range(first[other], first[other + 1]):
                    change = ejected + cost[refuge]
                    for entry in range(start[refuge], start[refuge + 1]):
                        now = over[row[entry]]
                        change += penalty[row[entry]] * (max(now + use[entry], 0.0) - max(now, 0.0))
                    if change < least and refuge != rival:
                        best, least = refuge, change
                _apply(options, best, 1.0, over, penalty)
                chosen[other], done = best, best != rival
            if done:
                chosen[order], moved = option, True
            _apply(options, option, -1.0, over, penalty)
            if done:
                break
        _apply(options, chosen[order], 1.0, over, penalty)
    return moved


@kernel
def assign(options: Options, chosen: Ints, room: Floats, penalty: Floats, dice: Floats, best: Ints) -> float:
    """Descend once for each of `dice`. Returns the cost of `best`, the best choice that kept the limits."""
    over, least, tolerance = -room, np.inf, 0.0
    for order in range(len(chosen)):
        _apply(options, chosen[order], 1.0, over, penalty)
        tolerance += 1e-10 * (1 + abs(options.cost[chosen[order]]))
    for die in dice:
        for _ in range(20):
            if not _sweep(options, chosen, over, penalty, int(die * len(chosen)), tolerance):
                break
        total, feasible = 0.0, True
        for row in range(len(room)):
            if over[row] > 1e-9 * (1 + abs(room[row])):
                feasible = False
                penalty[row] = min(1e12, penalty[row] * (1.05 + 0.2 * ((die * (row + 7) * 97) % 1)))
        for row in range(len(room)):
            penalty[row] *= 0.5 + 0.4 * ((die * (row + 7) * 97) % 1) if feasible else 0.995
        for order in range(len(chosen)):
            total += options.cost[chosen[order]]
        if feasible and total < least:
            least = total
            for order in range(len(chosen)):
                best[order] = chosen[order]
    return least
