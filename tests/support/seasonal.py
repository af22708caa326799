"""A sugar plan small enough to work out on paper."""

import pandas as pd

from depotlab.models.conform import conform
from depotlab.models.seasonal import FAMILY

PLAIN = {
    "harvest": [100, 0, 0, 0],
    "refining": 1000,
    "raw_capacity": 1000,
    "refined_capacity": 1000,
    "raw_holding": 1,
    "refined_holding": 5,
    "external": [0, 0, 0, 0],
    "external_raw_holding": 0.5,
    "opening_raw": 0,
    "opening_refined": 0,
    "status": "closed",
    "big_capacity": 50,
    "demand": {"P": 80},
    "month": 3,
    "channel": "direct",
    "q_region": "R",
    "agent_holding": 9,
    "storage": 100,
    "quota": 100,
    "max_cover": 1.5,
    "stocked_share": 1,
    "lanes": {},
    "settings": {},
}
LANES = {"FP": 10, "FQ": 20, "FX": 4, "XP": 10, "FW": 0, "WP": 10, "PP": 1, "PQ": 1, "QQ": 5}


def tiny(**changes):
    """Factory F, refinery X, warehouse W, provinces P and Q. The harvest of 100 t gives the 80 t needed.

    As it stands, the best plan holds raw for two months (200) and ships to P (800).
    """
    given = PLAIN | changes
    assert given.keys() == PLAIN.keys()
    months = [1, 2, 3, 4]
    factory = {
        "factory": ["F"],
        "raw_holding_cost": given["raw_holding"],
        "refined_holding_cost": given["refined_holding"],
        **{name: given[name] for name in ("raw_capacity", "refined_capacity", "opening_refined")},
    }
    refinery = {
        "refinery": ["X"],
        "refining_cost": 2,
        "raw_holding_cost": given["external_raw_holding"],
        "refined_holding_cost": 3,
        "opening_raw": given["opening_raw"],
    }
    sizes = {"size": ["small", "big"], "capacity": [30, given["big_capacity"]], "fixed_cost": [20, 25]}
    lanes = {lane: cost for lane, cost in (LANES | given["lanes"]).items() if cost is not None}
    tables = {
        "settings": [{"refining_loss": 0.2} | given["settings"]],
        "factory": factory,
        "months": {"month": months, "harvest": given["harvest"], "refining_capacity": given["refining"]},
        "refineries": refinery,
        "refinery_capacity": {"refinery": "X", "month": months, "capacity": given["external"]},
        "candidates": {"warehouse": ["W"], "status": given["status"]},
        "warehouse_sizes": {"warehouse": "W", **sizes, "holding_cost": [1, 2]},
        "provinces": {
            "province": ["P", "Q"],
            "region": ["R", given["q_region"]],
            "holding_cost": given["agent_holding"],
        },
        "agent_kinds": {
            "agent": ["small"],
            **{n: given[n] for n in ("quota", "max_cover", "storage", "stocked_share")},
        },
        "channels": {
            "region": sorted({"R", given["q_region"]}),
            "segment": "homes",
            "channel": given["channel"],
        },
        "demand": {
            "province": list(given["demand"]),
            "segment": "homes",
            "month": given["month"],
            "tons": list(given["demand"].values()),
        },
        "lanes": [{"origin": lane[0], "destination": lane[1], "cost": cost} for lane, cost in lanes.items()],
    }
    return conform(FAMILY.schema, {name: pd.DataFrame(table) for name, table in tables.items()})
