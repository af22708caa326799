"""Price a network's solution and check every rule, from the tables alone."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..family import Evaluation
from ..schema import Tables, setting
from .breakdown import cost_to_serve, tier_costs
from .freight import lane_kinds, priced
from .verdict import TOLERANCE, Violations, exceeds
from .words import CUSTOMER, SITE

_STOCK = ["site", "product"]


def evaluate(instance: Tables, solution: Tables) -> Evaluation:
    violations = Violations()
    flows = priced(instance, _flows(instance, solution, violations), violations)
    deliveries, transfers = flows[flows["kind"] == CUSTOMER], flows[flows["kind"] == SITE]
    goods = _goods(instance, flows, violations)
    sites = _sites(instance, solution, goods, violations)
    demand = _demand(instance, deliveries, violations)
    _check_counts(instance, sites, violations)
    _check_service(instance, deliveries, demand, violations)
    costs = {
        "fixed": sites["fixed"].sum(),
        "handling": sites["handling"].sum(),
        "production": goods["production"].sum(),
        "transfer": transfers["freight"].sum(),
        "delivery": deliveries["freight"].sum(),
        "unmet": demand["penalty"].sum(),
    }
    shown = ["origin", "destination", "product", "volume", "distance", "freight"]
    use = ["site", "size", "tier", "shipped", "load", "capacity", "utilisation", "fixed", "handling"]
    tables = {
        "open_sites": sites.loc[sites["open"], use],
        "deliveries": deliveries[shown].rename(columns={"origin": "site", "destination": "customer"}),
        "transfers": transfers[shown],
        "made": goods.loc[goods["made"] > 0, [*_STOCK, "made", "production"]].rename(
            columns={"made": "volume", "production": "cost"}
        ),
        "tier_costs": tier_costs(sites, goods, flows),
        "cost_to_serve": cost_to_serve(instance, sites, goods, flows, demand),
    }
    return Evaluation(costs, violations, {name: rows.reset_index(drop=True) for name, rows in tables.items()})


def _decisions(solution: Tables, table: str, names: list[str], *numbers: str) -> pd.DataFrame:
    """Some columns of a solution's table, which may lack optional ones or be absent."""
    rows = solution.get(table, pd.DataFrame()).reindex(columns=[*names, *numbers])
    rows = rows.astype(dict.fromkeys(names, "str") | dict.fromkeys(numbers, "float64"))
    return rows.fillna(dict.fromkeys(names, ""))


def _flows(instance: Tables, solution: Tables, violations: Violations) -> pd.DataFrame:
    """Deliveries and transfers as one table, a row for each lane and product in use."""
    deliveries = _decisions(solution, "deliveries", ["site", "customer", "product"], "volume")
    deliveries = deliveries.rename(columns={"site": "origin", "customer": "destination"})
    transfers = _decisions(solution, "transfers", ["origin", "destination", "product"], "volume")
    flows = pd.concat([transfers.assign(kind=SITE), deliveries.assign(kind=CUSTOMER)], ignore_index=True)
    sites, to_site = instance["sites"]["site"], flows["kind"] == SITE
    faults = {
        '"{origin}" is not a site.': ~flows["origin"].isin(sites),
        '"{destination}" is not a site.': to_site & ~flows["destination"].isin(sites),
        '"{destination}" is not a customer.': ~to_site
        & ~flows["destination"].isin(instance["customers"]["customer"]),
        'The volume from "{origin}" to "{destination}" is {volume}.': ~flows["volume"].between(
            0, np.inf, inclusive="left"
        ),
    }
    for message, wrong in faults.items():
        violations.add(flows, wrong, message)
    flows = flows[~np.any(list(faults.values()), axis=0) & (flows["volume"] > 0)]
    flows = flows.groupby(["origin", "destination", "kind", "product"], as_index=False, sort=False).sum()
    tier = instance["sites"].set_index("site")["tier"].replace("", SITE)
    return flows.assign(
        origin_tier=tier.reindex(flows["origin"]).array,
        destination_tier=tier.reindex(flows["destination"])
        .mask(flows["kind"].to_numpy() == CUSTOMER, CUSTOMER)
        .array,
    )


