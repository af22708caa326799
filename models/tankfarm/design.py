"""A solution as a design: the sites to keep, and the map to draw."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..schema import Tables

_TIERS = ("plant", "farm", "customer")
_LEGS = {"inbound": ("plant", "farm"), "outbound": ("farm", "customer"), "direct": ("plant", "customer")}


def keep_design(instance: Tables, solution: Tables) -> Tables:
    """The instance with the solution's farms open and all others closed. A farm that it closes stays so."""
    farms, inbound = instance["farms"], solution["inbound"]
    kept = farms["farm"].isin(inbound["farm"][inbound["volume"] > 0])
    if "sites" in solution:
        kept |= farms["farm"].isin(solution["sites"]["farm"][solution["sites"]["open"].astype(bool)])
    status = np.where(kept & (farms["status"] != "closed"), "open", "closed")
    return instance | {"farms": farms.assign(status=pd.Series(status, farms.index, "str"))}


def draw(instance: Tables, solution: Tables) -> Tables:
    """Plants, farms and customers, and the flows between them."""
    links = pd.concat([_links(solution[leg], *tiers) for leg, tiers in _LEGS.items() if leg in solution])
    opened = np.where(instance["farms"]["status"] == "open", "forced", "open")
    places = []
    for level, tier in enumerate(_TIERS):
        end = "origin" if tier == "plant" else "destination"
        volume = links[links[f"{end}_tier"] == tier].groupby(end)["volume"].sum()
        sites = instance[f"{tier}s"].rename(columns={tier: "name"})[["name", "latitude", "longitude"]]
        state = np.where(solution["sites"]["open"], opened, "closed") if tier == "farm" else ""
        passing = volume.reindex(sites["name"], fill_value=0.0).to_numpy(float)
        places.append(sites.assign(tier=tier, level=level, state=state, volume=passing))
    return {"places": pd.concat(places, ignore_index=True), "links": links.reset_index(drop=True)}


def _links(flows: pd.DataFrame, origin: str, destination: str) -> pd.DataFrame:
    links = flows[flows["volume"] > 0].groupby([origin, destination])[["volume"]].sum().reset_index()
    links = links.rename(columns={origin: "origin", destination: "destination"})
    return links.assign(origin_tier=origin, destination_tier=destination)
