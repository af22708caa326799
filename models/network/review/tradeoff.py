"""Cost or profit against carbon, a service share or the number of sites: both ends, and points between."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InputError
from ...review import Point, Solve, Solved, Step, Tradeoff
from ...schema import Tables, setting
from ..tables.axes import future_names
from ..tables.phrases import amount
from .assumptions import assumptions
from .site_count import site_count

_SERVICE = re.compile(r"service(?:=(\d+(?:\.\d+)?) ?(km|days?))?")
_HALVINGS = 6
"""Runs spent on the highest service share that can be kept, where the first estimate cannot."""


def tradeoff(instance: Tables, solve: Solve, against: str, points: int) -> Tradeoff:
    aim = setting(instance, "objective")
    if aim not in ("cost", "profit"):
        raise InputError(
            f"A trade-off is against cost or profit, but the objective is {aim}. "
            "Add instance.settings.objective=cost."
        )
    if against in ("co2", "carbon"):
        measure, found = "co2", _carbon(instance, solve, points)
    elif against == "sites":
        measure, found = "sites", _sites(instance, solve, points)
    elif match := _SERVICE.fullmatch(against):
        level = _level(instance, match[1], match[2])
        measure, found = level.measure, _service(level, instance, solve, points)
    else:
        raise InputError(f'--against is "{against}". Give co2, sites, service=300km or service=2days.')
    return Tradeoff(measure, found, assumptions(instance))


def _point(run: Solved, asked: str, measure: str) -> Point:
    return Point(run, asked, run.measures.get(measure, math.nan), run.objective)


def _between(start: float, end: float, points: int) -> list[float]:
    """The values after `start`, up to `end`. There are none if the two hardly differ."""
    return [] if math.isclose(start, end, rel_tol=1e-6) else np.linspace(start, end, points)[1:].tolist()


def _carbon(instance: Tables, solve: Solve, points: int) -> list[Point]:
    factors = (instance[table]["co2"] for table in ("settings", "modes", "sites", "production"))
    if not any((column > 0).any() for column in factors):
        raise InputError(
            "The data has no carbon. Give the setting co2, in kg for a unit and km, as in "
            "instance.settings.co2=0.0001; or a column co2 in modes, sites or production."
        )
    if setting(instance, "objective") == "profit":
        return _carbon_against_profit(instance, solve, points)
    aim = {"table": "settings", "set": {"objective": "co2", "risk_weight": 0}}
    free, clean = solve([Step(), Step("least carbon", [aim])])
    found = [_point(free, "No further limit", "co2")]
    if not (free.feasible and clean.feasible):
        return [*found, _point(clean, "Least carbon", "")]
    caps = _between(_capped(free), min(_capped(clean), _capped(free)), points)
    if setting(instance, "risk_weight") or not caps:
        return [*found, *_under_caps(instance, solve, caps)]
    # A cap at the very least is hard to meet, so that end stands for itself.
    last = Point(clean, "Least carbon", clean.measures["co2"], clean.measures["cost"])
    return [*found, *_under_caps(instance, solve, caps[:-1]), last]


def _carbon_against_profit(instance: Tables, solve: Solve, points: int) -> list[Point]:
    """Demand with a price may be turned away, so the least carbon is below that of serving it all."""
    [free] = solve([Step()])
    found = [_point(free, "No further limit", "co2")]
    if not free.feasible:
        return found
    most = _capped(free)
    saved = _highest(lambda share: _under_caps(instance, solve, [most * (1 - share)])[0].run.feasible, 0, 1)
    return [*found, *_under_caps(instance, solve, _between(most, most * (1 - saved), points))]


def _under_caps(instance: Tables, solve: Solve, caps: list[float]) -> list[Point]:
    scope = " in each future" * (len(future_names(instance)) > 1)
    steps = [
        Step(
            f"at most {amount(round(cap) if cap >= 1000 else cap)} kg{scope}",
            [{"table": "settings", "set": {"max_co2": cap}}],
        )
        for cap in (float(f"{cap * (1 + 1e-6):.8g}") for cap in caps)
    ]
    return [_point(run, step.name.capitalize(), "co2") for run, step in zip(solve(steps), steps, strict=True)]


def _capped(run: Solved) -> float:
    """The carbon that a cap applies to: that of the worst future."""
    futures = run.solution().get("future_costs")
    return run.measures["co2"] if futures is None else float(futures["co2"].max())


def _sites(instance: Tables, solve: Solve, points: int) -> list[Point]:
    count = site_count(instance)
    [free] = solve([Step()])
    if not free.feasible:
        return [_point(free, "No further limit", "")]
    best = fewest = count.of(free)
    too_few = count.least - 1
    while fewest - too_few > 1:
        middle = (fewest + too_few) // 2
        [run] = solve([count.step(middle, at_most=True)])
        fewest, too_few = (count.of(run), too_few) if run.feasible else (fewest, middle)
    most = best if count.at_most else max(best, min(count.most, max(best + 2, fewest + points - 1)))
    numbers = sorted({*np.linspace(fewest, most, points).round().astype(int).tolist(), best})
    others = [number for number in numbers if number != best]
    runs = dict(zip(others, solve([count.step(number) for number in others]), strict=True)) | {best: free}
    return [Point(runs[n], count.step(n).name.capitalize(), n, runs[n].objective) for n in numbers]


@dataclass(frozen=True)
class _Level:
    """A row of `service_levels` with one limit: `column` is distance or days."""

    column: str
    limit: float
    has_row: bool

    @property
    def words(self) -> str:
        unit = "km" if self.column == "distance" else "day" if self.limit == 1 else "days"
        return f"{self.limit:g} {unit}"

    @property
    def measure(self) -> str:
        return f"within_{self.limit:g}_{'km' if self.column == 'distance' else 'days'}"

    def step(self, share: float) -> Step:
        share = math.floor(share * 1e7) / 1e7
        row = {"distance": None, "days": None} | {self.column: self.limit}
        edit: dict[str, Any] = {"insert": {self.column: self.limit, "share": share}}
        if self.has_row:
            edit = {"where": row, "set": {"share": share}}
        return Step(f"at least {share:.1%} within {self.words}", [{"table": "service_levels", **edit}])

    def most_covered(self, instance: Tables) -> Step:
        """The most that can be delivered from nearby, if the rest of demand need not be served."""
        name = f"max_{self.column}"
        limit = float(np.fmin(setting(instance, name), self.limit))
        edits: list[dict[str, Any]] = [
            {"table": "settings", "set": {"objective": "coverage", "risk_weight": 0, name: limit}}
        ]
        if (instance["customers"][name] > self.limit).any():
            edits.append({"table": "customers", "where": {name: f">{self.limit}"}, "set": {name: self.limit}})
        if len(instance["service_levels"]):
            edits.append({"table": "service_levels", "remove": True})
        return Step(f"most within {self.words}", edits)


def _level(instance: Tables, limit: str | None, unit: str | None) -> _Level:
    levels = instance["service_levels"][["distance", "days"]]
    single = levels[levels.notna().sum(axis=1) == 1]
    if limit is not None:
        column = "distance" if unit == "km" else "days"
        return _Level(column, float(limit), bool((single[column] == float(limit)).any()))
    if len(single) != 1:
        raise InputError("Say how near counts as served: --against service=300km, or service=2days.")
    row = single.iloc[0].dropna()
    return _Level(str(row.index[0]), float(row.iloc[0]), True)


def _service(level: _Level, instance: Tables, solve: Solve, points: int) -> list[Point]:
    # A level of no share limits nothing, but has the run measure it.
    free, covered = solve([Step() if level.has_row else level.step(0), level.most_covered(instance)])
    found = [_point(free, "No further limit", level.measure)]
    if not free.feasible:
        return found
    start = found[0].reached
    top = covered.objective / covered.measures["demand"] if covered.feasible else 1.0
    top = _highest(lambda share: solve([level.step(share)])[0].feasible, start, min(top, 1.0))
    steps = [level.step(share) for share in _between(start, top, points)]
    runs = zip(solve(steps), steps, strict=True)
    return [*found, *(_point(run, step.name.capitalize(), level.measure) for run, step in runs)]


def _highest(can_keep: Callable[[float], bool], low: float, high: float) -> float:
    if high <= low + 1e-6:
        return low
    if can_keep(high):
        return high
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if can_keep(middle) else (low, middle)
    return low
