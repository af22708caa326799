"""Time the reading and checking of a million lane rows, beside plain pandas on the same file.

    python benchmarks/reading.py [--rows N] [--repeats N]

depotlab's time covers the whole folder: decoding, finding headers, parsing numbers and every check of the
network family. pandas is told the file's delimiter, decimal mark and encoding, and checks nothing. It reads
xlsx with calamine, its fastest engine. Writing the workbook takes about a minute, which is not counted.
"""

from __future__ import annotations

import argparse
import logging
import math
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from depotlab.generators.files import read_tables, write_tables
from depotlab.models.family import get_family
from depotlab.models.schema import Tables

GERMAN: dict[str, Any] = {"sep": ";", "decimal": ",", "encoding": "cp1252"}


def network(rows: int) -> Tables:
    side = math.isqrt(rows)
    sites, customers = [f"Köln {n}" for n in range(side)], [f"Customer {n}" for n in range(side)]
    cost = np.random.default_rng(0).uniform(1, 5000, side * side).round(2)
    return {
        "sites": pd.DataFrame({"site": sites}),
        "customers": pd.DataFrame({"customer": customers, "demand": 1}),
        "lanes": pd.DataFrame(
            {"origin": np.repeat(sites, side), "destination": customers * side, "cost": cost}
        ),
    }


def cases(tables: Tables, root: Path) -> dict[str, tuple[Path, Callable[[], object]]]:
    """Save the lanes in each form. For each, the folder, and how pandas reads the lanes."""
    lanes = tables["lanes"]
    matrix = lanes.pivot(index="origin", columns="destination", values="cost")
    forms: dict[str, tuple[str, Callable[[Path], object], Callable[[Path], object]]] = {
        "CSV": ("csv", partial(lanes.to_csv, index=False), pd.read_csv),
        "CSV, German Excel": (
            "csv",
            partial(lanes.to_csv, index=False, **GERMAN),
            partial(pd.read_csv, **GERMAN),
        ),
        "CSV, a matrix": ("csv", matrix.to_csv, pd.read_csv),
        "Parquet": ("parquet", lanes.to_parquet, pd.read_parquet),
        "xlsx": (
            "xlsx",
            partial(lanes.to_excel, index=False, engine="xlsxwriter"),
            partial(pd.read_excel, engine="calamine"),
        ),
    }
    saved = {}
    for number, (name, (suffix, save, read)) in enumerate(forms.items()):
        folder = root / str(number)
        write_tables({"sites": tables["sites"], "customers": tables["customers"]}, folder)
        save(folder / f"lanes.{suffix}")
        saved[name] = folder, partial(read, folder / f"lanes.{suffix}")
    return saved


def timed(job: Callable[[], Any]) -> tuple[Any, float, float]:
    wall, cpu = time.perf_counter(), time.process_time()
    return job(), time.perf_counter() - wall, time.process_time() - cpu


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3, help="the median is shown")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    schema, tables = get_family("network").schema, network(arguments.rows)
    print(f"{len(tables['lanes']):,} lanes, median of {arguments.repeats}, in seconds\n")
    print("| Form | depotlab | of which CPU | pandas |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as root:
        for name, (folder, baseline) in cases(tables, Path(root)).items():
            times = []
            for _ in range(arguments.repeats):
                read, wall, cpu = timed(partial(read_tables, schema, folder))
                if math.fsum(read["lanes"]["cost"]) != math.fsum(tables["lanes"]["cost"]):
                    raise SystemExit(f"{name}: the costs that were read are not those that were written.")
                times.append((wall, cpu, timed(baseline)[1]))
            print(
                f"| {name} | " + " | ".join(f"{seconds:.2f}" for seconds in np.median(times, axis=0)) + " |"
            )


if __name__ == "__main__":
    main()
