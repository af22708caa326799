"""`solver=auto`: the fast method wherever it applies, and the general route elsewhere."""

from __future__ import annotations

import math
from dataclasses import replace

from ..method import Method, Outcome, Run
from ..schema import Tables
from . import fast, general
from .extensions import size
from .tight_mip import solve_mip
from .variants import VariantOptions, prerequisite, solve_variant

ROUNDS_BEFORE_MIP = 16
"""On a tiny instance the fast method only finds the MIP's start."""


def _solve_model(instance: Tables, run: Run) -> Outcome:
    if not fast.handles(instance):
        return general.solve_general(instance, run)
    run.note({"route": "fast"})
    if size(instance) > general.TINY:
        first = fast.solve_fast(instance, run)
        if first.solution is not None or first.stop in ("infeasible", "time"):
            return first
        return _after(first, general.solve_general(instance, _above(first, run)))
    rounds = min(ROUNDS_BEFORE_MIP, run.limits.iterations or ROUNDS_BEFORE_MIP)
    first = fast.solve_fast(instance, replace(run, limits=replace(run.limits, iterations=rounds)))
    if first.stop in ("gap", "infeasible", "time"):
        return first
    run.note({"route": "fast, then mip"})
    return _after(first, solve_mip(instance, _above(first, run), first.solution))


def _above(first: Outcome, run: Run) -> Run:
    """The run for a second step, which reports only bounds that beat the first step's."""
    known = -math.inf if first.bound is None else first.bound
    return replace(run, proved=lambda bound: run.proved(bound) if bound > known else None)


def _after(first: Outcome, second: Outcome) -> Outcome:
    """The second step's outcome, with the better of the two bounds."""
    bounds = [outcome.bound for outcome in (first, second) if outcome.bound is not None]
    return replace(second, bound=max(bounds, default=None))


def _solve(instance: Tables, options: VariantOptions, run: Run) -> Outcome:
    return solve_variant(instance, options.variant, run, _solve_model)


def _warm_up() -> None:
    fast.warm_up()
    general.warm_up()


AUTO = Method(_solve, VariantOptions, warm_up=_warm_up, bytes_per_variable=60.0, prerequisite=prerequisite)
