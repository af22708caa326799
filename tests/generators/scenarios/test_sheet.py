import pytest

from depotlab.generators.files import write_tables
from depotlab.generators.scenarios import Scenario
from depotlab.models.errors import InputError
from support.inputs import SCHEMA, read, rows, save

SHEET = """Scenario;Table;Where;Action;Column;Value
Boom;Demand;"product=oil; volume > 2000";Scale;Volume;150%
Boom;settings;;set;Holding rate;0,125
Move;towns;town=Köln|NA;remove;;
Move;towns;"town=Bonn; capacity=5";insert;region;007
Swept;demand;;scale;volume;$value
Drawn;demand;;sample;volume;0,2
Broken;demand;town;scale;volume;2
Broken;demand;;scale;;2
Flat;demand;;set;volume;1.200
"""


def apply(path, **parameters):
    tables = read(path)
    sheet = tables.pop("scenarios", None)
    scenario = Scenario.from_config({"sheet": {**parameters, "edits": [{"sheet": "$name"}]}})
    return scenario.label, scenario.apply(SCHEMA, tables, sheet)


@pytest.mark.parametrize("rewritten", [False, True])
def test_the_scenarios_of_a_sheet_combine(tmp_path, rewritten):
    path = save(tmp_path, scenarios=SHEET)
    if rewritten:
        write_tables(read(path), path := tmp_path / "my.xlsx", SCHEMA)
    label, after = apply(path, name=["Boom", "Move"])
    assert label == "Boom+Move"
    assert rows(after["demand"]) == [["007", "oil", 18000]]
    assert after["settings"]["holding_rate"].item() == 0.125
    assert rows(after["towns"][["town", "region", "capacity"]])[1] == ["Bonn", "007", 5]


def test_a_number_keeps_its_meaning_in_a_file_of_another_convention(tmp_path):
    write_tables(read(save(tmp_path, scenarios=SHEET)), tmp_path / "out", SCHEMA)
    assert apply(tmp_path / "out", name="Flat")[1]["demand"]["volume"].tolist() == [1200] * 3


def test_a_choice_may_be_in_any_letter_case_as_in_the_tables(tmp_path):
    sheet = SHEET + "Deal;rent;discount=Incremental;set;discount;All Units\n"
    after = apply(save(tmp_path, scenarios=sheet, rent="town,rate\nNA,1\n"), name="Deal")[1]
    assert after["rent"]["discount"].tolist() == ["all_units"]


def test_a_sheets_numbers_can_be_swept(tmp_path):
    label, after = apply(save(tmp_path, scenarios=SHEET), name="Swept", value=2)
    assert (label, after["demand"]["volume"].tolist()) == ("Swept value=2", [2501, 24000, 0.5])
    assert (
        len({apply(tmp_path, name="Drawn", seed=seed)[1]["demand"]["volume"].sum() for seed in (1, 2, 1)})
        == 2
    )


@pytest.mark.parametrize(
    ("sheet", "parameters", "message"),
    [
        (SHEET, {"name": "Bom"}, 'Did you mean "Boom"'),
        (SHEET, {"name": "Swept", "value": None}, "row 6: .* Add scenario.sheet.value="),
        (SHEET, {"name": "Boom", "value": 2}, "value=2 changes nothing"),
        (
            SHEET,
            {"name": "Broken"},
            'scenarios.csv, row 8: "town" is not a test.*\nscenarios.csv, row 9: Say in',
        ),
        (SHEET.replace("Scale", "grow"), {"name": "Move"}, 'row 2, column Action: "grow" is not one of'),
        (SHEET.replace("150%", "+20%"), {"name": "Boom"}, "row 2: .*for 20% more, write 1.2"),
        (SHEET.replace("remove;", "remove;docks"), {"name": "Move"}, "row 4: `remove` removes whole rows"),
        (SHEET.replace("=Köln|", "!="), {"name": "Move"}, 'row 4: "town!=NA" is not a test'),
        (SHEET.replace("0,2", "20"), {"name": "Drawn"}, "row 7: A spread of 20 .* write 0.2"),
        (None, {"name": "Boom"}, 'The instance has no "scenarios"'),
    ],
)
def test_faults_are_placed_in_the_sheet(tmp_path, sheet, parameters, message):
    with pytest.raises(InputError, match=message):
        apply(save(tmp_path, scenarios=sheet), **parameters)
