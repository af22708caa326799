"""`auto` on every route, against the MIP and published values."""

import math

import numpy as np
import pandas as pd
import pytest

from depotlab.generators.network import Generated
from depotlab.generators.network_benchmark import Benchmark
from depotlab.generators.network_farias import Farias
from depotlab.models.conform import conform
from depotlab.models.method import Limits, NoOptions, Run
from depotlab.models.network import FAMILY, SCHEMA
from depotlab.models.network.arrays import to_network
from depotlab.models.network.auto import AUTO
from depotlab.models.network.fast import general
from depotlab.models.network.fast.formulate import formulate
from depotlab.models.network.fast.relaxation import Relaxation
from depotlab.models.network.fast.search import Search
from depotlab.models.result import judge
from support import public_files, solve
from support.network import random_network, tables


@pytest.fixture(scope="module", autouse=True)
def compiled():
    AUTO.warm_up(AUTO.options())


class Watched:
    """A run of `auto`, with all that it reported on the way."""

    def __init__(self, instance, seed=0, **limits):
        instance, limits = conform(SCHEMA, instance), Limits(**{"time": 600, "gap": 0} | limits)
        self.found, self.bounds, self.notes = [], [], {}
        run = Run(limits, seed, found=self.found.append, proved=self.bounds.append, note=self.notes.update)
        self.result = judge(FAMILY, instance, AUTO.solve(instance, NoOptions(), run), limits)

    def check(self, optimum):
        """It proved the optimum, or that there is none, and no bound on the way was past it."""
        if optimum is None:
            assert self.result.status == "infeasible"
            return
        assert (self.result.status, self.result.stop) == ("optimal", "gap"), self.result.error
        assert self.result.objective == pytest.approx(optimum, rel=1e-6)
        assert max(self.bounds, default=0) <= optimum * (1 + 1e-6)
        assert self.found


def linear(instance):
    """Without the two rules that take the general route."""
    single = instance["customers"]["sourcing"].replace("", instance["settings"]["sourcing"][0]) == "single"
    changed = {"lanes": instance["lanes"].assign(tariff="")}
    if single.any():
        changed |= {
            name: instance[name].assign(unmet_penalty=np.nan) for name in ("settings", "customers", "demand")
        }
    return instance | changed


def without_highs(monkeypatch):
    monkeypatch.setattr(Search, "_hand_over", lambda search, _: search.improve(math.inf))


@pytest.mark.parametrize("seed", range(12))
def test_any_mix_of_rules_gets_the_optimum_of_the_mip(seed):
    instance = random_network(seed)
    Watched(instance).check(solve("network", instance, "mip").objective)


@pytest.mark.parametrize("seed", range(100, 116))
def test_tree_and_highs_each_prove_any_mix_of_linear_rules(seed, monkeypatch):
    """Either would hide the other's faults. The bound must also hold at prices drawn at random."""
    instance = linear(random_network(seed))
    optimum = solve("network", instance, "mip").objective
    with monkeypatch.context() as patch:
        patch.setattr(Search, "improve", lambda *_: True)
        Watched(instance).check(optimum)
    if optimum is None:
        return
    without_highs(monkeypatch)
    Watched(instance).check(optimum)
    problem, random = formulate(to_network(instance)), np.random.default_rng(seed)
    relaxation = Relaxation(problem, Run())
    for start in [relaxation.climb.price.copy()] * 20:
        price = abs(start) * random.uniform(0, 3, len(start)) + random.exponential(0.3, len(start))
        assert relaxation.bound_at(problem.status, price) <= optimum * (1 + 1e-9)


@pytest.mark.parametrize(
    "recipe",
    [
        Generated(sites=14, customers=30, capacity_ratio=None, seed=1),
        Generated(sites=12, customers=30, capacity_ratio=2.0, fixed_cost=2e5, seed=2),
        Generated(sites=8, customers=20, capacity_ratio=2.0, fixed_cost=2e5, sourcing="single", seed=3),
    ],
    ids=["uncapacitated", "capacitated", "single"],
)
def test_the_tree_alone_proves_instances_with_many_designs(recipe, monkeypatch):
    without_highs(monkeypatch)
    Watched(recipe.make()).check(solve("network", recipe.make(), "mip").objective)


