"""What a run has reported so far. The supervisor holds a copy, which outlives the solver process."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, TypeVar

T = TypeVar("T")
MOST_SOLUTIONS, MOST_SOLUTION_BYTES, MOST_BOUNDS = 40, 50_000_000, 100


@dataclass
class Journal:
    """Solutions stay pickled, so that the supervisor imports no pandas and the method can't change them."""

    solutions: list[tuple[float, bytes]] = field(default_factory=list)
    bounds: list[tuple[float, float]] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)

    def record(self, kind: str, seconds: float, value: Any) -> None:
        if kind == "found":
            self.solutions.append((seconds, value))
            self.solutions = thinned(self.solutions, min(MOST_SOLUTIONS, MOST_SOLUTION_BYTES // len(value)))
        elif kind == "proved":
            self.bounds = thinned([*self.bounds, (seconds, value)], MOST_BOUNDS)
        else:
            self.facts |= value


def thinned(points: list[tuple[float, T]], most: int) -> list[tuple[float, T]]:
    """At most `most` points, spread evenly on a logarithmic clock. The first and the last two always stay."""
    points = list(points)
    while len(points) > max(most, 3):
        clock = [math.log(seconds + 0.1) for seconds, _ in points]
        del points[min(range(1, len(points) - 2), key=lambda at: clock[at + 1] - clock[at - 1])]
    return points
