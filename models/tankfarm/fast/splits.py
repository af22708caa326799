"""What to branch on, and what a branch means to the relaxation."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...compiled import Floats
from .bands import INTERCEPT
from .duals import FREE, OPEN, SHUT, no_rules
from .relaxed import Relaxed

UNDECIDED = 0.06
"""Something that is open at least this much, and shut at least this much, is worth a branch."""
SCHEDULE_STAKE = 0.3
"""A lane that loses a schedule takes the next one, so only this share of the charge is at stake."""


class Split(NamedTuple):
    """A farm's link to a customer, or a range of its options: all of them, a plant's, or a service's."""

    farm: int
    customer: int = -1
    start: int = 0
    stop: int = 0


Decisions = tuple[tuple[Split, bool], ...]
"""Each split on the way from the root, and whether the link, or some option of the range, is in use."""


def impose(relaxed: Relaxed, decisions: Decisions) -> None:
    rules = relaxed.rules = no_rules(relaxed.network.problem, len(relaxed.prices.freight))
    for (farm, customer, start, stop), used in decisions:
        if customer >= 0:
            rules.link[farm, customer] = OPEN if used else SHUT
        elif used:
            rules.needs[farm, np.count_nonzero(rules.needs[farm, :, 1])] = start, stop
        else:
            rules.option[start:stop] = SHUT
    _forget_the_forbidden(relaxed)


def _forget_the_forbidden(relaxed: Relaxed) -> None:
    """Take what the rules shut out of the averages, so that prices react and nothing branches on it."""
    usage, rules, starts = relaxed.usage, relaxed.rules, relaxed.network.pieces.option_start
    usage.option[rules.option == SHUT] = usage.option_load[rules.option == SHUT] = 0.0
    closed = np.diff(np.append(0, np.cumsum(rules.option != SHUT))[starts]) == 0
    gone = np.nonzero(((rules.link == SHUT) | closed[:, None]) & (usage.touched > 0))
    np.subtract.at(usage.served, gone[1], usage.path[gone])
    usage.path[gone] = usage.touched[gone] = usage.link[gone] = usage.farm[closed] = 0.0


def choose_split(relaxed: Relaxed, decisions: Decisions) -> Split | None:
    """The link, farm, lane or service with the most fixed cost undecided."""
    usage, rules = relaxed.usage, relaxed.rules
    fixed = np.where(rules.link == FREE, relaxed.network.problem.link_fixed, 0.0)
    stakes = _doubt(usage.link) * fixed
    farm, customer = np.unravel_index(stakes.argmax(), stakes.shape)
    scored = [(float(stakes[farm, customer]), Split(int(farm), int(customer)))]
    for site in np.flatnonzero((usage.farm > UNDECIDED) & (rules.needs[:, -1, 1] == 0)).tolist():
        scored += _ranges(relaxed, site, float(usage.link[site] @ fixed[site]))
    decided = {split for split, _ in decisions}
    open_questions = [(stake, split) for stake, split in scored if stake > 0 and split not in decided]
    return max(open_questions)[1] if open_questions else None


def _ranges(relaxed: Relaxed, farm: int, link_costs: float) -> Iterator[tuple[float, Split]]:
    problem, pieces, usage = relaxed.network.problem, relaxed.network.pieces, relaxed.usage
    first, last = pieces.option_start[farm : farm + 2].tolist()
    service, use = pieces.option_service[first:last], usage.option[first:last]
    paid = (
        use * np.abs(problem.bands[pieces.option_bands[first:last, 0], INTERCEPT]) / problem.per_trip[service]
    )
    whole = (paid.sum() + link_costs) / usage.farm[farm] + problem.farm_fixed[farm]
    yield float(_doubt(usage.farm)[farm] * whole), Split(farm, -1, first, last)
    for group, share in ((service // problem.schedules, 1.0), (service, SCHEDULE_STAKE)):
        starts = np.flatnonzero(np.diff(group, prepend=-1))
        opened, edges = np.add.reduceat(use, starts), (first + np.append(starts, len(use))).tolist()
        stakes = share * _doubt(opened) * np.add.reduceat(paid, starts) / np.maximum(opened, UNDECIDED)
        for at in np.flatnonzero(stakes):
            yield float(stakes[at]), Split(farm, -1, edges[at], edges[at + 1])


def _doubt(use: Floats) -> Floats:
    doubt = np.minimum(use, 1 - use)
    return np.where(doubt >= UNDECIDED, doubt, 0.0)
