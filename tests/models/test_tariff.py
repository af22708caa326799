import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from depotlab.models.tariff import tariff_lines
from depotlab.models.tariff_price import tariff_price


def tariff(discount, *bands):
    rows = pd.DataFrame(bands, columns=["up_to", "fixed", "rate"], dtype=float)
    return rows.assign(owner="a", discount=discount)


def price(rows, *volumes):
    return tariff_price(rows, ["owner"], pd.DataFrame({"owner": ["a"] * len(volumes)}), volumes).tolist()


def test_the_papers_tariffs_give_its_prices():
    freight = tariff("incremental", (None, 0, 97), (1100, 454_300, 0), (5000, 0, 227), (2000, 0, 413))
    rent = tariff("all_units", (900, 4800, 44), (1350, 4800, 31), (None, 4800, 22))
    assert price(freight, 0, 1, 2500, 10_000) == [0, 454_300, 939_500, 1_992_000]
    assert price(rent, 500, 2000, 900 - 1e-6) == pytest.approx([26_800, 48_800, 4800 + 31 * 900])


def test_a_last_number_is_a_capacity():
    assert price(tariff("incremental", (10, 1, 2)), 10, 11) == [21, np.inf]


@given(
    st.sampled_from(["incremental", "all_units"]),
    st.dictionaries(st.integers(1, 50), st.tuples(st.integers(0, 99), st.integers(0, 9)), min_size=1),
    st.integers(1, 50),
)
def test_the_lines_price_as_the_rows_do(discount, bands, volume):
    rows = tariff(discount, *((up_to, *band) for up_to, band in bands.items()))
    lines = tariff_lines(rows, ["owner"])
    lines = lines[(lines.lower <= volume) & (volume <= lines.upper)]
    assert [min(lines.intercept + lines.slope * volume, default=np.inf)] == pytest.approx(price(rows, volume))