def test_lanes_in_a_circle():
    """Depot A is cheap to reach and B cheap to leave: 10 units at 1 + 1 + 1, and two sites at 5."""
    instance = tables(
        sites="site,tier,fixed_cost; P,plant,0; A,depot,5; B,depot,5",
        customers="customer,demand; C,10",
        lanes="origin,destination,cost; P,A,1; P,B,9; A,B,1; B,A,1; A,C,9; B,C,1",
    )
    Watched(instance).check(40)


def test_a_reduced_network_gives_no_bound(monkeypatch):
    """A tariff whose least rate looks best is the worst at this volume, so the first reduced MIP misses the
    optimum: the one plain lane, at 3 a unit."""
    names = [f"S{number}" for number in range(8)]
    instance = tables(customers="customer,demand; C,10", tariffs="tariff,fixed,rate; truck,100,0") | {
        "sites": pd.DataFrame({"site": names, "fixed_cost": 1}),
        "lanes": pd.DataFrame(
            {"origin": names, "destination": "C", "cost": [0] * 7 + [3], "tariff": ["truck"] * 7 + [""]}
        ),
    }
    monkeypatch.setattr(general, "FEW_ARCS", 0)
    watched = Watched(instance)
    watched.check(31)
    assert watched.notes["route"] == "lagrangian+mip"


def test_a_network_without_demand_opens_what_it_must():
    instance = tables(sites="site,fixed_cost,status; A,7,open; B,1,", customers="customer,demand; C,0")
    Watched(instance | tables(lanes="origin,destination,cost; A,C,1")).check(7)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("capacity", "optimum"), [(4, None), (9, 0)])
def test_one_customer_that_fits_nowhere_or_costs_nothing(capacity, optimum):
    instance = tables(
        sites=f"site,capacity; A,{capacity}; B,4",
        customers="customer,demand,sourcing; C,7,single",
        lanes="origin,destination,cost; A,C,0; B,C,0",
    )
    Watched(instance).check(optimum)


def test_with_iterations_a_seed_gives_one_result():
    instance = Generated(sites=90, customers=120, capacity_ratio=2.0, seed=4).make()
    first, second = (Watched(instance, seed=5, iterations=12, memory_gb=0.001).result for _ in range(2))
    assert first.stop == "iterations"
    assert (first.objective, first.bound) == (second.objective, second.bound)


@pytest.mark.parametrize("model", ["single_source", "arc_based"])
def test_it_stops_at_the_gap_with_materials_and_many_products(model):
    result = Watched(Farias(size=9, model=model).make(), gap=0.01).result
    assert (result.status, result.stop) == ("optimal", "gap")
    assert 0 < result.gap <= 0.01


def test_without_time_it_claims_nothing_false():
    instance = Generated(sites=12, customers=30, capacity_ratio=2.0).make()
    result = Watched(instance, time=1e-9).result
    assert (result.status, result.stop) == ("no_solution", "time")
    assert result.bound is None or result.bound <= solve("network", instance, "mip").objective


@pytest.mark.parametrize(
    ("format", "path", "value", "gap"),
    [
        ("orlib_cap", "orlib_cap/cap124.txt", 946051.325, 0),
        ("orlib_uncap", "ufllib_m/MO1", 1305.95141, 0),
        ("ufllib", "ufllib_bilde_krarup/B1.1", 23468, 0),
        ("orlib_pmed", "orlib_pmed/pmed6.txt", 7824, 0),
        ("holmberg", "sscflp_holmberg/p13", 8252, 0),
        ("diaz_fernandez", "sscflp_diaz_fernandez/p1", 2014, 0.01),
        ("two_stage", "tscflp_fernandes/PSC1-C1-50.txt", 722178, 0.005),
        ("two_stage_products", "mptscflp_mauri/PSC1-C3-50-5.txt.gz", 13057564, 0.01),
    ],
)
def test_published_values_lie_between_bound_and_cost(format, path, value, gap):
    result = Watched(Benchmark(path=str(public_files() / path), format=format).read(SCHEMA), gap=gap).result
    assert result.status == "optimal"
    assert result.bound <= value * (1 + 1e-5)
    assert result.objective == pytest.approx(value, rel=1.02 * gap + 1e-5)
