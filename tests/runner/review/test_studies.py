"""From files to a review's page, a trade-off's page and the workbooks, on a network priced by hand.

Today Kassel serves 60 units over 300 km and 35 over 400, at 0.1: 3,200, and 1,000 for the site, with 95
units where 90 fit. The other site is 100 km from both, and costs 500: 1,450 in all.
"""

import base64
import html
import re

import numpy as np
import openpyxl
import pytest

import depotlab
from depotlab.runner.cli import main

pytestmark = pytest.mark.slow
NEW = "=1+1 <b id=intruder>$R</b>"
FILES = {
    "data/sites.csv": f"site,fixed_cost,capacity\nKassel,1000,90\n{NEW},500,100\n",
    "data/customers.csv": "customer,demand\nBerlin,60\n@Dresden,35\n",
    "data/lanes.csv": "origin,destination,distance\nKassel,Berlin,300\nKassel,@Dresden,400\n"
    f"{NEW},Berlin,100\n{NEW},@Dresden,100\n",
    "data/settings.csv": "name,value\nrate,0.1\nco2,0.01\ncurrency,EUR\nunit,t\n",
    "data/scenarios.csv": "scenario,table,where,action,column,value\n"
    "Boom,customers,,scale,demand,1.5\nSlump,customers,,scale,demand,0.5\nRents,sites,,scale,fixed_cost,$value\n",
    "today/open_sites.csv": "site\nKassel\n",
    "today/deliveries.csv": "site,customer,volume\nKassel,Berlin,60\nKassel,@Dresden,35\n",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("review")
    for name, text in FILES.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return folder


def overrides(folder):
    return "solver=mip", f"store={folder / 'store'}"


@pytest.fixture(scope="module")
def runs(folder):
    found = depotlab.review(
        folder / "data", *overrides(folder), to=folder / "review.html", today=folder / "today"
    )
    return found.set_index("role")


def body(page):
    return page.read_text("utf-8").partition("<main")[2].partition("</main>")[0]


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def numbers(values):
    """Those of a Plotly trace, which holds long arrays as bytes."""
    if isinstance(values, dict):
        return np.frombuffer(base64.b64decode(values["bdata"]), values["dtype"]).tolist()
    return list(values)


def test_the_page_opens_with_the_decision_and_the_saving(folder, runs):
    page = body(folder / "review.html")
    assert words(re.search("<h1>.*</h1>", page)[0]) == f"Close Kassel, open {NEW}: save EUR 2,750 (65.5%)"
    assert "<b id=intruder" not in page
    for said in (
        "It is proved that no other network costs less",
        '"Kassel" has a load of 95, but a capacity of 90',
        "Of 2 customers, all move",
        "Carbon 320 kg CO₂ 95 kg CO₂ −70.3%",
        "Today's sites, used better Kassel not possible",
        "the best found in 1 of 2 what-ifs",
        "They cannot cope with “Boom”",
        "Not tried, for want of a value: “Rents”",
    ):
        assert said in words(page)


def test_ids_and_settings_stay_in_the_appendix(folder, runs):
    above, _, appendix = body(folder / "review.html").partition('id="appendix"')
    assert all(run_id in appendix and run_id not in above for run_id in runs["run_id"])
    assert not re.search(r"\b(mip|solver|objective|gap)\b|instance\.|limits\.", words(above))


def test_a_second_review_solves_nothing(folder, runs, capsys):
    command = [
        "review",
        folder / "data",
        *overrides(folder),
        "--today",
        folder / "today",
        "--to",
        folder / "2.html",
    ]
    assert main(list(map(str, command))) == 0
    printed = capsys.readouterr()
    assert set(re.findall(r"(\d+) to solve", printed.err)) == {"0"}
    assert runs.loc["proposed", "run_id"] in printed.out


def test_a_design_that_breaks_rules_is_a_baseline_and_in_no_ranking(folder, runs, capsys):
    store = folder / "store"
    table = depotlab.summary(store, "scenarios", baseline="solver=given").set_index("scenario")
    assert (table.index[0], table.loc["base", "delta"]) == ("given", pytest.approx(-2750))
    assert runs.loc["today", ["gap_to_best", "gap_to_bound"]].isna().all()
    assert depotlab.summary(store, "methods", by="solver").set_index("solver").loc["given", "solved"] == 0
    assert main(["summary", str(store), "--baseline", "solver=given"]) == 0
    assert "breaks rules" in capsys.readouterr().out


def test_an_export_opens_on_a_summary_and_can_be_priced_again(folder, runs):
    depotlab.export(folder / "store", runs.loc["proposed", "run_id"], folder / "best.xlsx")
    book = openpyxl.load_workbook(folder / "best.xlsx")
    rows = [row[:3] for row in book.active.values]
    assert (book.active.title, rows[0][0]) == ("summary", "data: cost EUR 1,450")
    assert ("Freight to customers", 950, pytest.approx(950 / 1450)) in rows
    assert ("Total", 1450, pytest.approx(1)) in rows
    assert [row[:3] for row in book["customer_sites"].values][1:] == [
        ("Berlin", NEW, 60),
        ("@Dresden", NEW, 35),
        ("Total", None, 95),
    ]
    assert not [cell for sheet in book for row in sheet.rows for cell in row if cell.data_type == "f"]
    given = "solver=given", f"solver.path={folder / 'best.xlsx'}", f"store={folder / 'again'}"
    again = depotlab.run("instance=network/tables", f"instance.path={folder / 'data'}", *given)
    assert again["objective"].tolist() == [pytest.approx(1450)]


def test_a_trade_off_has_a_page_and_a_row_a_point(folder):
    points = depotlab.tradeoff(folder / "data", *overrides(folder), against="sites", to=folder / "sites.html")
    assert points[["reached", "objective"]].to_numpy().tolist() == [[1, 1450], [2, 2450]]
    assert "EUR 2,450 +69.0%" in words(body(folder / "sites.html"))


def test_the_command_prints_the_trade_off(folder, capsys):
    page = folder / "printed.html"
    assert (
        main(["tradeoff", str(folder / "data"), *overrides(folder), "--against", "sites", "--to", str(page)])
        == 0
    )
    assert "EUR 2,450 +69.0%" in words(capsys.readouterr().out.replace(NEW, ""))
    assert page.exists()


def test_a_report_sets_the_best_network_against_todays(folder):
    data, store = ("instance=network/tables", f"instance.path={folder / 'data'}"), folder / "against"
    depotlab.run(*data, "solver=given", f"solver.path={folder / 'today'}", f"store={store}")
    depotlab.run(*data, "solver=mip", f"store={store}")
    depotlab.report(store, folder / "against.html", baseline={"solver": "given"})
    saving = "That is EUR 2,750 (65.5%) less than the baseline's EUR 4,200, which breaks rules."
    assert saving in words(body(folder / "against.html"))


def test_many_samples_and_many_futures_are_drawn_as_distributions(folder):
    data = "instance=network/tables", f"instance.path={folder / 'data'}", "solver=mip"
    samples = depotlab.run(
        *data, "scenario=sample", "scenario.sample.seed=range(14)", f"store={folder / 'many'}"
    )
    (steps,) = next(
        chart for name, chart in depotlab.figures(folder / "many").items() if "14-samples" in name
    ).data
    assert numbers(steps.x) == pytest.approx(sorted(samples["objective"].dropna()))

    futures = "scenario=draws", "scenario.futures.draws=14", "instance.settings.unmet_penalty=99"
    (mean,) = depotlab.run(*data, *futures, f"store={folder / 'futures'}")["objective"]
    *bars, line = next(
        chart for name, chart in depotlab.figures(folder / "futures").items() if "14-futures" in name
    ).data
    assert sum(sum(numbers(trace.y)) for trace in bars) == pytest.approx(1)
    assert numbers(line.x)[0] == pytest.approx(mean)


def test_a_network_that_cannot_serve_gets_a_page_with_the_reason(folder):
    limit = "instance.settings.max_distance=50"
    depotlab.review(folder / "data", *overrides(folder), limit, to=folder / "none.html")
    said = words(body(folder / "none.html"))
    assert "No network can keep all of the rules" in said
    assert "Berlin" in said


@pytest.mark.parametrize(
    ("more", "remedy"),
    [
        (["--to", "my.xlsx"], "ends in .html"),
        (["instance.settings.rate=1,2"], "Give one"),
        (["instance=agv/tables"], "only network"),
        (["solver=today"], "Leave out"),
    ],
)
def test_what_cannot_be_reviewed_is_refused(folder, capsys, more, remedy):
    assert main(["review", str(folder / "data"), f"store={folder / 'unused'}", *more]) == 2
    assert remedy in capsys.readouterr().err
