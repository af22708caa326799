"""Deltas against a baseline, and distances to published values."""

import pytest
from scipy import stats

from depotlab.models.errors import InputError
from depotlab.runner.analysis.views import summary
from support.results import make_store, record


def variant(seed, name, cost, solver="mip", **columns):
    return record(
        f"i{seed}", solver, cost, settings={"instance.seed": seed, "solver.variant": name}, **columns
    )


def test_deltas_are_paired_and_have_the_interval_of_a_paired_t_test(tmp_path):
    first, second = [100, 200, 400], [101, 206, 408]
    records = [variant(i, "M1", cost) for i, cost in enumerate([*first, None, 9])]
    records += [variant(i, "M2", cost) for i, cost in enumerate([*second, 7, None])]
    (row,) = summary(make_store(tmp_path, records), baseline="solver.variant=M1").to_dict("records")
    assert (row["method"], row["pairs"], row["unpaired"]) == ("mip variant=M2", 3, 2)
    assert (row["baseline"], row["delta"], row["relative"]) == pytest.approx((700 / 3, 5, 0.02))
    assert 5 + row["delta_margin"] == pytest.approx(stats.ttest_rel(second, first).confidence_interval().high)
    assert row["relative_margin"] == pytest.approx(4.3027 * 0.01 / 3**0.5, rel=1e-4)


def test_a_methods_seeds_are_one_sample(tmp_path):
    records = [variant(0, "M1", 100), variant(1, "M1", 100), variant(1, "M2", 100)]
    records += [
        record("i0", "mip", cost, settings={"instance.seed": 0, "solver.variant": "M2"}, seed=cost)
        for cost in (110, 120, 130)
    ]
    table = summary(make_store(tmp_path, records), baseline="solver.variant=M1")
    assert table[["pairs", "delta"]].to_numpy().tolist() == [[2, 10]]


def test_a_run_is_paired_with_the_baseline_of_its_own_solver_and_limit(tmp_path):
    costs = {("mip", 1): 150, ("mip", 60): 100, ("auto", 1): 110, ("auto", 60): 105}
    records = [
        variant(0, name, cost + extra, solver, time_limit=limit)
        for (solver, limit), cost in costs.items()
        for name, extra in (("M1", 0), ("M2", 3))
    ]
    store = make_store(tmp_path, records)
    assert summary(store, baseline="solver.variant=M1")["delta"].tolist() == [3, 3, 3, 3]
    assert summary(store, baseline="solver=mip")["delta"].tolist() == [-40, 5, -40, 5]


def test_an_instance_setting_is_a_baseline_paired_by_the_other_settings(tmp_path):
    records = [
        record(
            f"{seed} {policy}",
            "a",
            100 * (seed + 1) + extra,
            settings={"instance.seed": seed, "instance.policy": policy},
        )
        for seed in range(2)
        for policy, extra in (("split", 0), ("single", 10))
    ]
    (row,) = summary(make_store(tmp_path, records), baseline="instance.policy=split").to_dict("records")
    assert (row["instance.policy"], row["pairs"], row["delta"]) == ("single", 2, 10)
    assert row["relative"] == pytest.approx(0.075)


VALUES = """path,format,capacity,value
cap/capa.txt.gz,cap,8000,200
cap/capa.txt.gz,cap,10000,100
uncap/capa.txt.gz,uncap,,50
holmberg/p1,holmberg,,10
yang/p1,holmberg,,20
"""


def benchmark(path, form, capacity, cost):
    settings = {"instance.path": path, "instance.format": form, "instance.capacity": capacity}
    return record(path.rpartition("/")[2], "a", cost, settings=settings)


def test_published_values_are_found_by_path_format_and_capacity(tmp_path):
    (tmp_path / "values.csv").write_text(VALUES)
    records = [
        benchmark("/data/cap/capa.txt", "cap", 8000, 202),
        benchmark("/data/cap/capa.txt", "cap", 10000.0, 100.0005),
        benchmark("capa.txt.gz", "uncap", None, 49),
        benchmark("x/yang/p1", "holmberg", None, 21),
        benchmark("x/holmberg/p1.gz", "holmberg", None, None),
        benchmark("other", "cap", None, 1),
    ]
    store = make_store(tmp_path / "store", records)
    table = summary(store, published=tmp_path / "values.csv").set_index("published")
    assert table.loc[[200, 100, 50, 20], "distance"].tolist() == pytest.approx([0.01, 5e-6, -0.02, 0.05])
    assert table.loc[[200, 100, 50, 20, 10], "reached"].tolist() == [0, 1, 1, 0, 0]
    (pooled,) = summary(store, published=tmp_path / "values.csv", by="solver").to_dict("records")
    assert [pooled[key] for key in ("runs", "unlisted", "unsolved", "worst_distance")] == [6, 1, 1, 0.05]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (VALUES, "several rows with different values fit p1"),
        ("path,value\np1,ten\n", 'row 2, column value: "ten" is no number'),
        ("name,best\np1,10\n", "needs the columns path and value"),
        ("path,value\np2,10\n", "no row fits"),
        ("path,value\n", "no row fits"),
        ("", "cannot be read"),
    ],
)
def test_a_bad_file_of_values_is_explained(tmp_path, content, message):
    (tmp_path / "values.csv").write_text(content)
    store = make_store(tmp_path / "store", [benchmark("p1", "holmberg", None, 10)])
    with pytest.raises(InputError, match=message):
        summary(store, published=tmp_path / "values.csv")
