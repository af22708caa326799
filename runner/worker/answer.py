"""From a method's outcome to a run's columns, trace and tables. All of this is off the run's clock."""

from __future__ import annotations

import json
import math
import pickle
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...models.family import Family, get_family
from ...models.method import Outcome
from ...models.result import Result, judge
from ...models.schema import Tables
from ..store.writer import TracePoint, to_arrow
from ..task import Task
from .journal import Journal, thinned
from .supervisor import Reply

TRACE_SECONDS, TRACE_SHARE = 0.1, 0.03
"""Pricing earlier solutions for the trace may take these seconds, plus this share of the solve's time."""
EXPLAIN_SECONDS = 30.0


def answer(task: Task, instance: Tables, outcome: Outcome, journal: Journal, seconds: float) -> Reply:
    family = get_family(task.instance.family)
    if outcome.stop == "infeasible":
        reply = infeasible(
            family, instance, _explanation(family, instance, min(task.limits.time, EXPLAIN_SECONDS))
        )
        return Reply(reply.columns | {"solve_seconds": seconds})
    began = time.perf_counter()
    result, outcome = _judged(family, instance, outcome, journal, task)
    affordable = int((TRACE_SECONDS + TRACE_SHARE * seconds) / (time.perf_counter() - began))
    costs = _costs_over_time(
        family, instance, outcome, result, thinned(journal.solutions, affordable), seconds
    )
    try:
        drawing = _drawing(family, instance, result)
    except Exception as error:  # a picture is not worth a night's solution
        drawing, result = {}, replace(result, error=f"The solution could not be drawn: {error!r}")
    facts = dict(journal.facts)
    columns = _about(family, instance) | {
        "status": result.status,
        "stop_reason": result.stop,
        "error": result.error,
        "objective": result.objective,
        "bound": result.bound,
        "gap": result.gap,
        "gap_above_floor": result.gap_above_floor,
        "solve_seconds": seconds,
        "best_seconds": costs[-1][0] if costs else None,
        "build_seconds": facts.pop("build_seconds", None),
        "costs": json.dumps(result.costs, ensure_ascii=False),
        "design": _design(drawing),
        "facts": json.dumps(facts, ensure_ascii=False, default=str),
    }
    trace = _trace(costs, journal.bounds, result, seconds, bool(columns["maximise"]))
    tables = [{name: to_arrow(frame) for name, frame in part.items()} for part in (result.solution, drawing)]
    return Reply(columns, pickle.dumps((trace, *tables), pickle.HIGHEST_PROTOCOL))


def infeasible(family: Family, instance: Tables, reasons: Sequence[str]) -> Reply:
    columns = {
        "status": "infeasible",
        "stop_reason": "infeasible",
        "error": "\n".join(reasons),
        "solve_seconds": 0.0,
    }
    return Reply(_about(family, instance) | columns)


def _about(family: Family, instance: Tables) -> dict[str, Any]:
    return {
        "variables": int(family.size(instance)),
        "maximise": bool(family.maximises and family.maximises(instance)),
    }


def _explanation(family: Family, instance: Tables, seconds: float) -> Sequence[str]:
    try:
        advice = family.why_infeasible(instance, seconds)
    except Exception as error:  # the verdict stands without it
        advice = [f"No solution exists, and the search for limits to relax failed: {error!r}"]
    return advice or [
        f"The solver proved that no solution exists. No limits to relax were found in {seconds:g} s: "
        "look for rules that contradict each other."
    ]


def _judged(
    family: Family, instance: Tables, outcome: Outcome, journal: Journal, task: Task
) -> tuple[Result, Outcome]:
    """Where the method returned no solution, the last sound one that it reported stands in."""
    if outcome.solution is None and outcome.stop != "unbounded":
        for _, packed in reversed(journal.solutions):
            earlier = replace(outcome, solution=pickle.loads(packed))
            result = judge(family, instance, earlier, task.limits)
            if result.objective is not None:
                return result, earlier
    result = judge(family, instance, outcome, task.limits)
    if task.method.name == "given" and result.status == "failed":
        result = replace(result, status="no_solution")  # that a design breaks a rule is an answer
    return result, outcome


def _costs_over_time(
    family: Family,
    instance: Tables,
    outcome: Outcome,
    result: Result,
    earlier: list[tuple[float, bytes]],
    seconds: float,
) -> list[tuple[float, float]]:
    """The evaluator's cost of each solution up to the final one, with the time at which it was reported."""
    if result.objective is None or outcome.solution is None:
        return []
    costs: list[tuple[float, float]] = []
    for at, packed in earlier:
        solution = pickle.loads(packed)
        if solution.keys() == outcome.solution.keys() and all(
            frame.equals(outcome.solution[name]) for name, frame in solution.items()
        ):
            return [*costs, (at, result.objective)]
        evaluation = family.evaluate(instance, solution)
        if evaluation.violations:
            continue
        if math.isclose(evaluation.objective, result.objective, rel_tol=1e-9):
            return [*costs, (at, result.objective)]
        costs.append((at, evaluation.objective))
    return [*costs, (seconds, result.objective)]


def _trace(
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


def _drawing(family: Family, instance: Tables, result: Result) -> Tables:
    if family.draw is None or result.objective is None:
        return {}
    return family.draw(instance, result.solution)


def _design(drawing: Tables) -> str | None:
    places = drawing.get("places")
    if places is None or "state" not in places or not places["state"].isin(["open", "closed"]).any():
        return None
    return json.dumps(sorted(places["name"][places["state"] == "open"]), ensure_ascii=False)
