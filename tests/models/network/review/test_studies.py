"""The runs that a review and a trade-off consist of, against enumeration of all single-source designs."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest

from depotlab.generators.scenarios import Scenario
from depotlab.models.conform import conform
from depotlab.models.errors import InputError
from depotlab.models.method import Limits, Run
from depotlab.models.network import FAMILY
from depotlab.models.result import judge
from depotlab.models.review import Solved

pytestmark = pytest.mark.slow

REVIEWER = FAMILY.reviewer()


def network(seed, **settings):
    """Four sites and six customers in a plane, with capacities that bind."""
    rng = np.random.default_rng(seed)
    sites = pd.DataFrame(rng.integers(0, 400, (4, 2)), columns=["x", "y"]).assign(
        site=list("ABCD"),
        fixed_cost=rng.integers(300, 1500, 4),
        capacity=rng.integers(50, 90, 4),
        existing=[True, True, True, False],
    )
    customers = pd.DataFrame(rng.integers(0, 400, (6, 2)), columns=["x", "y"])
    customers = customers.assign(customer=list("uvwxyz"), demand=rng.integers(10, 30, 6))
    settings = pd.DataFrame([{"rate": 0.05, "co2": 0.1, "sourcing": "single", **settings}])
    return conform(FAMILY.schema, {"sites": sites, "customers": customers, "settings": settings})


def designs(instance):
    """A row for each set of sites and each assignment to them."""
    sites, customers = instance["sites"], instance["customers"]
    demand = customers["demand"].to_numpy()
    km = np.hypot(*(sites[[axis]].to_numpy() - customers[axis].to_numpy() for axis in "xy"))
    source = np.array(list(itertools.product(range(4), repeat=6)))
    loads = np.array([(source == site) @ demand for site in range(4)]).T
    lengths = km[source, np.arange(6)]
    rows = []
    for opened in map(np.array, itertools.product([0, 1], repeat=4)):
        fits = (loads <= sites["capacity"].to_numpy() * opened).all(axis=1)
        work = lengths[fits] @ demand
        columns = {"cost": opened @ sites["fixed_cost"] + 0.05 * work, "co2": 0.1 * work}
        near = (lengths[fits] <= 150) @ demand / demand.sum()
        rows.append(
            pd.DataFrame(columns).assign(
                near=near, sites=opened.sum(), today=(opened == sites["existing"]).all()
            )
        )
    return pd.concat(rows, ignore_index=True)


def solver(instance):
    """Solves steps in this process, as the runner would."""

    def one(step):
        config = {"review": {"edits": list(step.edits)}}
        edited = Scenario.from_config(config).apply(FAMILY.schema, instance)
        mip, limits = FAMILY.method("mip"), Limits(gap=0)
        result = judge(FAMILY, edited, mip.solve(edited, mip.options(), Run(limits)), limits)
        objective = math.nan if result.objective is None else result.objective
        return Solved(step.name, result.status, objective, result.measures, lambda: result.solution)

    return lambda steps: list(map(one, steps))


@pytest.mark.parametrize("seed", range(2))
def test_a_review_has_the_best_network_for_todays_sites_and_for_each_number(seed):
    instance = network(seed)
    review, every = REVIEWER.review(instance, solver(instance), None), designs(instance)
    assert review.free.objective == pytest.approx(every["cost"].min())
    assert review.improved.objective == pytest.approx(every["cost"][every["today"]].min())
    assert list(review.counts) == [1, 2, 3, 4]
    found = {number: run.objective for number, run in review.counts.items() if run.feasible}
    assert found == pytest.approx(every.groupby("sites")["cost"].min().to_dict())


def test_counts_keep_to_the_users_limits_but_todays_sites_do_not():
    instance = network(0, max_open=2)
    review = REVIEWER.review(instance, solver(instance), None)
    assert list(review.counts) == [1, 2]
    assert len(review.improved.solution()["open_sites"]) == 3
    assert "At most 2 sites may be open." in review.assumptions


def test_of_several_tiers_the_one_that_delivers_is_counted():
    instance = network(0)
    plant = pd.DataFrame({"site": ["P"], "tier": "plant", "x": 0.0, "y": 0.0})
    sites = pd.concat([plant, instance["sites"][["site", "x", "y", "fixed_cost"]].assign(tier="depot")])
    lanes = pd.DataFrame({"origin_tier": ["plant", "depot"], "destination_tier": ["depot", "customer"]})
    instance = conform(FAMILY.schema, instance | {"sites": sites.reset_index(drop=True), "tier_lanes": lanes})
    review = REVIEWER.review(instance, solver(instance), None)
    assert review.counted == "Number of sites (depot)"
    assert {n: len(run.solution()["open_sites"]) for n, run in review.counts.items()} == {
        n: n + 1 for n in range(1, 5)
    }


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(("against", "column", "sign"), [("co2", "co2", 1), ("service=150km", "near", -1)])
def test_a_trade_off_runs_from_end_to_end_along_the_frontier(seed, against, column, sign):
    instance = network(seed)
    points, every = REVIEWER.tradeoff(instance, solver(instance), against, 4).points, designs(instance)
    assert len(points) == 4
    assert points[0].value == pytest.approx(every["cost"].min())
    assert sign * points[-1].reached == pytest.approx((sign * every[column]).min(), rel=1e-5)
    for point in points:
        as_good = sign * every[column] <= sign * point.reached + 1e-9
        assert point.value == pytest.approx(every["cost"][as_good].min())


@pytest.mark.parametrize("against", ["co2", "service=150km"])
def test_a_network_that_is_best_in_both_has_one_point(against):
    instance = network(4)
    assert len(REVIEWER.tradeoff(instance, solver(instance), against, 4).points) == 1


@pytest.mark.parametrize(("firm", "least"), [(0, 0), (4, 40)])
def test_against_profit_carbon_falls_further_by_turning_demand_away(firm, least):
    """Each unit emits 10 kg and earns 5. Only the `firm` units, which have no price, must be delivered."""
    tables = {
        "sites": pd.DataFrame({"site": ["A"], "status": "open"}),
        "customers": pd.DataFrame({"customer": ["firm", "free"], "demand": [firm, 12], "price": [None, 5]}),
        "lanes": pd.DataFrame({"origin": "A", "destination": ["firm", "free"], "cost": 0, "distance": 100}),
        "settings": pd.DataFrame([{"objective": "profit", "co2": 0.1}]),
    }
    instance = conform(FAMILY.schema, tables)
    points = REVIEWER.tradeoff(instance, solver(instance), "co2", 3).points
    carbon = np.array([point.reached for point in points])
    assert carbon == pytest.approx([least + 120, least + 60, least], abs=160 / 64)
    assert [point.value for point in points] == pytest.approx((carbon - least) / 2, abs=1e-3)


def test_a_trade_off_of_sites_starts_at_the_fewest_that_can_serve():
    instance = network(1)
    points = REVIEWER.tradeoff(instance, solver(instance), "sites", 7).points
    best = designs(instance).groupby("sites")["cost"].min().to_dict()
    assert {point.reached: point.value for point in points} == pytest.approx(best)


@pytest.mark.parametrize(
    ("settings", "against", "remedy"),
    [
        ({"co2": 0}, "co2", "instance.settings.co2="),
        ({}, "service", "service=300km"),
        ({}, "speed", "Give co2, sites"),
        ({"objective": "co2"}, "sites", "objective=cost"),
    ],
)
def test_a_trade_off_that_cannot_be_made_says_what_to_give(settings, against, remedy):
    with pytest.raises(InputError, match=remedy):
        REVIEWER.tradeoff(network(0, **settings), None, against, 4)
