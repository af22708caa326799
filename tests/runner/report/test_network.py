"""The geometry of maps and tiered diagrams."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path

from depotlab.runner.report import network
from depotlab.runner.report.outlines import SEA, outlines
from support.results import drawing


def chart_of(*arguments):
    return network.network_chart(*(pd.DataFrame(table) for table in drawing(*arguments).values()))


def lines(chart):
    """The drawn pieces of flows, as (x0, y0, x1, y1, width)."""
    return [
        (t.x[i], t.y[i], t.x[i + 1], t.y[i + 1], t.width)
        for t in chart.traces
        if t.kind == "line" and t.name
        for i in range(0, len(t.x), 3)
    ]


def test_a_flow_across_the_date_line_is_one_short_line():
    chart = chart_of({"Auckland": (-36.8, 174.8)}, {"Apia": (-13.8, -171.8)}, [("Auckland", "Apia", 5)])
    ((x0, y0, x1, y1, _),) = lines(chart)
    assert (x1 - x0, y0, y1) == pytest.approx((13.4, -36.8, -13.8), abs=1e-3)
    assert chart.x.span[0] < x0 < x1 < chart.x.span[1] < chart.x.span[0] + 100


@given(st.lists(st.tuples(st.integers(-180, 180), st.integers(-180, 180)), min_size=1, max_size=8))
def test_flows_take_the_short_way_and_stay_in_view(pairs):
    sites = {f"s{i}": (10, start) for i, (start, _) in enumerate(pairs)}
    customers = {f"c{i}": (-10, end) for i, (_, end) in enumerate(pairs)}
    chart = chart_of(
        sites, customers, [(site, customer, 1) for site, customer in zip(sites, customers, strict=True)]
    )
    pieces = np.array(lines(chart))
    shortest = sum(min(abs(a - b), 360 - abs(a - b)) for a, b in pairs)
    assert np.abs(pieces[:, 2] - pieces[:, 0]).sum() == pytest.approx(shortest, abs=0.01)
    assert np.abs(pieces[:, 3] - pieces[:, 1]).sum() == pytest.approx(20 * len(pairs), abs=0.01)
    assert chart.x.span[0] <= pieces[:, [0, 2]].min() <= pieces[:, [0, 2]].max() <= chart.x.span[1]


def test_without_coordinates_tiers_stand_in_columns_and_widths_follow_volumes():
    nowhere = (np.nan, np.nan)
    chart = chart_of(
        {"A": nowhere, "B": nowhere}, {"x": nowhere, "y": nowhere}, [("A", "y", 90), ("B", "x", 30)]
    )
    assert chart.aspect is None
    assert chart.x.names == ["site", "customer"]
    thin, wide = sorted(lines(chart), key=lambda line: line[4])
    assert wide[4] == 3 * thin[4]
    assert (thin[0], thin[2]) == (0, 1)
    assert (thin[1] - wide[1]) * (thin[3] - wide[3]) > 0, "the lines cross"


def test_what_is_left_off_a_map_is_counted(monkeypatch):
    monkeypatch.setattr(network, "MOST_DRAWN", 3)
    customers = {"a": (1, 1), "b": (2, 2), "c": (3, 3), "lost": (np.nan, np.nan)}
    chart = chart_of({"S": (0, 0)}, customers, [("S", name, 4 - i) for i, name in enumerate(customers)])
    assert "3 of 5 places and 2 of 4 flows" in chart.note


@pytest.mark.parametrize(
    ("place", "longitude", "latitude", "reach", "land"),
    [
        ("Kinmen", 118.42, 24.45, 3, True),
        ("Taiwan Strait", 119.8, 24.5, 3, False),
        ("Tehran", 51.4, 35.7, 3, True),
        ("Caspian Sea", 51.0, 38.5, 15, False),
        ("Viti Levu, from the east", 178.0 - 360, -17.8, 8, True),
        ("Chukotka, past the date line", 184.0, 67.0, 60, True),
        ("Antarctica", 60.0, -80.0, 180, True),
        ("the Atlantic", -40.0, 30.0, 180, False),
    ],
)
def test_the_outlines_tell_land_from_water(place, longitude, latitude, reach, land):
    on_land = False
    for trace in outlines(longitude - reach, longitude + reach, latitude - reach, latitude + reach):
        rings = np.split(np.column_stack([trace.x, trace.y]), np.flatnonzero(np.isnan(trace.x)))
        rings = [ring[np.isfinite(ring[:, 0])] for ring in rings]
        if trace.fill and any(Path(ring).contains_point((longitude, latitude)) for ring in rings):
            on_land = trace.fill != SEA
    assert on_land == land, place
