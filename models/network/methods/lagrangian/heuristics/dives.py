"""Settle sites and bands a few at a time, the least doubtful first. Nothing here yields a bound.

Rounding them all at once loses much: the relaxation has a lane in a cheap band for a part of the time, and
a real lane cannot do that. After each few, a short ascent lets the others adapt.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from .....array_types import Flags, Floats
from .....method import Run
from ..bound.ascent import AscentSettings, Climb
from ..bound.dual_function import Fixings
from ..bound.relaxation import Relaxation
from ..bound.tree import Tools
from ..incumbent import Record
from ..problem.location_problem import CLOSED, FREE, OPEN, Solution

SHARE = 0.25
"""Of what is in doubt, a round settles so much."""
SURE = 0.03
"""A running mean this near to 0, or twice as far from 1, is in no doubt."""
STEPS = 50
"""Of the ascent after each round, and by turns two and three times as many."""


def dive_repeatedly(tools: Tools, record: Record, run: Run, root: Climb) -> Iterator[bool]:
    """Each turn is one dive. Later ones take chances, and every other leans towards the best solution."""
    relaxation, climb, random = tools.relaxation, tools.relaxation.climb, tools.random
    kinks = _kinks(relaxation.layout.priced.lanes.bands)
    status, needed, barred, forbidden = relaxation.fixings(relaxation.problem.status)
    unused = np.logical_or.accumulate(kinks & (_and_above(root.band_use) < 0.1 * SURE), axis=1)
    status[(status == FREE) & (root.openness < SURE / 3)] = CLOSED
    for dive in itertools.count():
        climb.price[:], climb.openness[:], climb.band_use[:] = root.price, root.openness, root.band_use
        bias = 0.1 * (dive > 0) * random.standard_normal(kinks.sum() + len(status))
        if dive % 2 and record.best is not None:
            leans = random.random(len(bias)) < 0.7
            bias += leans * np.where(_choices_of(record.best, relaxation, kinks), 0.3, -0.3)
        settings = AscentSettings(STEPS * (1 + dive % 3), 0.002 * abs(record.bound) + 1e-9, 0.02, 0.1)
        fixings, bound = Fixings(status, needed, barred | unused, forbidden), -np.inf
        while bound < record.goal and run.remaining() and (settled := _settle(climb, fixings, kinks, bias)):
            fixings = settled
            bound = relaxation.ascend(fixings, climb.price, record.goal, settings, climb.openness)
        if bound < record.goal and run.remaining():
            design = tools.rounding.nearest(relaxation, fixings, tools.rounding.leaning(climb.openness, 0.5))
            if design is not None:
                tools.designs.attempt(design, climb.price, relaxation)
        yield True


def _kinks(bands: Floats) -> Flags:
    """[lane, option] Whether the price stops being convex where it begins. Only that calls for a choice."""
    lower, _, intercept, slope = np.moveaxis(bands, -1, 0)
    with np.errstate(invalid="ignore"):
        at_start = intercept[:, 1:] + slope[:, 1:] * lower[:, 1:]
        before = intercept[:, :-1] + slope[:, :-1] * lower[:, 1:]
        jumps, flattens = ~np.isclose(at_start, before, rtol=1e-4), slope[:, 1:] < slope[:, :-1]
    return np.column_stack([np.zeros(len(bands), bool), jumps | flattens])


def _and_above(by_option: Floats | Flags) -> Floats:
    """[lane, option] The sum over this option and those above it."""
    return np.asarray(by_option[:, ::-1].cumsum(axis=1)[:, ::-1])


def _choices_of(solution: Solution, relaxation: Relaxation, kinks: Flags) -> Flags:
    """[kink + facility] Whether the lane is beyond the kink, or the facility open."""
    tariffs, layout = relaxation.problem.tariffs, relaxation.layout
    assert tariffs is not None
    volume = (tariffs.volume[:, solution.columns] @ solution.flow)[layout.tariff]
    return np.append((volume[:, None] > layout.priced.lanes.bands[..., 0])[kinks], solution.design)


def _settle(climb: Climb, fixings: Fixings, kinks: Flags, bias: Floats) -> Fixings | None:
    """With more facilities settled, and more lanes held to one side of a kink. None if none is in doubt."""
    status, barred, (lane, option) = fixings.status.copy(), fixings.barred.copy(), np.nonzero(kinks)
    mean, allowed = np.append(_and_above(climb.band_use)[kinks], climb.openness), _and_above(~barred)
    undecided = np.append(((allowed > 0) & (allowed < allowed[:, :1]))[kinks], status == FREE)
    doubtful = np.flatnonzero(undecided & (mean > SURE) & (mean < 1 - 2 * SURE))
    if not len(doubtful):
        return None
    leaning = mean - 0.5 + bias
    for which in doubtful[np.argsort(-abs(leaning[doubtful]))[: max(1, int(SHARE * len(doubtful)))]]:
        if which >= len(lane):
            status[which - len(lane)] = OPEN if leaning[which] > 0 else CLOSED
            continue
        other_side = (np.arange(barred.shape[1]) < option[which]) == (leaning[which] > 0)
        if not (barred[lane[which]] | other_side).all():
            barred[lane[which]] |= other_side
    return fixings._replace(status=status, barred=barred)
