import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from depotlab.generators.files.grid import Cells
from depotlab.generators.files.numbers import Readings
from support.inputs import problems, read, save


def readings(text):
    both = Readings.of(Cells.of_text([text]))
    return {value for value in (both.point[0], both.comma[0]) if not math.isnan(value)}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5 €", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("CHF 1'234.50", 1234.5),
        ("12,34,567", 1234567),
        ("R$ 1.234.567", 1234567),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("7,3 %", 0.073),
        ("(12.5)", -12.5),
        ("−$3", -3),
        ("+.5", 0.5),
        ("5.", 5),
        ("1,5E+03", 1500),
        ("１２．５", 12.5),
    ],
)
def test_forms_with_one_meaning(text, value):
    assert readings(text) == {value}


@pytest.mark.parametrize(
    "text", ["1,23,4", "1.2.3", "12 34", "1,234,56", "5k", "-", "nan", "inf", "10²", "1-2", "%"]
)
def test_what_is_not_a_number(text):
    assert readings(text) == set()


@given(st.integers(0, 10**13), st.sampled_from([(",", "."), (".", ","), (" ", ","), ("'", "."), ("", ",")]))
def test_any_amount_in_any_convention(cents, marks):
    text = f"{cents // 100:,}".replace(",", marks[0]) + f"{marks[1]}{cents % 100:02}"
    assert readings(text) == {cents / 100}


def volume(folder, demand, towns="town\nNA\n", **options):
    return read(save(folder, demand=demand, towns=towns), **options)["demand"]["volume"].iloc[0]


@pytest.mark.parametrize("demand", ['town,product,volume\nNA,a,"1,234"', "town;product;volume\nNA;a;1,234"])
def test_an_ambiguous_number_is_refused_until_a_setting_decides(tmp_path, demand):
    (problem,) = problems(save(tmp_path, demand=demand))
    assert problem.startswith('demand.csv, row 2, column volume: "1,234" may be 1234 or 1.234')
    assert "instance.decimal=point" in problem
    assert volume(tmp_path, demand, decimal="point") == 1234
    assert volume(tmp_path, demand, decimal="comma") == 1.234


def test_other_numbers_settle_it(tmp_path):
    assert volume(tmp_path, "town;product;volume\nNA;a;1.234\nNA;b;0,5") == 1234
    assert volume(tmp_path, "town;product;volume\nNA;a;1.234\nNA;b;0.5") == 1.234
    assert volume(tmp_path, "town;product;volume\nNA;a;1.234", towns="town;capacity\nNA;0,5") == 1234
    assert volume(tmp_path, "town,product,volume\nNA,a,1.234", towns="town;capacity\nNA;0,5") == 1.234


def test_numbers_that_disagree_or_come_from_another_kind_of_file_settle_nothing(tmp_path):
    save(tmp_path, demand="town;product;volume\nNA;a;1.234\nNA;b;0,5\nNA;c;0.5")
    assert "may be" in problems(tmp_path)[0]
    save(tmp_path, demand="town;product;volume\nNA;a;1.234", towns="town,capacity\nNA,0.5")
    assert "may be" in problems(tmp_path)[0]


def test_two_currencies_in_a_column_are_refused(tmp_path):
    (problem,) = problems(save(tmp_path, demand="town,product,volume\nNA,a,$5\nNA,b,7 €"))
    assert problem.startswith('demand.csv, row 3, column volume: "7 €" is in a column that mixes $ and €.')
