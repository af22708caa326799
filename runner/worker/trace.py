"""A run's cost and bound over time. Every cost is the evaluator's, so only some solutions can be priced."""

from __future__ import annotations

import itertools
import math
import pickle
import time
from collections.abc import Callable

from ...models.result import Result
from ...models.schema import Tables
from ..store.values import TracePoint

PRICING_SECONDS, PRICING_SHARE = 0.02, 0.06
"""Pricing more than the first and the last solutions may take these seconds, plus this share of the solve."""


def costs_over_time(
    price: Callable[[Tables], float], reported: list[tuple[float, bytes]], objective: float, seconds: float
) -> list[tuple[float, float]]:
    """Times and costs, up to when `objective` was first reached. `price` is NaN for a broken solution."""
    deadline = time.perf_counter() + PRICING_SECONDS + PRICING_SHARE * seconds
    times = [*(at for at, _ in reported), seconds]
    costs = {len(reported): objective}

    def cost(index: int) -> float:
        if index not in costs:
            costs[index] = price(pickle.loads(reported[index][1]))
        return costs[index]

    best = len(reported)
    while best and math.isclose(cost(best - 1), objective, rel_tol=1e-9):
        best -= 1
    cost(0)
    while time.perf_counter() < deadline:
        # Next, the middle of the stretch that could hide the largest area under the curve.
        known = sorted(index for index in costs if index <= best)
        stretches = [(early, late) for early, late in itertools.pairwise(known) if late > early + 1]
        if not stretches:
            break
        early, late = max(
            stretches, key=lambda s: abs(costs[s[0]] - costs[s[1]]) * (times[s[1]] - times[s[0]])
        )
        cost((early + late) // 2)
    sound = [index for index in sorted(costs) if index < best and not math.isnan(costs[index])]
    return [*((times[index], costs[index]) for index in sound), (times[best], objective)]


def trace_points(
    costs: list[tuple[float, float]],
    bounds: list[tuple[float, float]],
    result: Result,
    seconds: float,
    maximise: bool,
) -> list[TracePoint]:
    changes = [(at, "cost", cost) for at, cost in costs]
    if result.bound is not None:
        weaker = max if maximise else min  # no earlier bound may pass the one that was judged
        changes += [
            (at, "bound", weaker(bound, result.bound)) for at, bound in [*bounds, (seconds, result.bound)]
        ]
    held: dict[str, float] = {}
    points: dict[float, TracePoint] = {}
    for at, kind, value in sorted(changes):
        if held.get(kind) != value:
            held[kind] = value
            points[at] = (at, held.get("cost"), held.get("bound"))
    return list(points.values())
