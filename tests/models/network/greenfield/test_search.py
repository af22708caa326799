"""New sites, against enumeration, geometry and published values."""

import functools
import itertools
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from depotlab.generators.network.greenfield import Greenfield
from depotlab.models.conform import conform
from depotlab.models.errors import InputError
from depotlab.models.geo import great_circle_km
from depotlab.models.method import Run
from depotlab.models.network import FAMILY
from depotlab.models.network.greenfield.bound import _most_earned
from depotlab.models.network.greenfield.sites import GLOBE, PLANE
from depotlab.models.network.greenfield.space import Space
from depotlab.models.network.greenfield.weber import Points
from support.records import frames, solved

pytestmark = pytest.mark.slow


def greenfield(count, settings=None, terms=None, **tables):
    given = frames({"rate": 1} if settings is None else settings, **tables)
    given = {name: frame for name, frame in given.items() if not frame.empty}
    return Greenfield("", count=count, **terms or {}).read_frames(FAMILY.schema, given)


def distances(columns, place, spots):
    return great_circle_km(*place, *spots.T) if columns == GLOBE else np.hypot(*(spots - place).T)


def enumerated(columns, spots, demand, capacity=np.inf, depot=None):
    """The least cost over all ways to share the customers among two new sites and perhaps a depot."""

    @functools.cache
    def alone(members):
        at, weight = spots[list(members)], demand[list(members)]
        if len(at) < 2 or weight.sum() > capacity:
            return np.inf if weight.sum() > capacity else 0.0

        def cost(place):
            return distances(columns, place, at) @ weight

        inner = minimize(cost, at.mean(axis=0), method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-8})
        return min(inner.fun, *map(cost, at))

    from_depot = np.zeros(len(spots)) if depot is None else distances(columns, depot, spots) * demand
    return min(
        sum(alone(tuple(np.flatnonzero(owner == site))) for site in (0, 1)) + from_depot[owner == 2].sum()
        for owner in map(np.array, itertools.product(range(2 + (depot is not None)), repeat=len(spots)))
    )


def drawn(seed, columns):
    random = np.random.default_rng(seed)
    spots, demand = random.uniform(20, 60, (6, 2)), random.integers(3, 9, 6).astype(float)
    customers = pd.DataFrame(spots, columns=columns).assign(customer=list("ABCDEF"), demand=demand)
    return spots, demand, customers


@pytest.mark.parametrize(("columns", "depot"), [(PLANE, None), (GLOBE, None), (PLANE, (30, 30))])
def test_two_sites_are_placed_as_enumeration_places_them(columns, depot):
    spots, demand, customers = drawn(1, columns)
    sites = {"sites": "site,x,y,status; Depot,30,30,open"} if depot else {}
    result = solved(greenfield(2, customers=customers, **sites))
    best = enumerated(columns, spots, demand, depot=depot)
    assert result.objective == pytest.approx(best, rel=1e-6)
    assert 0.97 * best < result.bound <= best * (1 + 1e-9)


def test_capacities_hold_and_the_bound_stays_below_the_optimum():
    spots, demand, customers = drawn(4, PLANE)
    capacity = 0.55 * demand.sum()
    instance = greenfield(2, {"rate": 1, "sourcing": "single"}, {"capacity": capacity}, customers=customers)
    result, best = solved(instance, iterations=8), enumerated(PLANE, spots, demand, capacity)
    assert best > 1.01 * enumerated(PLANE, spots, demand)
    assert result.objective == pytest.approx(best, rel=1e-5)
    assert result.bound <= best


def test_one_site_is_proved_and_named_by_its_town():
    customers = "customer,demand,latitude,longitude; A,10,51.31,9.49; B,3,52.52,13.4; C,3,48.14,11.58"
    instance = greenfield(1, {}, customers=customers)
    result = solved(instance)
    assert result.status == "optimal"
    assert result.solution["open_sites"]["site"].tolist() == ["Kassel (new)"]
    places = FAMILY.draw(instance, result.solution)["places"].set_index("name")
    assert places.loc["Kassel (new)", GLOBE].tolist() == pytest.approx([51.31, 9.49])
    kept = solved(conform(FAMILY.schema, FAMILY.keep_design(instance, result.solution)))
    assert (kept.status, kept.objective) == ("optimal", pytest.approx(result.objective))


def test_a_site_between_two_sides_of_the_date_line():
    customers = "customer,demand,latitude,longitude; A,1,1,179; B,1,-1,179; C,1,1,-179; D,1,-1,-179"
    result = solved(greenfield(1, customers=customers))
    assert result.objective == pytest.approx(4 * great_circle_km(0, 180, 1, 179))


