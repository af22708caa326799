"""The evaluator's prices and checks of lanes. It looks up only the lanes that a solution uses."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..geo import great_circle_km
from ..schema import Tables, setting
from ..tariff_price import tariff_price
from .verdict import Violations, exceeds
from .words import CUSTOMER, SITE

_PAIR = ["origin", "destination", "kind"]
_TERMS = ["cost", "rate", "distance", "tariff", "longest"]


def lane_kinds(instance: Tables, lanes: pd.DataFrame) -> pd.Series:
    """Whether each lane ends at a customer or at a site."""
    kind = lanes["destination_kind"]
    is_customer = lanes["destination"].isin(instance["customers"]["customer"])
    return kind.mask((kind == "") & is_customer, CUSTOMER).mask((kind == "") & ~is_customer, SITE)


def priced(instance: Tables, flows: pd.DataFrame, violations: Violations) -> pd.DataFrame:
    """The flows (origin, destination, kind, product, volume) with their `distance` and `freight`."""
    lanes = instance["lanes"]
    lanes = lanes[lanes["origin"].isin(flows["origin"].unique())]
    lanes = lanes[lanes["destination"].isin(flows["destination"].unique())]
    lanes = lanes.assign(kind=lane_kinds(instance, lanes), longest=np.inf)
    lanes = lanes.merge(flows[_PAIR].drop_duplicates())
    weight = flows["product"].map(instance["products"].set_index("product")["weight"]).fillna(1.0)

    own = flows[[*_PAIR, "product"]].merge(lanes[lanes["product"] != ""], how="left")
    shared = flows[_PAIR].merge(lanes[lanes["product"] == ""], how="left")
    terms = _tier_terms(instance, flows)
    for stated in (shared, own):
        terms = terms.mask(stated["longest"].notna(), stated[_TERMS], axis=0)

    distance = terms["distance"].fillna(_measured(instance, flows))
    no_lane = terms["longest"].isna() | (distance > terms["longest"])
    violations.add(flows, no_lane, 'No lane carries {volume}{of} from "{origin}" to "{destination}".')
    unpriced = terms["cost"].isna() & terms["rate"].isna() & (terms["tariff"] == "")
    by_distance = terms["rate"].mask(unpriced, setting(instance, "rate")) * distance
    load = flows["volume"] * weight
    freight = (terms["cost"].fillna(0.0) + by_distance.fillna(0.0)) * load.mask(
        own["longest"].notna(), flows["volume"]
    )
    freight += _banded(instance, own, flows["volume"], [*_PAIR, "product"], violations)
    freight += _banded(instance, shared, load, _PAIR, violations)
    return flows.assign(distance=distance, freight=freight)


def _tier_terms(instance: Tables, flows: pd.DataFrame) -> pd.DataFrame:
    """The terms of each flow's lane between tiers. `longest` is empty where there is none."""
    rows = instance["tier_lanes"].assign(longest=instance["tier_lanes"]["max_distance"].fillna(np.inf))
    terms = flows[["origin_tier", "destination_tier"]].merge(rows, how="left")
    if rows.empty and instance["lanes"].empty:
        terms["longest"] = np.where(flows["kind"] == CUSTOMER, np.inf, np.nan)
    to_itself = (flows["kind"] == SITE) & (flows["origin"] == flows["destination"])
    return terms.assign(distance=np.nan, tariff="", longest=terms["longest"].mask(to_itself))[_TERMS]


def _measured(instance: Tables, flows: pd.DataFrame) -> pd.Series:
    """Each flow's distance by coordinates."""
    columns = ["latitude", "longitude"]
    sites, customers = instance["sites"].set_index("site"), instance["customers"].set_index("customer")
    start = sites[columns].reindex(flows["origin"]).to_numpy()
    end = np.where(
        (flows[["kind"]] == CUSTOMER).to_numpy(),
        customers[columns].reindex(flows["destination"]),
        sites[columns].reindex(flows["destination"]),
    )
    straight = great_circle_km(start[:, 0], start[:, 1], end[:, 0], end[:, 1])
    return pd.Series(float(setting(instance, "detour")) * straight)


def _banded(
    instance: Tables, lanes: pd.DataFrame, load: pd.Series, key: list[str], violations: Violations
) -> pd.Series:
    """Check the capacity of each flow's lane, and give the flow its share of the lane's tariff."""
    shares = pd.Series(0.0, index=lanes.index)
    rows = lanes.assign(load=load, tariff=lanes["tariff"].fillna(""))
    rows = rows[rows["capacity"].notna() | (rows["tariff"] != "")]
    if rows.empty:
        return shares
    rows = rows.assign(total=rows.groupby(key)["load"].transform("sum"))
    first, lane = ~rows.duplicated(key), 'The lane from "{origin}" to "{destination}" carries {total}{of}'
    over = exceeds(rows["total"], rows["capacity"])
    violations.add(rows, first & over, lane + ", but its capacity is {capacity}.")
    banded = (rows["tariff"] != "") & (rows["total"] > 0)
    price = tariff_price(instance["tariffs"], ["tariff"], rows, rows["total"].where(banded, 0.0))
    violations.add(rows, first & np.isinf(price), lane + ', past the last band of tariff "{tariff}".')
    return shares.add((price * rows["load"] / rows["total"])[banded], fill_value=0.0)
