import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from depotlab.models.conform import conform, examine
from depotlab.models.errors import InputError
from support.inputs import SCHEMA, instance


def faults(**changed):
    return [str(problem) for problem in examine(SCHEMA, instance() | changed)[1]]


def test_absent_tables_and_cells_take_their_defaults():
    demand = pd.DataFrame({"town": [7.0], "product": ["oil"], "volume": ["0.30000000000000004"]})
    tables = conform(SCHEMA, {"towns": pd.DataFrame({"town": [7]}), "demand": demand})
    assert tables["settings"].to_dict("records") == [{"holding_rate": 0.1, "rush": False}]
    assert tables["demand"].to_numpy().tolist() == [["7", "oil", 0.1 + 0.2]]
    assert tables["rent"].dtypes.astype(str).tolist() == ["str", "float64", "float64", "float64", "str"]
    assert tables["towns"]["region"].tolist() == [""]


def test_conforming_twice_changes_nothing_and_shares_no_numbers():
    once = instance()
    twice = conform(SCHEMA, once)
    for name, frame in once.items():
        pd.testing.assert_frame_equal(twice[name], frame)
    twice["demand"].loc[0, "volume"] = 1.0
    assert once["demand"].loc[0, "volume"] == 1250.5


@pytest.mark.parametrize(
    "settings", [{"name": ["holding_rat"], "value": [0.2]}, {"holding_rat": [0.2]}], ids=["rows", "one row"]
)
def test_an_unknown_setting_is_refused(settings):
    (fault,) = faults(settings=pd.DataFrame(settings))
    assert 'Did you mean "holding_rate"?' in fault


def test_a_missing_table_is_one_problem_and_not_one_for_each_reference():
    with pytest.raises(InputError) as error:
        conform(SCHEMA, {"demand": instance()["demand"]})
    assert str(error.value) == "towns: this table is missing. Places. Add it, with: town."


def test_the_schemas_checks_are_reported_with_the_faults_of_cells():
    tables = instance()
    found = faults(
        towns=tables["towns"].assign(latitude=[91, 0, np.inf], docks=[1, 1.5, 1]),
        rent=tables["rent"].assign(discount=["incremental", "all_units", ""]),
    )
    assert [fault.split(":")[0] for fault in found] == [
        "towns, row 1, column docks",
        "towns, row 2, column latitude",
        "towns, row 0, column latitude",
        "rent, row 1, column discount",
    ]


def test_many_rows_with_one_fault_are_counted():
    demand = pd.DataFrame({"town": "NA", "product": range(25), "volume": -1})
    assert faults(demand=demand)[10:] == ["demand, column volume: 15 more rows have the same fault."]


@given(st.lists(st.tuples(st.sampled_from(["Köln", "NA"]), st.sampled_from([1.0, 2.0, None])), max_size=8))
def test_repeated_keys_are_those_that_a_plain_loop_finds(keys):
    rent = pd.DataFrame(keys, columns=["town", "up_to"])
    found = [problem.row for problem in examine(SCHEMA, instance() | {"rent": rent})[1]]
    assert found == [row for row, key in enumerate(keys) if key in keys[:row]]
