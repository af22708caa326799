"""From sites that may stand anywhere to ordinary ones, and back.

Such a site holds provisional coordinates, so that the checks see an ordinary network. A solution gives its
place and its name in the table `new_sites`; whatever takes a solution first puts those into the instance.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ...array_types import Floats
from ...schema import Tables

GLOBE, PLANE = ["latitude", "longitude"], ["x", "y"]
_NUMBERED = re.compile(r"New \d+")


def new_sites(count: int) -> pd.DataFrame:
    """Rows of `sites`."""
    return pd.DataFrame(
        {"site": [f"New {n}" for n in range(1, count + 1)], "status": "open", "anywhere": True}
    )


def has_new_sites(instance: Tables) -> bool:
    return bool(instance["sites"]["anywhere"].any() and moving(instance).any())


def moving(instance: Tables) -> pd.Series:
    return instance["sites"]["anywhere"] & (instance["sites"]["status"] != "closed")


def axes(instance: Tables) -> list[str]:
    """The columns that hold this instance's coordinates."""
    on_globe = any(instance[name]["latitude"].notna().any() for name in ("sites", "customers"))
    return PLANE if not on_globe and instance["customers"]["x"].notna().any() else GLOBE


def with_provisional_places(tables: Tables) -> Tables:
    sites, columns = tables["sites"], axes(tables)
    if not (nowhere := sites["anywhere"] & sites[columns].isna().all(axis=1)).any():
        return tables
    middle = tables["customers"][columns].median().fillna(0.0)
    return tables | {"sites": sites.assign(**{c: sites[c].mask(nowhere, middle[c]) for c in columns})}


def site_columns(frame: pd.DataFrame) -> list[str]:
    """The columns of an instance's or a solution's table that may name a site."""
    return [name for name in ("site", "origin", "destination") if name in frame]


def renamed(tables: Tables, names: Mapping[str, str]) -> Tables:
    def edited(frame: pd.DataFrame) -> pd.DataFrame:
        columns = [column for column in site_columns(frame) if len(frame) and frame[column].isin(names).any()]
        return (
            frame.assign(**{c: frame[c].map(names).fillna(frame[c]) for c in columns}) if columns else frame
        )

    return {name: edited(frame) for name, frame in tables.items()}


def standing_at(instance: Tables, rows: Sequence[int], points: Floats) -> Tables:
    """The instance in which those rows of `sites` are ordinary sites at these points."""
    sites = instance["sites"]
    columns = {name: sites[name].to_numpy(copy=True) for name in [*axes(instance), "anywhere"]}
    for name, values in zip(columns, [*points.T, False], strict=True):
        columns[name][list(rows)] = values
    unaddressed = {
        name: sites[name].mask(sites["anywhere"] & ~columns["anywhere"], "") for name in ("city", "postcode")
    }
    return instance | {"sites": sites.assign(**columns, **unaddressed)}


def with_places(instance: Tables, solution: Tables) -> Tables:
    """The instance with the solution's new sites placed and named. Rows that do not fit are ignored."""
    stated = solution.get("new_sites")
    if stated is None or stated.empty or not instance["sites"]["anywhere"].any():
        return instance
    sites, points = instance["sites"], stated.reindex(columns=axes(instance)).to_numpy(float)
    rows = pd.Index(sites["site"]).get_indexer(pd.Index(stated["stands_for"]))
    clashes = stated["site"].isin(sites["site"]) & (stated["site"] != stated["stands_for"])
    repeats = stated["site"].duplicated() | stated["stands_for"].duplicated()
    fits = (
        np.append(sites["anywhere"], False)[rows]
        & np.isfinite(points).all(axis=1)
        & ~(clashes | repeats).to_numpy()
    )
    names = dict(zip(stated["stands_for"][fits], stated["site"][fits], strict=True))
    return renamed(standing_at(instance, rows[fits].tolist(), points[fits]), names)


def as_solution(instance: Tables, points: Floats, solution: Tables) -> Tables:
    """A solution of the instance with its moving sites at the points, with these named by their towns."""
    rows, columns = instance["sites"]["site"][moving(instance)].tolist(), axes(instance)
    names = rows if columns == PLANE else _town_names(instance, rows, points)
    table = pd.DataFrame({"site": names, "stands_for": rows} | dict(zip(columns, points.T, strict=True)))
    return renamed(solution, dict(zip(rows, names, strict=True))) | {"new_sites": table}


def _town_names(instance: Tables, rows: list[str], points: Floats) -> list[str]:
    from ..records.gazetteer import nearest_town

    taken, names = {*instance["sites"]["site"], *instance["customers"]["customer"]}, []
    for row, (north, east) in zip(rows, points.tolist(), strict=True):
        town, kind = nearest_town(north, east).name, "new" if _NUMBERED.fullmatch(row) else row
        name, count = f"{town} ({kind})", 1
        while name in taken:
            count += 1
            name = f"{town} ({kind} {count})"
        taken.add(name)
        names.append(name)
    return names