def _goods(instance: Tables, flows: pd.DataFrame, violations: Violations) -> pd.DataFrame:
    """For each site and product: what is shipped, received and used up, and so what must be made."""
    shipped = flows.rename(columns={"origin": "site", "volume": "shipped"})[[*_STOCK, "shipped"]]
    received = flows[flows["kind"] == SITE].rename(columns={"destination": "site", "volume": "received"})
    moved = pd.concat([shipped, received[[*_STOCK, "received"]]]).assign(used=0.0)
    bill = instance["bill_of_materials"]
    uses = moved.iloc[:0]
    # Each round settles one more level of the bill of materials.
    for _ in range(bill["product"].nunique() + 1):
        goods = pd.concat([moved, uses]).groupby(_STOCK, as_index=False, sort=False).sum()
        leaves = goods["shipped"] + goods["used"]
        goods["made"] = (leaves - goods["received"]).where(exceeds(leaves, goods["received"]), 0.0)
        if bill.empty:
            break
        inputs = goods.merge(bill, on="product")
        inputs = inputs.assign(product=inputs["material"], used=inputs["made"] * inputs["quantity"])
        uses, before = inputs[[*_STOCK, "used"]], uses
        if uses.equals(before):
            break
    stranded = exceeds(goods["received"], leaves)
    violations.add(
        goods.assign(leaves=leaves),
        stranded,
        '"{site}" receives {received}{of}, but only {leaves} leave it or are used.',
    )

    goods = goods.merge(instance["production"].rename(columns={"capacity": "most"}), how="left")
    makes = goods["site"].isin(_sources(instance)) if instance["production"].empty else goods["cost"].notna()
    violations.add(
        goods,
        ~makes & (goods["made"] > 0),
        '"{site}" needs {made}{of} more than it receives, and cannot make that.',
    )
    violations.add(
        goods, exceeds(goods["made"], goods["most"]), '"{site}" makes {made}{of}, but can make only {most}.'
    )
    goods = goods.merge(instance["product_capacities"], how="left")
    over = exceeds(goods["shipped"], goods["capacity"])
    violations.add(goods, over, '"{site}" ships {shipped}{of}, but its capacity for that is {capacity}.')
    usual = goods["product"].map(instance["products"].set_index("product")["capacity_use"])
    return goods.assign(
        production=goods["made"] * goods["cost"].fillna(0.0),
        load=goods["shipped"] * goods["capacity_use"].fillna(usual).fillna(1.0),
    )


def _sources(instance: Tables) -> pd.Series:
    """The sites that have every product where there is no production table: those of a first tier."""
    sites, lanes, between = instance["sites"], instance["lanes"], instance["tier_lanes"]
    tier = sites["tier"].mask(sites["tier"] == "", sites["site"]).set_axis(sites["site"])
    lanes = lanes[lanes["destination"].isin(sites["site"])]
    lanes = lanes[lane_kinds(instance, lanes) == SITE]
    start = np.concatenate([lanes["origin"].map(tier), between["origin_tier"]])
    end = np.concatenate([lanes["destination"].map(tier), between["destination_tier"]])
    return sites["site"][~tier.isin(end[start != end]).to_numpy()]


def _sites(instance: Tables, solution: Tables, goods: pd.DataFrame, violations: Violations) -> pd.DataFrame:
    """Each site with its state, its use and its costs."""
    opened, sites = _decisions(solution, "open_sites", ["site", "size"]), instance["sites"]
    violations.add(opened, ~opened["site"].isin(sites["site"]), '"{site}" is not a site.')
    violations.add(opened, opened["site"].duplicated(), '"{site}" is opened twice.')
    sites = sites.merge(opened.drop_duplicates("site"), how="left")
    is_open, sites["size"] = sites["size"].notna(), sites["size"].fillna("")
    size = sites[["site", "size"]].merge(instance["sizes"], how="left")
    totals = goods.groupby("site")[["shipped", "load"]].sum().reindex(sites["site"], fill_value=0.0)
    sites = sites.assign(
        open=is_open,
        shipped=totals["shipped"].to_numpy(),
        load=totals["load"].to_numpy(),
        capacity=np.fmin(sites["capacity"], size["capacity"]),
        least=np.fmax(sites["min_throughput"], size["min_throughput"]),
    )
    sized = sites["site"].isin(instance["sizes"]["site"]) | (sites["size"] != "")
    for wrong, message in (
        (is_open & (sites["status"] == "closed"), "is open, but its status is closed"),
        (~is_open & (sites["status"] == "open"), "is not open, but its status is open"),
        (~is_open & sites["site"].isin(goods["site"]), "has flows, but is not open"),
        (
            is_open & sized & size["fixed_cost"].isna(),
            'is open in size "{size}", which is not one of its sizes',
        ),
        (exceeds(sites["load"], sites["capacity"]), "has a load of {load}, but a capacity of {capacity}"),
        (
            is_open & exceeds(sites["least"], sites["load"]),
            "has a load of {load}, below its minimum of {least}",
        ),
    ):
        violations.add(sites, wrong, f'"{{site}}" {message}.')
    return sites.assign(
        tier=sites["tier"].replace("", SITE),
        named_tier=sites["tier"],
        utilisation=sites["load"] / sites["capacity"],
        fixed=is_open * (sites["fixed_cost"] + size["fixed_cost"].fillna(0.0)),
        handling=sites["shipped"] * (sites["handling_cost"] + size["handling_cost"].fillna(0.0)),
    )


