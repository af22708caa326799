"""A small schema that belongs to no family, with one clean instance of it."""

import pandas as pd
import pytest

from depotlab.generators.files import read_tables
from depotlab.generators.files.options import ReadOptions
from depotlab.models.conform import conform
from depotlab.models.errors import InputError
from depotlab.models.schema import COORDINATES, Column, Schema, Table
from depotlab.models.tariff import check_tariff, tariff_columns

_TOWN = Column("town", "text", "A town.", refers=("towns.town",))
SCHEMA = Schema(
    (
        Table(
            "settings",
            "Prices.",
            (
                Column("holding_rate", "number", "A share.", "1/year", required=False, default=0.1),
                Column("rush", "flag", "Whether to hurry.", required=False),
            ),
            required=False,
        ),
        Table(
            "towns",
            "Places.",
            (
                Column("town", "text", "Its name."),
                Column("region", "text", "Its region.", required=False),
                Column("capacity", "number", "The most.", "t", required=False),
                Column("docks", "integer", "How many.", required=False),
                *COORDINATES,
            ),
            key=("town",),
        ),
        Table(
            "demand",
            "Needs.",
            (_TOWN, Column("product", "text", "A product."), Column("volume", "number", "How much.", "t")),
            key=("town", "product"),
            wide=("town", "product", "volume"),
        ),
        Table("rent", "Bands.", (_TOWN, *tariff_columns("t")), key=("town", "up_to"), required=False),
    ),
    checks=(lambda tables: check_tariff(tables, "rent", ["town"]),),
)

TOWNS = "town\nKöln\n007\nNA\n"
DEMAND = "town,product,volume\nKöln,oil,1250.5\n007,oil,12000\nNA,1e3,0.25\n"
ROWS = [["Köln", "oil", 1250.5], ["007", "oil", 12000.0], ["NA", "1e3", 0.25]]


def save(folder, **files):
    """Write the clean files, or those that are given in their place, as text or bytes."""
    for name, content in ({"towns": TOWNS, "demand": DEMAND} | files).items():
        if content is not None:
            data = content if isinstance(content, bytes) else content.encode()
            (folder / (name if "." in name else f"{name}.csv")).write_bytes(data)
    return folder


def read(path, **options):
    return read_tables(SCHEMA, path, ReadOptions(**options))


def rows(frame):
    return frame.to_numpy().tolist()


def problems(path, **options):
    with pytest.raises(InputError) as error:
        read(path, **options)
    return [str(problem) for problem in error.value.problems]


def instance():
    towns = {"town": ["Köln", "007", "NA"], "region": ["west", "west", "east"], "capacity": [10, None, 30]}
    rent = {"town": ["Köln", "Köln", "NA"], "up_to": [5, None, None], "rate": [4, 2, 3]}
    frames = {
        "towns": pd.DataFrame(towns | {"docks": [1, 2, 5]}),
        "demand": pd.DataFrame(ROWS, columns=["town", "product", "volume"]),
        "rent": pd.DataFrame(rent),
    }
    return conform(SCHEMA, frames)
