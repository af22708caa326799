"""The decomposition agrees with a model written apart, with enumeration, and with a published optimum."""

import functools
import itertools
import math
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from depotlab.generators.network.company.recipe import Company
from depotlab.generators.network.mix import Mix
from depotlab.generators.network.sslp import futures_file, read_sslp
from depotlab.models.conform import conform
from depotlab.models.method import Limits, Run
from depotlab.models.network import FAMILY
from depotlab.models.network.arrays.stated import Stated
from depotlab.models.network.methods.futures import decompose as entry
from depotlab.models.network.methods.futures import (
    hand_over,
    own_designs,
    packing,
    recourse,
    recourse_mip,
    tasks,
)
from depotlab.models.network.methods.futures.bundle import apart
from depotlab.models.network.methods.futures.subsets import with_futures
from depotlab.models.workers import Workers
from support.network_model import reference_optimum

pytestmark = pytest.mark.slow


class Forgetful(Workers):
    """Loses every state between calls, as if each worker were killed."""

    def each(self, *arguments):
        self.states.clear()
        return super().each(*arguments)


def solved(instance, **run):
    bounds = []
    outcome = entry.decompose(Stated(instance), Run(Limits(time=600, gap=1e-7), proved=bounds.append, **run))
    if outcome.solution is None:
        return outcome, None, bounds
    evaluation = FAMILY.evaluate(instance, conform(FAMILY.solution, outcome.solution))
    assert not evaluation.violations
    return outcome, evaluation.objective, bounds


def assert_optimal(instance, optimum, **run):
    outcome, objective, bounds = solved(instance, **run)
    if optimum is None:
        assert outcome.stop == "infeasible"
        return
    sign = -1 if FAMILY.maximises(instance) else 1
    assert (outcome.stop, objective) == ("gap", pytest.approx(optimum, rel=2e-6, abs=1e-6))
    assert outcome.bound == pytest.approx(optimum, rel=2e-6, abs=1e-6)
    assert max(sign * bound for bound in bounds) <= sign * optimum + 1e-6 * (1 + abs(optimum))


def best(instance):
    optimum = reference_optimum(instance)
    return optimum and optimum.objective


def mix(seed):
    return conform(FAMILY.schema, Mix(seed, add="futures", without="least_co2 coverage radius").make())


@pytest.mark.parametrize("seed", range(12))
def test_random_mixes_of_rules_match_the_reference(seed, monkeypatch):
    """A third of them go the way of large futures: rounding, local search and annealing."""
    monkeypatch.setattr(recourse, "ARCS_A_BUNDLE", (1, 10**6)[seed % 2])
    if seed % 3 == 0:
        monkeypatch.setattr(entry, "LARGE", 0)
        monkeypatch.setattr(recourse_mip, "ANNEALED_FROM", 0)
        monkeypatch.setattr(tasks, "excess_prices", lambda _: None)
    instance = mix(seed)
    assert_optimal(instance, best(instance))


def test_lost_states_cost_no_result():
    instance = mix(1)
    assert_optimal(instance, best(instance), spread=Forgetful)


@pytest.mark.parametrize("seed", range(6))
def test_packing_matches_enumeration(seed):
    """Hard and soft capacities, in whole numbers and not, with risk."""
    random = np.random.default_rng(seed)
    figures = np.round if seed % 2 else np.asarray
    demand, cost = figures(random.uniform(1, 6, (3, 5))), figures(random.uniform(1, 9, (3, 5)))
    fixed, room, overflow = (
        figures(random.uniform(5, 30, 3)),
        figures(random.uniform(7, 12, 3)),
        (4, np.nan)[seed > 2],
    )
    sites, customers, futures = list("ABC"), list("vwxyz"), ["F1", "F2", "F3"]
    tables = {
        "settings": pd.DataFrame({"sourcing": ["single"], "risk_weight": 0.5, "risk_level": 2 / 3}),
        "sites": pd.DataFrame(
            {"site": sites, "fixed_cost": fixed, "capacity": room, "overflow_cost": overflow}
        ),
        "customers": pd.DataFrame({"customer": customers}),
        "demand": pd.DataFrame(
            {"future": np.repeat(futures, 5), "customer": customers * 3, "demand": demand.ravel()}
        ),
        "lanes": pd.DataFrame(
            {"origin": np.repeat(sites, 5), "destination": customers * 3, "cost": cost.ravel()}
        ),
    }

    def cost_of(chosen, volume):
        excess = (np.bincount(chosen, volume, 3) - room).clip(0).sum()
        return cost[chosen, range(5)] @ volume + (excess and np.nan_to_num(overflow, nan=1e9) * excess)

    values = []
    for design in itertools.chain(*(itertools.combinations(range(3), count) for count in (1, 2, 3))):
        costs = [min(cost_of(chosen, d) for chosen in itertools.product(design, repeat=5)) for d in demand]
        values.append(fixed[list(design)].sum() + (np.mean(costs) + max(costs)) / 2)
    assert_optimal(conform(FAMILY.schema, tables), min(values) if min(values) < 1e5 else None)