def _demand(instance: Tables, deliveries: pd.DataFrame, violations: Violations) -> pd.DataFrame:
    """Each customer's demand for each product, what is delivered, and the penalty for the rest."""
    customers, rows = instance["customers"], instance["demand"]
    if rows.empty:
        rows = customers[["customer", "demand"]].assign(product="", unmet_penalty=np.nan)
    got = deliveries.rename(columns={"destination": "customer", "volume": "delivered"})
    got = got.groupby(["customer", "product"], as_index=False)[["delivered"]].sum()
    rows = rows.merge(got, how="outer").fillna({"demand": 0.0, "delivered": 0.0})
    price = rows["unmet_penalty"].fillna(
        rows["customer"].map(customers.set_index("customer")["unmet_penalty"])
    )
    price = price.fillna(setting(instance, "unmet_penalty"))
    short = exceeds(rows["demand"], rows["delivered"])
    wrong = exceeds(rows["delivered"], rows["demand"]) | (short & price.isna())
    violations.add(rows, wrong, 'Customer "{customer}" gets {delivered}{of}, but its demand is {demand}.')
    unmet = rows["demand"] - rows["delivered"]
    unmet = unmet.where(price.notna() & (unmet > TOLERANCE**2 * rows["demand"]), 0.0)
    return rows.assign(unmet=unmet, penalty=unmet * price.fillna(0.0))


def _check_counts(instance: Tables, sites: pd.DataFrame, violations: Violations) -> None:
    opened, groups = sites[sites["open"]], instance["groups"]
    counts = [
        int(((opened["named_tier"] == name) | (opened["group"] == name)).sum()) for name in groups["group"]
    ]
    for limits, where in (
        (instance["settings"].assign(count=len(opened)), ""),
        (groups.assign(count=counts), ' in "{group}"'),
    ):
        for wrong, limit in (
            (limits["count"] < limits["min_open"], "min_open is {min_open}"),
            (limits["count"] > limits["max_open"], "max_open is {max_open}"),
        ):
            violations.add(limits, wrong, f"The number of open sites{where} is {{count}}, but {limit}.")


def _check_service(
    instance: Tables, deliveries: pd.DataFrame, demand: pd.DataFrame, violations: Violations
) -> None:
    served = deliveries.groupby("destination").agg(
        sources=("origin", "nunique"), distance=("distance", "max")
    )
    customers = instance["customers"].join(served, on="customer")
    single = customers["sourcing"].replace("", setting(instance, "sourcing")) == "single"
    split = single & (customers["sources"] > 1)
    violations.add(
        customers, split, 'Customer "{customer}" is single-sourced, but {sources} sites deliver to it.'
    )
    customers["max_distance"] = customers["max_distance"].fillna(setting(instance, "max_distance"))
    far = customers["distance"] > customers["max_distance"]
    violations.add(
        customers,
        far,
        'Customer "{customer}" is served from {distance} km, past max_distance {max_distance}.',
    )
    levels = instance["service_levels"]
    levels = levels.assign(
        needed=levels["share"] * demand["demand"].sum(),
        near=[
            float(deliveries["volume"][deliveries["distance"] <= most].sum()) for most in levels["distance"]
        ],
    )
    low = exceeds(levels["needed"], levels["near"])
    violations.add(
        levels, low, "{near} units are delivered within {distance} km, but the service level is {needed}."
    )
