"""The few lanes with a tariff that matter near some prices. Like the other cores, it only steers them."""

from __future__ import annotations

import numpy as np

from .....array_types import Floats
from ..problem.location_problem import CLOSED
from .band_choice import Lanes, Loading, choose_bands
from .crew import Crew, part
from .dual_function import Answer, Fixings

_SELDOM = 0.003


def without_idle_lanes(
    crew: Crew, lanes: Lanes, fixings: Fixings, answer: Answer, band_use: Floats, discount: float
) -> Fixings:
    """Bar the lanes that have seldom been used of late, and would lie idle even at a `discount`."""
    bands, status, barred = lanes.bands.copy(), fixings.status, fixings.barred.copy()
    bands[:, 1:, 2:] *= 1 - discount
    bands[:, 1:, 3] += discount * bands[:, :1, 3]  # the idle option's slope is minus the lane's least rate
    *choices, gain = answer.loading
    loading = Loading._make([*(own.copy() for own in choices), gain])
    shut = np.diff(np.append(0, np.cumsum(status != CLOSED))[answer.sites.start]) == 0
    cheaper = lanes._replace(bands=bands), status, shut, barred, answer.books, loading
    crew.run(lambda member: choose_bands(*cheaper, part(member, len(lanes.end))))
    idle = (loading.option == 0) & (answer.loading.option == 0) & (band_use[:, 1:].sum(axis=1) < _SELDOM)
    barred[idle, 1:] = True
    return fixings._replace(barred=barred)
