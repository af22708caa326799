"""Demand by channel and month, as the formulation and the quick checks use it."""

from __future__ import annotations

import numpy as np
import numpy.typing as npt

from ..schema import Tables

Monthly = npt.NDArray[np.float64]
"""A number for each month, the first at index 0."""


def demand_by_channel(instance: Tables) -> dict[tuple[str, str], Monthly]:
    """The demand of each (channel, province) that has any, in the order of their names."""
    weights = instance["months"].sort_values("month")["demand_weight"].to_numpy()
    rows = instance["demand"].merge(instance["provinces"][["province", "region"]]).merge(instance["channels"])
    rows = rows[rows["tons"] > 0].sort_values(["channel", "province"])
    demand: dict[tuple[str, str], Monthly] = {}
    for channel, province, month, tons in rows[["channel", "province", "month", "tons"]].to_numpy().tolist():
        monthly = demand.setdefault((channel, province), np.zeros(len(weights)))
        if np.isnan(month):
            monthly += tons * weights / weights.sum()
        else:
            monthly[int(month) - 1] += tons
    return demand


def agent_routes(
    instance: Tables, demand: dict[tuple[str, str], Monthly]
) -> dict[tuple[str, str, str], float]:
    """The cost a ton of each (agent, supplier, province) that level 1 may use, in name order."""
    region = instance["provinces"].set_index("province")["region"].to_dict()
    lanes = instance["lanes"][instance["lanes"]["origin"].isin(list(region))]
    routes = {
        (agent, supplier, province): cost
        for agent in instance["agent_kinds"]["agent"]
        for supplier, province, cost in lanes[["origin", "destination", "cost"]].to_numpy().tolist()
        if region[supplier] == region[province]
        and (agent, supplier) in demand
        and (agent, province) in demand
    }
    return dict(sorted(routes.items()))
