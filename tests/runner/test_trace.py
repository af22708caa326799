import math
import pickle

from hypothesis import given
from hypothesis import strategies as st

from depotlab.runner.worker import trace
from depotlab.runner.worker.journal import thinned


def reported(*costs):
    return [(float(at), pickle.dumps(cost)) for at, cost in enumerate(costs, 1)]


def test_broken_solutions_are_left_out_and_the_best_counts_from_when_it_was_first_found():
    costs = trace.costs_over_time(float, reported(9, math.nan, 7, 6, 5, 5), 5, 1000)
    assert costs == [(1, 9), (3, 7), (4, 6), (5, 5)]


def test_a_solution_that_was_never_reported_counts_from_the_end():
    assert trace.costs_over_time(float, reported(9), 5, 60) == [(1, 9), (60, 5)]
    assert trace.costs_over_time(float, [], 5, 60) == [(60, 5)]


def test_without_time_to_spare_only_the_ends_are_priced(monkeypatch):
    monkeypatch.setattr(trace, "PRICING_SECONDS", -math.inf)
    assert trace.costs_over_time(float, reported(9, 8, 7, 6, 5), 5, 60) == [(1, 9), (4, 6), (5, 5)]


@given(st.lists(st.floats(0, 1e4), min_size=3, max_size=60), st.integers(3, 40))
def test_thinning_keeps_the_order_and_the_ends(times, most):
    points = [(at, number) for number, at in enumerate(sorted(times))]
    kept = thinned(points, most)
    assert (len(kept), kept[0], kept[-2:]) == (min(most, len(points)), points[0], points[-2:])
    assert kept == sorted(kept)
