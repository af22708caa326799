"""A bound from letting each future have a design of its own.

That gives up what ties the futures together, but has the zones and bands of the Lagrangian method, which the
cuts lack. So it is the better bound where hubs, plants or tariffs matter more than the futures differ.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....array_types import Floats
from ....method import Limits, Run
from ....workers import Workers
from ...arrays.flatten import to_network
from ..lagrangian.problem.stated_rules import gather_rules
from ..lagrangian.route import bound_at_root
from .tasks import Warm

SHARE = 0.5
"""Of the time that is left."""


def own_bounds(pool: Workers[Warm], bundles: Sequence[range], run: Run) -> Floats | None:
    """Each future's least cost. None as soon as it is plain that they cannot all be had in time."""
    counted, workers = run.limits.iterations is not None, run.limits.workers
    began, deadline = run.elapsed(), run.elapsed() + SHARE * run.remaining()
    turns, bounds = math.ceil(len(bundles) / workers), []
    for turn in range(turns):
        now = run.elapsed()
        if turn and not counted and (now - began) / turn * (turns - turn) > run.remaining():
            return None
        seconds = run.remaining() if counted else max(0.0, deadline - now) / (turns - turn)
        parts = range(len(bundles))[turn * workers : (turn + 1) * workers]
        answers = pool.each(_bound, dict.fromkeys(parts, replace(run.limits, time=seconds)), run.remaining())
        bounds += [bound for part in parts for bound in answers[part]]
        if -math.inf in bounds:
            return None
    return np.array(bounds)


def _bound(warm: Warm, limits: Limits) -> list[float]:
    bundle, bounds = warm.bundle, []
    for future in bundle.futures:
        run = Run(replace(limits, time=limits.time / bundle.count, gap=0.5 * limits.gap))
        network = to_network(bundle.stated, [future])
        rules = gather_rules(network) if len(network.deliveries.end) else None
        bounds.append(-math.inf if rules is None else bound_at_root(network, rules, run))
    return bounds
