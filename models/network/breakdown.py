"""The evaluator's costs, shared out by tier and by customer."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..schema import Tables
from .words import CUSTOMER, SITE

_MOST_ROUNDS = 1000


def tier_costs(sites: pd.DataFrame, goods: pd.DataFrame, flows: pd.DataFrame) -> pd.DataFrame:
    """A row a tier. Freight counts for the tier that ships, so each row prices one link of a chain."""
    sites = sites.set_index("site").assign(
        production=goods.groupby("site")["production"].sum(), freight=flows.groupby("origin")["freight"].sum()
    )
    costs = ["fixed", "handling", "production", "freight"]
    tiers = sites.groupby("tier", as_index=False, sort=False)[["open", "shipped", *costs]].sum()
    return tiers.assign(total=tiers[costs].sum(axis=1)).rename(columns={"open": "open_sites"})


def cost_to_serve(
    instance: Tables, sites: pd.DataFrame, goods: pd.DataFrame, flows: pd.DataFrame, demand: pd.DataFrame
) -> pd.DataFrame:
    """A row a customer, with its share of every cost upstream.

    The totals add up to the objective, less the fixed costs of open sites that ship nothing.
    """
    deliveries = flows[flows["kind"] == CUSTOMER]
    value = _unit_values(instance["bill_of_materials"], sites, goods, flows[flows["kind"] == SITE])
    upstream = deliveries["volume"] * value[_rows(goods, deliveries["origin"], deliveries["product"])]
    rows = demand.groupby("customer")[["demand", "delivered", "unmet", "penalty"]].sum()
    rows = rows.assign(
        upstream=upstream.groupby(deliveries["destination"]).sum(),
        delivery=deliveries.groupby("destination")["freight"].sum(),
    )
    rows = rows.reindex(instance["customers"]["customer"]).fillna(0.0).reset_index()
    total = rows["upstream"] + rows["delivery"] + rows["penalty"]
    columns = ["customer", "demand", "delivered", "unmet", "upstream", "delivery", "penalty"]
    return rows[columns].assign(total=total, per_unit=total / rows["demand"])


def _rows(goods: pd.DataFrame, site: pd.Series, product: pd.Series) -> np.ndarray:
    numbered = goods[["site", "product"]].assign(row=np.arange(len(goods)))
    return pd.DataFrame({"site": site, "product": product}).merge(numbered, how="left")["row"].to_numpy(int)


def _unit_values(
    bill: pd.DataFrame, sites: pd.DataFrame, goods: pd.DataFrame, transfers: pd.DataFrame
) -> np.ndarray:
    """For each row of `goods`, the average cost of a unit as it leaves the site.

    A site's fixed cost is spread over its load, or over its units if these take no capacity.
    """
    site = sites.set_index("site").reindex(goods["site"]).reset_index()
    share = (goods["load"] / site["load"]).fillna(goods["shipped"] / site["shipped"])
    charge = site["fixed"] * share / goods["shipped"] + site["handling"] / site["shipped"]
    leaving = charge.fillna(0.0).to_numpy()
    if transfers.empty and bill.empty:
        return np.asarray(leaving + (goods["production"] / goods["shipped"]).to_numpy())

    tail = _rows(goods, transfers["origin"], transfers["product"])
    head = _rows(goods, transfers["destination"], transfers["product"])
    volume = transfers["volume"].to_numpy()
    inputs = goods[goods["made"] > 0].merge(bill, on="product")
    made, material = (_rows(goods, inputs["site"], inputs[name]) for name in ("product", "material"))
    used = (inputs["made"] * inputs["quantity"]).to_numpy()
    count = len(goods)
    paid = goods["production"].to_numpy() + np.bincount(
        head, transfers["freight"] + volume * leaving[tail], count
    )
    stock = (goods["made"] + goods["received"]).replace(0.0, np.inf).to_numpy()
    # Each round carries costs one step further downstream.
    value = np.zeros(count)
    for _ in range(_MOST_ROUNDS):
        carried = np.bincount(head, volume * value[tail], count) + np.bincount(
            made, used * value[material], count
        )
        value, before = (paid + carried) / stock, value
        if np.array_equal(value, before):
            break
    return np.asarray(value + leaving)
