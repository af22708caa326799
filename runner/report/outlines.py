"""Coasts and borders from Natural Earth, cut to a window and as fine as it needs."""

from __future__ import annotations

import math
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from .chart import Trace

FILE = Path(__file__).parent / "assets" / "outlines.parquet"
GRID = 0.005
"""The unit of the file's coordinates, in degrees."""
FINEST = 0.01
"""A point of `level` n matters at tolerances below FINEST * 2^(n + 1) degrees."""

SEA = "#dde9f3"
_LAND, _COAST, _BORDER = "#faf8f2", "#a9bac8", "#c9c4b6"


@cache
def _lines() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The points in degrees, and the box round each line."""
    points = pd.read_parquet(FILE)
    points = points.assign(kind=points["kind"].astype("category"), x=points["x"] * GRID, y=points["y"] * GRID)
    return points, points.groupby("line").agg(w=("x", "min"), e=("x", "max"), s=("y", "min"), n=("y", "max"))


@lru_cache(maxsize=16)
def outlines(west: float, east: float, south: float, north: float) -> tuple[Trace, ...]:
    """Land, lakes and borders. The window may reach past 180 degrees, and so do the longitudes then."""
    level = math.floor(math.log2((east - west) / 2500 / FINEST))
    points, box = _lines()
    points = points[points["level"] >= level]
    large = np.maximum(box["e"] - box["w"], box["n"] - box["s"]) > (east - west) / 700
    box = box[large & (box["s"] < north) & (box["n"] > south)]
    copies = []
    for turn, shift in enumerate((-720, -360, 0, 360, 720)):
        seen = points[points["line"].isin(box.index[(box["w"] + shift < east) & (box["e"] + shift > west)])]
        copies.append(seen.assign(x=seen["x"] + shift, line=seen["line"] * 5 + turn))
    points = pd.concat(copies)
    # Pressing a ring flat against the window's frame leaves the area inside the window as it was.
    x, y, line = points["x"].clip(west, east), points["y"].clip(south, north), points["line"]
    needless = (line.diff() == 0) & (line.diff(-1) == 0)
    needless &= ((x.diff() == 0) & (x.diff(-1) == 0)) | ((y.diff() == 0) & (y.diff(-1) == 0))
    outside = (x != points["x"]) | (y != points["y"])
    corner = x.isin([west, east]) & y.isin([south, north]) & ((x.diff() != 0) | (y.diff() != 0))
    points = points.assign(x=x, y=y)[~(needless & outside & ~corner)]
    traces = []
    for kind, fill in (("land", _LAND), ("lake", SEA), ("border", "")):
        part = points[points["kind"] == kind]
        starts = np.flatnonzero(np.diff(part["line"])) + 1
        xs, ys = (np.insert(part[axis].to_numpy(np.float32), starts, np.nan) for axis in "xy")
        traces.append(Trace("line", xs, ys, colour=_COAST if fill else _BORDER, width=0.7, fill=fill))
    return tuple(trace for trace in traces if len(trace.x))
