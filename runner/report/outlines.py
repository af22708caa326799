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

SEA = "#e6eff6"
_LAND, _COAST, _BORDER = "#fbfaf6", "#b4c3cf", "#d9d5ca"


@cache
def _points() -> pd.DataFrame:
    points = pd.read_parquet(FILE)
    return points.assign(x=points["x"] * GRID, y=points["y"] * GRID)


@lru_cache(maxsize=16)
def outlines(west: float, east: float, south: float, north: float) -> tuple[Trace, ...]:
    """Land, lakes and borders. The window may reach past 180 degrees, and so do the longitudes then."""
    level = math.floor(math.log2((east - west) / 2500 / FINEST))
    points = _points()[_points()["level"] >= level]
    copies = []
    for turn, shift in enumerate((-720, -360, 0, 360, 720)):
        moved = points.assign(x=points["x"] + shift, line=points["line"] * 5 + turn)
        box = moved.groupby("line").agg(w=("x", "min"), e=("x", "max"), s=("y", "min"), n=("y", "max"))
        seen = (box["w"] < east) & (box["e"] > west) & (box["s"] < north) & (box["n"] > south)
        seen &= np.maximum(box["e"] - box["w"], box["n"] - box["s"]) > (east - west) / 700
        copies.append(moved[moved["line"].isin(box.index[seen])])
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