def test_a_candidate_is_opened_or_left_as_its_fixed_cost_decides():
    customers = "customer,demand,x,y; A,2,0,0; B,1,100,0"
    for fixed, cost in ((30, 40), (95, 100)):
        result = solved(
            greenfield(1, customers=customers, sites=f"site,x,y,fixed_cost; S,90,0,{fixed}"), iterations=2
        )
        assert result.objective == pytest.approx(cost)
        assert result.bound <= cost + 1e-6


def test_inbound_freight_pulls_a_site_and_leaves_no_bound():
    instance = greenfield(
        1,
        {},
        sites="site,tier,x,y; Mill,plant,0,0; Old,depot,500,500",
        customers="customer,demand,x,y; A,1,100,-30; B,1,100,30",
        tier_lanes="origin_tier,destination_tier,rate; plant,depot,1; depot,customer,2",
    )
    result = solved(instance, iterations=0)  # the three pulls are equal, so they meet at 120 degrees
    assert result.objective == pytest.approx(2 * (100 + 30 * 3**0.5), rel=1e-5)
    assert result.bound is None


@pytest.mark.parametrize("axis", ["period", "future"])
def test_a_site_stands_where_demand_weighs_most_over_all_periods_or_futures(axis):
    """West leads in the first, and East in all. A customer with over half the weight is the median."""
    customers = {"customer": ["West", "East"], "x": [0, 100], "y": [0, 0]}
    demand = {"customer": ["West", "East"] * 2, axis: ["1", "1", "2", "2"], "demand": [5, 1, 1, 9]}
    result = solved(
        greenfield(1, customers=pd.DataFrame(customers), demand=pd.DataFrame(demand)), "auto", iterations=20
    )
    assert result.solution["new_sites"]["x"].item() == pytest.approx(100, abs=1e-3)
    assert result.objective == pytest.approx(600 if axis == "period" else 300, rel=1e-5)


def test_a_limit_on_distance_is_not_judged_from_the_provisional_place():
    customers = "customer,demand,x,y; A,9,0,0; B,9,1,0; C,1,100,0"
    instance = greenfield(1, {"rate": 1, "max_distance": 70}, customers=customers)
    assert not FAMILY.obstacles(instance)
    assert solved(instance, iterations=24).objective == pytest.approx(9 * 30 + 9 * 29 + 70, rel=0.1)
    assert FAMILY.obstacles(greenfield(1, terms={"capacity": 5.0}, customers=customers))


def test_a_rate_card_draws_a_site_into_the_cheapest_band_of_all():
    lines = "customer,volume,x,y; A,30,0,0; B,10,90,0"
    instance = greenfield(1, {}, shipments=lines, rate_cards="distance,rate; 50,1; ,3")
    result = solved(instance, iterations=4)
    assert (result.objective, result.bound) == (pytest.approx(40), None)


def test_an_open_site_needs_a_place():
    instance = greenfield(1, customers="customer,demand,x,y; A,1,0,0")
    solution = solved(instance).solution
    del solution["new_sites"]
    assert "does not say where" in FAMILY.evaluate(instance, solution).violations[0]


def test_new_sites_need_customers_with_places():
    with pytest.raises(InputError, match="placed among the customers"):
        greenfield(1, customers="customer,demand; A,1")


@pytest.mark.parametrize("columns", [PLANE, GLOBE])
@pytest.mark.parametrize("seed", range(4))
def test_no_place_earns_more_than_the_cells_allow(columns, seed):
    """Points lie all over the globe, and the cells are left coarse or made fine."""
    random, space = np.random.default_rng(seed), Space(columns)

    def spots(count):
        return space.vectors(
            pd.DataFrame(random.uniform([-90, -180], [90, 180], (count, 2)), columns=columns)
        )

    points = Points(spots(12), random.uniform(1, 2, 12), np.full(12, np.inf), space.round)
    prices = random.uniform(0, 2, 12) * space.distances(points.at, points.at).mean()
    tried = np.concatenate([spots(50_000), points.at])
    seen = np.maximum(prices - space.distances(tried, points.at) * points.weight, 0).sum(axis=1).max()
    assert _most_earned(points, space, prices, 0.0, seen, Run())[0] >= seen
    assert seen <= _most_earned(points, space, prices, seen, 1e-6, Run())[0] < 1.01 * seen


@pytest.mark.skipif("DEPOTLAB_BENCHMARKS" not in os.environ, reason="needs the public benchmark files")
def test_p654_reaches_its_published_value():
    path = Path(os.environ["DEPOTLAB_BENCHMARKS"], "weber", "p654.tsp")
    result = solved(Greenfield(str(path), count=5).read(FAMILY.schema), "auto", gap=1e-3, iterations=500)
    assert result.objective == pytest.approx(209068.7935, rel=1e-6)
    assert result.status == "optimal"
