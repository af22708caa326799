"""A design that breaks a limit is mended, so that no large network waits for HiGHS for a first solution."""

import pytest

from depotlab.generators.network.company import Company
from depotlab.models.network.methods.lagrangian.solve import Search
from support.network_search import search_of

pytestmark = pytest.mark.slow


def solved_at_the_root(seed):
    traits = {"customers": 60, "dcs": 25, "hubs": 2, "plants": 2, "products": 2}
    search = search_of(Company("hubs", seed, sizes=True, minimums=True, **traits).make(), iterations=1)
    search.bound_root(0)
    return search.record.best is not None


@pytest.mark.parametrize("seed", [5, 14])
def test_single_moves_mend_minimum_throughputs_that_every_rounding_breaks(seed, monkeypatch):
    assert solved_at_the_root(seed)
    monkeypatch.setattr(Search, "_mend", lambda _: None)
    assert not solved_at_the_root(seed)
