import json
import pickle

import numpy as np
import pandas as pd
import pytest

from depotlab.generators.scenarios import Scenario
from depotlab.models.errors import InputError
from support.inputs import SCHEMA, instance, rows


def scenario(*edits, **parameters):
    return Scenario.from_config({"what": {**parameters, "edits": list(edits)}})


def apply(*edits, **parameters):
    return scenario(*edits, **parameters).apply(SCHEMA, instance())


@pytest.mark.parametrize(
    ("where", "doubled"),
    [
        ({}, [1, 1, 1]),
        ({"town": "007"}, [0, 1, 0]),
        ({"town": ["NA", "Köln"], "product": "oil"}, [1, 0, 0]),
        ({"town": "K*"}, [1, 0, 0]),
        ({"volume": ">=1250.5"}, [1, 1, 0]),
        ({"volume": 0.25}, [0, 0, 1]),
        ({"town.region": "west"}, [1, 1, 0]),
        ({"town.capacity": None}, [0, 1, 0]),
        ({"town": "$unset"}, [1, 1, 1]),
    ],
)
def test_filters(where, doubled):
    after = apply({"table": "demand", "where": where, "scale": {"volume": "$by"}}, by=2, unset=None)
    assert (after["demand"]["volume"] / instance()["demand"]["volume"] - 1).tolist() == doubled


def test_edits_are_made_in_order_and_leave_the_instance_alone():
    before = instance()
    after = scenario(
        {"table": "towns", "insert": {"town": "Bonn", "capacity": 1}},
        {"table": "towns", "add": {"capacity": 5}},
        {"table": "towns", "scale": {"capacity": 2, "docks": 1.5}},
        {"table": "towns", "where": {"town": "NA"}, "set": {"capacity": None, "region": 7}},
        {"table": "settings", "set": {"rush": "yes"}},
    ).apply(SCHEMA, before)
    np.testing.assert_array_equal(after["towns"]["capacity"], [30, np.nan, np.nan, 12])
    np.testing.assert_array_equal(after["towns"]["docks"], [2, 3, 8, np.nan])
    assert after["towns"]["region"].tolist() == ["west", "west", "7", ""]
    assert rows(after["settings"]) == [[0.1, True]]
    for name, frame in instance().items():
        pd.testing.assert_frame_equal(before[name], frame)


def test_removing_a_row_removes_the_rows_that_name_it():
    after = apply({"table": "towns", "where": {"town": "Köln"}, "remove": True})
    assert [after[name]["town"].tolist() for name in ("towns", "demand", "rent")] == [["007", "NA"]] * 2 + [
        ["NA"]
    ]


def test_any_of_makes_the_edits_that_fit_and_finds_each_name_somewhere():
    where = {"town": "$towns"}
    edits = [
        {"table": "ports", "where": where, "remove": True},
        {"table": "rent", "where": where, "scale": {"rate": 10}},
        {"table": "demand", "where": where, "set": {"volume": 1}},
        {"table": "demand", "needs": "ports", "set": {"volume": 2}},
    ]
    after = apply({"any_of": edits}, towns=["007", "NA"])
    assert after["rent"]["rate"].tolist() == [4, 2, 30]
    assert after["demand"]["volume"].tolist() == [1250.5, 1, 1]
    with pytest.raises(InputError, match=r'has town "Koln"\. Did you mean "Köln"'):
        apply({"any_of": edits}, towns=["NA", "Koln"])


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"table": "towns", "where": {"town": ["NA", "Koln"]}, "remove": True}, 'Did you mean "Köln"?'),
        ({"table": "towns", "where": {"town": 7}, "remove": True}, "Put quotes round a name"),
        (
            {"table": "demand", "where": {"town": "NA", "product": "oil"}, "remove": True},
            "town NA and product oil",
        ),
        ({"table": "towns", "where": {"town": "007"}, "scale": {"capacity": 2}}, "capacity is empty in each"),
        ({"table": "town", "remove": True}, 'Unknown table "town". Did you mean "towns"?'),
        ({"table": "towns", "scale": {"capacty": 2}}, 'Did you mean "capacity"?'),
        ({"table": "towns", "scale": {"region": 2}}, "region holds none"),
        ({"table": "towns", "scale": {"capacity": "20%"}}, "for 20% more, 1.2"),
        ({"table": "towns", "add": {"town": "Bonn"}}, "To add a row, use `insert`."),
        ({"table": "towns", "set": {"capacity": "lots"}}, '"lots" is not one'),
        ({"table": "towns", "set": {"region": False}}, "Put it in quotes."),
        ({"table": "towns", "were": {}, "remove": True}, 'Did you mean "where"?'),
        ({"table": "towns", "set": {"docks": 1}, "remove": True}, "exactly one of"),
        ({"table": "towns", "scale": {"docks": "$by"}}, 'Unknown parameter "by"'),
        ({"table": "demand", "insert": {"town": "NA"}}, "also needs: product, volume."),
        ({"any_of": [{"table": "ports", "remove": True}]}, "It is for other families"),
    ],
)
def test_a_faulty_edit_is_named(edit, message):
    with pytest.raises(InputError) as error:
        apply(edit)
    assert str(error.value).startswith("scenario what, edit 1: ")
    assert message in str(error.value)


def test_the_edited_tables_are_checked():
    with pytest.raises(InputError, match='After the scenario "what", demand, row 2, column volume: "-0'):
        apply({"table": "demand", "add": {"volume": -1}})


def test_labels_and_identities():
    def grow(by):
        return {"grow": {"by": by, "town": None, "edits": [{"table": "demand", "scale": {"volume": "$by"}}]}}

    base = Scenario.from_config({})
    assert (base.label, base.identity()) == ("base", None)
    both = Scenario.from_config(
        grow(1.2) | {"calm": {"edits": [{"table": "settings", "set": {"rush": False}}]}}
    )
    assert both.label == "grow by=1.2 + calm"
    assert pickle.loads(pickle.dumps(both)) == both
    one, same, other = (json.dumps(Scenario.from_config(grow(by)).identity()) for by in (1, 1.0, 1.01))
    assert one == same != other


def test_a_file_without_a_name_or_a_value_is_explained():
    with pytest.raises(InputError, match="A scenario file holds `NAME:`"):
        Scenario.from_config({"edits": []})
    with pytest.raises(InputError, match=r"add scenario\.what\.by="):
        scenario(by="???")
