"""Price a solution from the tariffs as typed. No formulation or method shares this code."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..family import Evaluation
from ..schema import Tables, setting
from ..tariff_price import tariff_price
from .tables import SOLUTION, TARIFF_OWNERS
from .violations import accepted_frequencies, broken_limits, unknown_rows


def evaluate(instance: Tables, solution: Tables) -> Evaluation:
    """The yearly cost by component, equations (1) to (10), and every rule that the solution breaks."""
    flows = _flows(instance, solution)
    if unknown := list(unknown_rows(instance, flows)):
        return Evaluation({}, unknown)
    inbound, farms = flows["inbound"], instance["farms"].set_index("farm")
    stored = inbound[~inbound["farm"].isin(farms.index[farms["cross_dock"]])]
    stored = stored.assign(arrival=stored["volume"] / stored["trips_per_year"])
    priced = {
        "freight": _trips(instance, "freight", inbound, ["schedule", "trips_per_year"]),
        "rent": _tanks(instance, stored),
        "delivery": _trips(instance, "delivery", flows["outbound"], ["deliveries_per_year"]),
        "direct_freight": _trips(instance, "direct_freight", flows["direct"], ["deliveries_per_year"]),
    }
    sites = _sites(instance, flows)
    included = stored.groupby("farm")["arrival"].sum().reindex(farms.index, fill_value=0.0)
    costs = {
        "production": sum((made["volume"] * made["unit_cost"]).sum() for made in (inbound, flows["direct"])),
        "freight": priced["freight"]["cost"].sum(),
        "rent": priced["rent"]["cost"].sum(),
        "turns": (sites["throughput"].to_numpy() - included.to_numpy()) @ farms["turn_cost"].to_numpy(),
        "holding": setting(instance, "holding_rate") * (stored["arrival"] * stored["unit_cost"]).sum() / 2,
        "delivery": priced["delivery"]["cost"].sum(),
    }
    if len(instance["direct_freight"]):
        costs["direct_freight"] = priced["direct_freight"]["cost"].sum()
    if farms["fixed_cost"].any():
        costs["farms"] = farms["fixed_cost"].to_numpy() @ sites["open"].to_numpy(float)
    tables = {
        "tanks": priced["rent"],
        "sailings": priced["freight"],
        "sites": sites,
        "costs": pd.DataFrame({"component": list(costs), "cost": np.array(list(costs.values()), float)}),
    }
    violations = list(broken_limits(instance, flows, priced, sites))
    return Evaluation(costs, violations, tables, least_production_cost(instance))


def least_production_cost(instance: Tables) -> float:
    """Every product made at its cheapest plant: a cost that no design avoids."""
    cheapest, demand = instance["production"].groupby("product")["unit_cost"].min(), instance["demand"]
    return float((demand["volume"] * cheapest.reindex(demand["product"]).to_numpy()).sum())


def _flows(instance: Tables, solution: Tables) -> Tables:
    """The rows that have volume, with their frequencies and production costs. NaN marks an unknown one."""
    flows = {}
    for table in SOLUTION.tables:
        kinds = {column.name: "str" if column.kind == "text" else "float64" for column in table.columns}
        frame = solution.get(table.name, pd.DataFrame()).reindex(columns=list(kinds)).astype(kinds)
        flows[table.name] = frame[frame["volume"] != 0].reset_index(drop=True)
    flows["inbound"] = flows["inbound"].merge(instance["schedules"], how="left")
    for name in ("inbound", "direct"):
        flows[name] = flows[name].merge(instance["production"].drop(columns="capacity"), how="left")
    only = accepted_frequencies(instance).drop_duplicates("customer", keep=False).set_index("customer")
    for frame in (flows["outbound"], flows["direct"]):
        implied = only["deliveries_per_year"].reindex(frame["customer"]).to_numpy()
        frame["deliveries_per_year"] = frame["deliveries_per_year"].fillna(pd.Series(implied))
    return flows


def _trips(instance: Tables, tariff: str, flows: pd.DataFrame, schedule: list[str]) -> pd.DataFrame:
    """Each route's load a trip and cost a year. The last of the `schedule` columns is its frequency."""
    owner = TARIFF_OWNERS[tariff]
    routes = flows.groupby([*owner, *schedule])[["volume"]].sum().reset_index()
    load = routes["volume"] / routes[schedule[-1]]
    price = tariff_price(instance[tariff], owner, routes, load)
    return routes.assign(load=load, cost=price * routes[schedule[-1]])


def _tanks(instance: Tables, stored: pd.DataFrame) -> pd.DataFrame:
    """Each tank's `load`, which is one cycle's arrivals (24), the `size` rented, and its rent."""
    tanks = stored.groupby(["farm", "product"])[["volume", "arrival"]].sum().reset_index()
    tanks = tanks.rename(columns={"arrival": "load"}).assign(size=lambda frame: frame["load"])
    if setting(instance, "larger_tanks"):
        # No rate is negative, so the cheapest larger tank ends on a breakpoint.
        larger = tanks.drop(columns="size").merge(instance["rent"][["farm", "up_to"]])
        larger = larger[larger["up_to"] > larger["load"]].rename(columns={"up_to": "size"})
        tanks = pd.concat([tanks, larger], ignore_index=True)
    tanks["cost"] = tariff_price(instance["rent"], ["farm"], tanks, tanks["size"])
    cheapest = tanks.sort_values(["farm", "product", "cost", "size"]).drop_duplicates(["farm", "product"])
    return cheapest.reset_index(drop=True)


def _sites(instance: Tables, flows: Tables) -> pd.DataFrame:
    farms = instance["farms"].reset_index(drop=True)
    throughput = flows["inbound"].groupby("farm")["volume"].sum().reindex(farms["farm"], fill_value=0.0)
    used = (throughput.to_numpy() > 0) | farms["farm"].isin(flows["outbound"]["farm"])
    return farms[["farm"]].assign(open=used | (farms["status"] == "open"), throughput=throughput.to_numpy())
