"""The heuristics for tariffs, each without the tree and HiGHS, which would hide its faults."""

import itertools

import numpy as np
import pandas as pd
import pytest

from depotlab.generators.network.company import Company
from depotlab.models.network.methods.lagrangian.heuristics.dives import dive_repeatedly
from support import solve
from support.network_search import search_of

pytestmark = pytest.mark.slow


def near_an_edge(demand, detour):
    """A has a customer of its own, who takes 90. From 100 units on, all of A's cost 0.5 and not 3."""
    names = [f"C{at}" for at in range(len(demand))]
    lanes = [("P", "A", 0, "T"), ("P", "B", 1.4, ""), ("A", "Own", 0, "")]
    lanes += [("A", name, cost, "") for name, cost in zip(names, detour, strict=True)]
    lanes += [("B", name, 0, "") for name in names]
    return {
        "sites": pd.DataFrame({"site": ["P", "A", "B"], "status": "open"}),
        "production": pd.DataFrame({"site": ["P"]}),
        "customers": pd.DataFrame(
            {"customer": ["Own", *names], "demand": [90, *demand], "sourcing": "single"}
        ),
        "lanes": pd.DataFrame(lanes, columns=["origin", "destination", "cost", "tariff"]),
        "tariffs": pd.DataFrame(
            {"tariff": "T", "up_to": [100, None], "rate": [3, 0.5], "discount": "all_units"}
        ),
    }


@pytest.mark.parametrize("seed", range(5))
def test_making_orders_whole_keeps_a_lane_its_discount(seed):
    """The best flows give A a third or less of one more customer. Rounding that would lose the discount."""
    random = np.random.default_rng(seed)
    demand, detour = random.integers(30, 60, 4), random.uniform(1, 1.5, 4)

    def cost(from_a):
        volume = 90 + demand @ from_a
        return volume * (0.5 if volume >= 100 else 3) + demand @ np.where(from_a, detour, 1.4)

    search = search_of(near_an_edge(demand, detour), iterations=1)
    search.bound_root(0)
    assert search.record.cost == pytest.approx(min(map(cost, itertools.product([0, 1], repeat=4))))


@pytest.mark.parametrize("freight", ["discounts", "truckload"])
def test_dives_alone_come_close_to_the_optimum(freight):
    instance = Company("discounts", freight=freight, customers=15, dcs=4, plants=2, hubs=2, products=2).make()
    search = search_of(instance, iterations=1)
    search._round = lambda *_: None
    search.bound_root(0)
    assert search.record.best is None
    climb = search.relaxation.climb
    root = climb._replace(price=search.price, openness=search.openness, band_use=climb.band_use.copy())
    list(itertools.islice(dive_repeatedly(search._tools, search.record, search._run, root), 3))
    optimum = solve("network", instance, "mip", gap=0).objective
    assert optimum * (1 - 1e-9) <= search.record.cost <= optimum * 1.005
