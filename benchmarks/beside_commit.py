"""Time a sample of the benchmarks in this checkout and in an older commit, by turns.

    python benchmarks/beside_commit.py COMMIT [--repeats N]

Both use this environment's libraries, in a new process each time. A solve's time is its `solve_seconds`, and
each must reach its gap. The public files are taken from DEPOTLAB_BENCHMARKS, and left out without it.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from reading import network, timed

import depotlab
from depotlab.generators.files import read_tables
from depotlab.models.family import get_family

CHECKOUT = Path(__file__).resolve().parent.parent
READING = "A million lanes, from CSV"
GENERATED = {
    "Tank farms, size 10, to 0.2%": "instance=tankfarm/generated instance.size=10 limits.gap=0.002",
    "AGV, 20 sets of 1,000 jobs, to 0.05%": "instance=agv/generated instance.jobs=1000 "
    "instance.seed=range(20) instance.loop_time=100 limits.gap=0.0005",
    "Seasonal, to 0.1%": "instance=seasonal/generated limits.gap=0.001",
}
PUBLIC = {
    "capa, without capacities": ("orlib_uncap", "orlib_uncap/capa.txt.gz"),
    "Holmberg p57": ("holmberg", "sscflp_holmberg/p57"),
    "PSC1-C1-50": ("two_stage", "tscflp_fernandes/PSC1-C1-50.txt"),
}


def sweeps() -> Iterator[tuple[str, list[str]]]:
    yield from ((name, overrides.split()) for name, overrides in GENERATED.items())
    if folder := os.environ.get("DEPOTLAB_BENCHMARKS"):
        for name, (form, file) in PUBLIC.items():
            yield (
                name,
                ["instance=network/benchmark", f"instance.format={form}", f"instance.path={folder}/{file}"],
            )


def measure(name: str, lanes: Path) -> float:
    """With whichever depotlab this process has imported."""
    if name == READING:
        read = partial(read_tables, get_family("network").schema, lanes)
        return float(np.median([timed(read)[1] for _ in range(3)]))  # the first waits for fresh memory
    with tempfile.TemporaryDirectory() as store:
        runs = depotlab.run(*dict(sweeps())[name], "solver=auto", "limits.time=60", f"store={store}")
    if set(runs["status"]) != {"optimal"}:
        raise SystemExit(f"{name}: a run did not reach its gap, so its time says nothing.")
    return float(runs["solve_seconds"].sum())


def unpack(commit: str, folder: Path) -> Path:
    """Lay a commit out as it is installed. Returns the folder that holds the package."""
    archive = subprocess.run(["git", "archive", commit], cwd=CHECKOUT, stdout=subprocess.PIPE, check=True)
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    for part in ("conf", "generators", "models", "runner"):
        (folder / part).rename(folder / "src" / "depotlab" / part)
    return folder / "src"


def in_new_process(package: Path | None, name: str, lanes: Path) -> tuple[float, float]:
    """The sample's own time, and that of the whole process."""
    environment = os.environ | ({"PYTHONPATH": str(package)} if package else {})
    command = [sys.executable, str(Path(__file__).resolve()), "--measure", name]
    started = time.perf_counter()
    done = subprocess.run(command, cwd=lanes, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    return float(done.stdout.splitlines()[-1]), time.perf_counter() - started


def compare(commit: str, repeats: int) -> None:
    with tempfile.TemporaryDirectory() as old, tempfile.TemporaryDirectory() as lanes:
        for name, table in network(1_000_000).items():
            table.to_csv(Path(lanes, f"{name}.csv"), index=False)
        packages = unpack(commit, Path(old)), None
        print(f"Seconds, the median of {repeats}\n")
        print(f"| Sample | {commit} | Here | Whole process, {commit} | Here |\n|---|---|---|---|---|")
        for name in (READING, *dict(sweeps())):
            rounds = [[in_new_process(own, name, Path(lanes)) for own in packages] for _ in range(repeats)]
            print(
                f"| {name} |", *(f"{cell:.2f} |" for cell in np.median(rounds, axis=0).T.ravel()), flush=True
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("commit", nargs="?", default="HEAD")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        print(measure(arguments.measure, Path.cwd()))
    else:
        compare(arguments.commit, arguments.repeats)


if __name__ == "__main__":
    main()
