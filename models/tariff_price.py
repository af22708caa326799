"""The evaluators' price of a volume, worked out from a tariff's rows as typed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import numpy.typing as npt
import pandas as pd

from .tariff import BREAKPOINT_TOLERANCE


def tariff_price(
    tariff: pd.DataFrame, owner: Sequence[str], users: pd.DataFrame, volume: npt.ArrayLike
) -> npt.NDArray[np.float64]:
    """The cost of each volume, under the tariff that the same row of `users` names in its `owner` columns.

    No volume costs nothing. The cost is infinite where there is no such tariff, or past its capacity.
    """
    volumes = np.asarray(volume, float)
    bands = users[list(owner)].assign(user=np.arange(len(users))).merge(tariff, on=list(owner))
    bands = bands.sort_values(["user", "up_to"], na_position="last")
    costs = np.where(volumes > 0, np.inf, 0.0)
    current, start, paid = -1, 0.0, 0.0
    columns = (bands[name].tolist() for name in ("user", "up_to", "fixed", "rate", "discount"))
    for user, up_to, fixed, rate, discount in zip(*columns, strict=True):
        if user != current:
            current, start, paid = user, 0.0, 0.0
        amount, end = volumes[user], np.inf if np.isnan(up_to) else up_to
        if amount > 0 and start - BREAKPOINT_TOLERANCE <= amount <= end + BREAKPOINT_TOLERANCE:
            cost = (
                fixed + rate * amount if discount == "all_units" else paid + fixed + rate * (amount - start)
            )
            costs[user] = min(costs[user], cost)
        start, paid = end, paid + fixed + rate * (end - start)
    return costs
