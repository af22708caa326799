"""The routes of `auto` for a shortest radius, for fixed charges and for safety stock on a large network."""

import itertools

import numpy as np
import pandas as pd
import pytest

from depotlab.generators.network.benchmark import Benchmark
from depotlab.generators.network.company import Company
from depotlab.generators.network.mix import Mix
from depotlab.models.conform import conform
from depotlab.models.method import Limits, Run
from depotlab.models.network import SCHEMA
from depotlab.models.network.arrays.flatten import to_network
from depotlab.models.network.methods import simpler_first
from depotlab.models.network.methods.lagrangian.heuristics.annealing import anneal_lanes, suits_annealing
from depotlab.models.network.methods.lagrangian.incumbent import Record
from depotlab.models.network.methods.lagrangian.problem.build import formulate
from depotlab.models.network.methods.lagrangian.problem.location_problem import make_solution
from depotlab.models.network.methods.lagrangian.problem.stated_rules import gather_rules
from support import public_files, solve

pytestmark = pytest.mark.slow


def full_network(sites, customers, **lanes):
    names = [f"S{n}" for n in range(len(sites))], [f"C{n}" for n in range(len(customers))]
    origin, destination = zip(*itertools.product(*names), strict=True)
    return {
        "sites": sites.assign(site=names[0]),
        "customers": customers.assign(customer=names[1]),
        "lanes": pd.DataFrame({"origin": origin, "destination": destination} | lanes),
    }


@pytest.mark.parametrize("capacity", [np.nan, 3, 2])
@pytest.mark.parametrize("seed", range(3))
def test_the_shortest_radius_is_that_of_enumeration(seed, capacity):
    """Two sites serve six customers of one unit.

    At a capacity of 3 covering is not enough; at 2 nothing is.
    """
    distance = np.random.default_rng(seed).integers(1, 40, (5, 6)).astype(float)
    sites, customers = pd.DataFrame({"capacity": [capacity] * 5}), pd.DataFrame({"demand": [1] * 6})
    instance = full_network(sites, customers, distance=distance.ravel(), cost=1.0)
    instance["settings"] = pd.DataFrame({"objective": ["max_distance"], "max_open": 2, "sourcing": "single"})
    radii = [
        distance[sources, range(6)].max()
        for pair in itertools.combinations(range(5), 2)
        for sources in itertools.product(pair, repeat=6)
        if not np.bincount(sources).max() > capacity
    ]
    result = solve("network", instance)
    assert (result.status, result.objective) == (("optimal", min(radii)) if radii else ("infeasible", None))


def test_a_published_radius_is_proved():
    path = str(public_files() / "orlib_pmed" / "pmed1.txt")
    result = solve(
        "network", Benchmark(path, "orlib_pmed", settings={"objective": "max_distance"}).read(SCHEMA)
    )
    assert (result.status, result.objective) == ("optimal", 127)


@pytest.mark.parametrize("seed", range(4))
def test_annealing_alone_finds_the_best_fixed_charge_flows(seed):
    random = np.random.default_rng(seed)
    demand, charge = random.integers(5, 20, 7), random.integers(100, 400, 28)
    sites = pd.DataFrame({"capacity": np.full(4, demand.sum() // 4 + 1 + seed), "status": "open"})
    names = [f"T{n}" for n in range(28)]
    instance = full_network(
        sites, pd.DataFrame({"demand": demand}), cost=random.integers(3, 9, 28), tariff=names
    )
    instance["tariffs"] = pd.DataFrame({"tariff": names, "fixed": charge, "rate": 0})
    network, run = to_network(conform(SCHEMA, instance)), Run(Limits(time=600))
    problem = formulate(network, gather_rules(network))
    assert suits_annealing(problem)
    record, every = Record(problem, run, lambda _: None, lambda _: None), np.arange(28)
    record.offer(make_solution(problem, np.ones(5, bool), every, np.full(28, 0.25)))
    list(itertools.islice(anneal_lanes(problem, record, random, lambda: np.inf), 5))
    assert record.cost == pytest.approx(solve("network", instance, "mip").objective)


@pytest.mark.parametrize("whole_too", [True, False])
def test_safety_stock_is_first_left_out_of_a_large_network(whole_too, monkeypatch):
    instance = Company(kind="pooling", customers=8, dcs=4).make()
    optimum = solve("network", instance, "mip").objective
    monkeypatch.setattr(simpler_first, "LARGE", 0)
    monkeypatch.setattr(simpler_first, "TOO_LARGE", np.inf if whole_too else 0)
    result = solve("network", instance, gap=1e-6)
    assert result.status == ("optimal" if whole_too else "feasible")
    assert result.bound <= optimum * (1 + 1e-9) and optimum * (1 - 1e-6) <= result.objective < 1.1 * optimum


@pytest.mark.parametrize("seed", range(12))
def test_a_surplus_is_left_out_of_a_large_network_only_where_it_cannot_pay(seed, monkeypatch):
    twists = "surplus min_throughput" if seed % 2 else "surplus"
    instance = Mix(seed, add=twists, without="futures least_co2 coverage radius risk safety_stock").make()
    whole = solve("network", instance, "mip", gap=0)
    monkeypatch.setattr(simpler_first, "LARGE", 0)
    result = solve("network", instance, gap=0)
    assert result.status == whole.status
    assert (result.objective or 0) == pytest.approx(whole.objective or 0, rel=1e-6)


def test_a_minimum_that_only_a_surplus_can_meet_is_not_taken_for_infeasible(monkeypatch):
    instance = {
        "sites": pd.DataFrame({"site": ["A"], "min_throughput": 10}),
        "customers": pd.DataFrame({"customer": ["C"], "demand": 6}),
        "lanes": pd.DataFrame({"origin": ["A"], "destination": "C", "cost": 2}),
        "settings": pd.DataFrame({"surplus": [True]}),
    }
    monkeypatch.setattr(simpler_first, "LARGE", 0)
    result = solve("network", instance)
    assert (result.status, result.objective) == ("optimal", pytest.approx(20))
