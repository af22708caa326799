"""The files of conf/scenario on every family's example, judged by the family's own evaluator."""

from pathlib import Path

import pandas as pd
import pytest
import yaml

from depotlab.generators.files import read_tables, write_tables
from depotlab.generators.scenarios import Scenario
from depotlab.models.conform import conform
from depotlab.models.errors import InputError
from depotlab.models.family import get_family
from support import solve

ROOT = Path(__file__).parents[3]
FAMILIES = ["network", "seasonal", "tankfarm"]
DEMAND = {"network": "demand", "seasonal": "tons", "tankfarm": "volume"}
SITES = {"network": ("sites", "site"), "seasonal": ("candidates", "warehouse"), "tankfarm": ("farms", "farm")}


def example(family):
    tables = read_tables(get_family(family).schema, ROOT / "examples" / family)
    tables.pop("scenarios", None)
    return tables


def apply(family, tables, name, **parameters):
    config = yaml.safe_load((ROOT / "conf" / "scenario" / f"{name}.yaml").read_text())
    config[name] |= parameters
    return Scenario.from_config(config).apply(get_family(family).schema, tables)


def changed(before, after):
    return {(name, c) for name, frame in before.items() for c in frame if not frame[c].equals(after[name][c])}


@pytest.mark.parametrize("family", ["agv", *FAMILIES])
def test_each_example_reads_back_from_its_template(tmp_path, family):
    tables, schema = example(family), get_family(family).schema
    write_tables(tables, tmp_path / "my.xlsx", schema)
    for name, frame in read_tables(schema, tmp_path / "my.xlsx").items():
        expected = tables[name].reset_index(drop=True)
        pd.testing.assert_frame_equal(frame.reset_index(drop=True), expected, check_exact=True)


@pytest.mark.parametrize("family", FAMILIES)
def test_demand_scales_all_demand_and_nothing_else(family):
    before = example(family)
    after = apply(family, before, "demand", factor=1.5)
    ((table, column),) = changed(before, after)
    assert column == DEMAND[family]
    assert after[table][column].sum() == pytest.approx(1.5 * before[table][column].sum())


@pytest.mark.parametrize("family", FAMILIES)
def test_close_closes_one_site(family):
    before, (table, column) = example(family), SITES[family]
    site = before[table][column].iloc[-1]
    after = apply(family, before, "close", site=site)[table]
    assert after[column][after["status"] != before[table]["status"]].tolist() == [site]
    assert after["status"].iloc[-1] == "closed"
    with pytest.raises(InputError, match=f'Did you mean "{site}"'):
        apply(family, before, "close", site=site + "x")


@pytest.mark.parametrize("family", FAMILIES)
def test_sample_repeats_with_its_seed_and_is_the_base_without_a_spread(family):
    before = example(family)
    one, again, two = (apply(family, before, "sample", seed=seed) for seed in (1, 1, 2))
    assert not changed(one, again)
    assert DEMAND[family] in {column for _, column in changed(one, two)}
    assert len(changed(one, two)) > 2
    assert not changed(before, apply(family, before, "sample", demand=0, costs=0))


def test_freight_from_one_site_is_scaled_once_however_its_lanes_are_priced():
    frames = {
        "sites": pd.DataFrame({"site": ["a", "b"], "capacity": [10, 10]}),
        "customers": pd.DataFrame({"customer": ["x", "y"], "demand": [10, 10]}),
        "lanes": pd.DataFrame({"origin": ["a", "a", "b"], "destination": ["x", "y", "y"]}).assign(
            cost=[3, None, 7], distance=[None, 100, None]
        ),
        "settings": pd.DataFrame({"rate": [0.01]}),
    }
    tables = conform(get_family("network").schema, frames)
    dearer = apply("network", tables, "freight", factor=1.2, origin="a")
    assert solve("network", dearer, "mip").objective == pytest.approx(10 * 3 * 1.2 + 10 * 7)
    dearer["sites"]["capacity"] = [20.0, 10.0]
    assert solve("network", dearer, "mip").objective == pytest.approx(10 * (3 + 100 * 0.01) * 1.2)


@pytest.mark.parametrize(
    ("family", "table", "origin", "price"),
    [("tankfarm", "freight", "plant", "rate"), ("seasonal", "lanes", "origin", "cost")],
)
def test_freight_from_one_plant(family, table, origin, price):
    before = example(family)
    rows = before[table]
    after = apply(family, before, "freight", factor=1.2, origin=rows[origin].iloc[0])
    expected = rows[price].where(rows[origin] != rows[origin].iloc[0], 1.2 * rows[price])
    assert after[table][price].tolist() == expected.tolist()