@pytest.mark.parametrize("rows", [3, 7])
@pytest.mark.parametrize("nodes", [5, 10**6])
def test_packing_at_any_prices_brackets_enumeration(rows, nodes):
    random, start = np.random.default_rng(rows), np.arange(0, 16, 3)
    plans = np.array(list(itertools.product(range(3), repeat=5))) + start[:-1]
    for whole in [True, False] * 20:
        figures = np.round if whole else np.asarray
        cost, loads = figures(random.uniform(-9, 0, 15)), figures(random.uniform(0, 3, (15, rows)))
        room, excess = figures(random.uniform(5, 9, rows)), figures(random.uniform(1, 5, rows))
        least = (cost[plans].sum(axis=1) + (loads[plans].sum(axis=1) - room).clip(0) @ excess).min()
        limits = np.array([room, excess * random.random(rows) ** 3, excess])
        bound, found = packing._deepen(start, cost, loads, limits, whole, 1e-7, nodes, np.zeros(5, np.int64))
        assert bound - 1e-6 <= least <= found + 1e-6
        assert nodes == 5 or found - bound < 1e-6


def test_the_quickest_routing_charges_for_all_safety_stock():
    tables = Company(kind="pooling", customers=12, dcs=5, futures=3).make()
    instance, run = conform(FAMILY.schema, tables), Limits(time=600)
    warm, design = tasks.Warm(apart(Stated(instance)), range(3)), np.ones(5)
    efforts = dict.fromkeys(range(3), recourse_mip.Effort(0, 1.0, urgent=True))
    routed = tasks.route_futures(warm, (tasks.Query(design, True, 0.0, run), efforts)).values()
    solution = tasks.tabulate(warm, (design, [each.flows for each in routed]))
    objective = FAMILY.evaluate(instance, conform(FAMILY.solution, solution)).objective
    assert np.mean([each.cost for each in routed]) == pytest.approx(objective, rel=1e-7)
    assert np.mean([each.bound for each in routed]) < objective * (1 - 1e-6)


def test_highs_takes_over_from_an_unfinished_decomposition(monkeypatch):
    instance, facts = mix(1), {}
    monkeypatch.setattr(hand_over, "OWN_SHARE", 0.0)
    outcome = hand_over.solve_futures(instance, Run(Limits(time=600), note=facts.update))
    assert facts["route"] == "futures+highs"
    assert (outcome.stop, outcome.bound) == ("gap", pytest.approx(best(instance), rel=1e-5))


def test_a_published_optimum_is_proved():
    core = Path(os.environ.get("DEPOTLAB_BENCHMARKS", "."), "sslp", "sslp_5_25_50.cor")
    if not core.exists():
        pytest.skip("DEPOTLAB_BENCHMARKS does not have SIPLIB's files")
    assert_optimal(conform(FAMILY.schema, read_sslp(core, futures_file(core))), 121.6)


def test_bundles_are_even_and_cover_every_future():
    for futures, arcs, workers in itertools.product((2, 7, 2000), (10, 300, 10**6), (1, 2, 3)):
        bundles = recourse.split_futures(futures, arcs, workers)
        assert list(itertools.chain(*bundles)) == list(range(futures))
        assert max(map(len, bundles)) == math.ceil(futures / len(bundles))


def own_bounds_and_optima(instance):
    """Of each future alone, with a profit as a negative cost."""
    stated, sign = Stated(instance), -1 if FAMILY.maximises(instance) else 1
    bundles = [range(1), range(1, len(stated.futures))]
    pool = Workers(functools.partial(tasks.Warm, apart(stated)), bundles)
    optima = [best(with_futures(instance, [future])) for future in range(len(stated.futures))]
    bounds = own_designs.own_bounds(pool, bundles, Run(Limits(time=600, gap=0, iterations=1)))
    return bounds, np.array([np.inf if optimum is None else sign * optimum for optimum in optima])


@pytest.mark.parametrize("seed", range(20, 26))
def test_no_future_with_a_design_of_its_own_is_bounded_past_its_optimum(seed):
    twists = "futures profit" if seed % 2 else "futures"
    instance = Mix(seed, add=twists, without="least_co2 coverage radius surplus safety_stock risk").make()
    bounds, optima = own_bounds_and_optima(conform(FAMILY.schema, instance))
    assert (bounds <= optima + 1e-6 * abs(optima)).all()


@pytest.mark.parametrize("kind", ["hubs", "factories"])
def test_the_route_for_many_large_futures_keeps_to_the_optimum(kind, monkeypatch):
    """With a rehearsal, a local search and a bound by own designs, which small futures go without."""
    for name, value in (("LARGE", 0), ("REHEARSED", 1), ("WIDE", -1)):
        monkeypatch.setattr(entry, name, value)
    monkeypatch.setattr(recourse, "ARCS_A_BUNDLE", 1)
    traits = {"customers": 6, "dcs": 4, "hubs": 2, "plants": 2, "products": 1, "reach": 0, "futures": 3}
    instance = conform(FAMILY.schema, Company(kind, **traits, suppliers=0, sourcing="multiple").make())
    assert_optimal(instance, best(instance))
    bounds, optima = own_bounds_and_optima(instance)
    assert bounds == pytest.approx(optima, rel=0.05)
