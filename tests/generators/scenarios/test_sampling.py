import numpy as np
import pandas as pd
import pytest
from scipy import stats

from depotlab.generators.scenarios import Scenario
from depotlab.generators.scenarios.sampling import random_factors
from support.inputs import SCHEMA, instance

NAMES = pd.DataFrame({"town": [f"t{n // 100}" for n in range(10_000)], "product": np.arange(10_000) % 100})


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("lognormal", stats.lognorm(np.sqrt(np.log(1.04)), scale=1.04**-0.5)),
        ("normal", stats.norm(1, 0.2)),
        ("uniform", stats.uniform(0.8, 0.4)),
    ],
)
def test_factors_follow_their_law_over_rows_and_over_seeds(name, law):
    assert law.mean() == pytest.approx(1)
    assert stats.kstest(random_factors(NAMES, "0", name, 0.2), law.cdf).pvalue > 0.001
    over_seeds = [random_factors(NAMES[:1], str(seed), name, 0.2)[0] for seed in range(300)]
    assert stats.kstest(over_seeds, law.cdf).pvalue > 0.001


def test_seeds_and_neighbouring_rows_are_uncorrelated():
    one, two = (random_factors(NAMES, stream, "normal", 0.2) for stream in "12")
    for first, second in (one, two), (one[1:], one[:-1]), (one[100:], one[:-100]):
        assert abs(np.corrcoef(first, second)[0, 1]) < 0.04


def factors(table, column, tables=None, **more):
    tables = tables or instance()
    edit = {"table": table, "sample": {column: 0.2}} | more
    after = Scenario.from_config({"draw": {"edits": [edit]}}).apply(SCHEMA, tables)
    return (after[table][column] / tables[table][column]).tolist()


def test_a_rows_draw_depends_on_the_seed_and_not_on_the_other_rows():
    whole, tables = factors("demand", "volume", seed=5), instance()
    assert factors("demand", "volume", tables | {"demand": tables["demand"][:0:-1]}, seed=5) == whole[:0:-1]
    assert len({*whole, *factors("demand", "volume", seed=6)}) == 6


def test_rows_can_share_a_draw():
    low, high, other = factors("rent", "rate")
    assert low == pytest.approx(high) != other
    oil, more_oil, other = factors("demand", "volume", per="product")
    assert oil == pytest.approx(more_oil) != other
    assert np.ptp(factors("demand", "volume", per=[])) < 1e-12
