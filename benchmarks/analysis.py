"""Time `depotlab summary` and `depotlab report` on synthetic stores, beside plain pandas.

    python benchmarks/analysis.py [--summary-runs 100000] [--report-runs 10000]

Each figure is a whole process, imports included. The pandas baseline reads the runs and takes mean gaps
by size and solver; it reads no traces and works out no other statistic.
"""

from __future__ import annotations

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import yaml

from depotlab.runner.store.writer import Record, StoreWriter

SOLVERS = ("auto", "mip", "d1", "d2", "r2")
SIZES = 10
PANDAS = """
import json, sys
import pandas as pd
runs = pd.read_parquet(sys.argv[1] + "/runs")
runs["size"] = [json.loads(text)["instance.size"] for text in runs["settings"]]
runs["gap"] = 1 - runs.groupby("problem_id")["bound"].transform("max") / runs["objective"]
print(runs.groupby(["size", "solver"])[["gap", "best_seconds"]].mean())
"""


def drawing(sites: int, customers: int, random: np.random.Generator) -> dict[str, pa.Table]:
    """A network spread over the globe."""
    names = [f"Site {i}" for i in range(sites)] + [f"Customer {i}" for i in range(customers)]
    places = {
        "name": names,
        "tier": ["site"] * sites + ["customer"] * customers,
        "level": [0.0] * sites + [1.0] * customers,
        "latitude": random.uniform(-50, 60, len(names)),
        "longitude": random.uniform(-180, 180, len(names)),
        "state": ["open"] * sites + [""] * customers,
        "volume": random.uniform(1, 100, len(names)),
    }
    links = {
        "origin": random.choice(names[:sites], customers),
        "origin_tier": ["site"] * customers,
        "destination": names[sites:],
        "destination_tier": ["customer"] * customers,
        "volume": random.uniform(1, 100, customers),
    }
    return {"places": pa.table(places), "links": pa.table(links)}


def row(number: int, cost: float, seconds: float) -> dict[str, Any]:
    problem, position = divmod(number, len(SOLVERS))
    seed, size = divmod(problem, SIZES)
    solver, solved = SOLVERS[position], number % 101 > 0
    settings = {f"instance.option{i}": 1.5 for i in range(12)} | {f"solver.option{i}": True for i in range(4)}
    swept = {"instance.size": size + 1, "instance.seed": seed, "solver.name": solver}
    answer = {"objective": cost, "best_seconds": seconds, "costs": json.dumps({"a": 1e5, "b": cost - 1e5})}
    return (answer if solved else {}) | {
        "run_id": f"r{number:015x}",
        "family": "synthetic",
        "instance": f"size={size + 1} seed={seed}",
        "scenario": "base",
        "solver": solver,
        "seed": 0,
        "status": "feasible" if solved else "no_solution",
        "stop_reason": "time",
        "bound": 1e6,
        "maximise": False,
        "solve_seconds": 60.0,
        "variables": 1000 * 2**size,
        "instance_id": f"i{problem}",
        "problem_id": f"p{problem}",
        "method_id": solver,
        "time_limit": 60.0,
        "settings": json.dumps(settings | swept | {"instance.source": "synthetic", "limits.time": 60}),
    }


def make_store(folder: Path, count: int, drawn: bool) -> Path:
    """Each run has a trace of 10 points, and if `drawn`, a map of 70 to 700 places."""
    random = np.random.default_rng(0)
    drawings = [drawing(10 * size, 60 * size, random) if drawn else {} for size in range(1, SIZES + 1)]
    writer = StoreWriter(folder)
    for number in range(count):
        cost, seconds = 1e6 * (1 + random.exponential(0.002 * (1 + number % 5))), random.uniform(1, 60)
        trace = [(seconds * step / 10, cost * (1.1 - step / 100), 1e6) for step in range(1, 11)]
        writer.add(
            Record(row(number, cost, seconds), trace, drawing=drawings[number // len(SOLVERS) % SIZES])
        )
        if number % 1000 == 999:
            writer.flush()
    writer.flush()
    return folder


def sample_store(folder: Path, count: int) -> Path:
    """A planner's study: one instance under `scenario=sample`, with 500 designs of 8 sites among 40."""
    random = np.random.default_rng(0)
    scenario = yaml.safe_load(resources.files("depotlab.conf").joinpath("scenario/sample.yaml").read_text())
    designs = [json.dumps([f"Site {i}" for i in random.choice(40, 8, replace=False)]) for _ in range(500)]
    run, writer = row(1, 1.1e6, 1.0), StoreWriter(folder)
    settings = json.loads(run["settings"]) | {
        f"scenario.sample.{k}": v for k, v in scenario["sample"].items()
    }
    for seed in range(count):
        own = {
            "run_id": f"r{seed:015x}",
            "problem_id": f"{seed:016x}",
            "scenario": f"sample seed={seed} demand=0.2 costs=0.1",
            "settings": json.dumps(settings | {"scenario.sample.seed": seed}),
            "design": designs[seed % len(designs)],
        }
        writer.add(Record(run | own))
        if seed % 1000 == 999:
            writer.flush()
    writer.flush()
    return folder


def measure(name: str, *command: str | Path) -> None:
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    wall, after = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    print(f"{name:<50} {wall:6.2f} s wall {cpu:6.2f} s CPU", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--summary-runs", type=int, default=100_000)
    parser.add_argument("--report-runs", type=int, default=10_000)
    counts = parser.parse_args()
    depotlab = Path(sys.executable).with_name("depotlab")
    with tempfile.TemporaryDirectory() as scratch:
        store, runs = make_store(Path(scratch, "large"), counts.summary_runs, False), counts.summary_runs
        measure(f"pandas, mean gaps of {runs:,} runs", sys.executable, "-c", PANDAS, store)
        measure(f"summary of {runs:,} runs (target: 5 s)", depotlab, "summary", store)
        measure("the same with --baseline solver=mip", depotlab, "summary", store, "--baseline", "solver=mip")
        store = sample_store(Path(scratch, "samples"), runs)
        measure(f"pandas, mean gaps of {runs:,} samples", sys.executable, "-c", PANDAS, store)
        measure(f"summary of {runs:,} samples of one instance", depotlab, "summary", store)
        store, runs = make_store(Path(scratch, "drawn"), counts.report_runs, True), counts.report_runs
        page = Path(scratch, "report.html")
        measure(f"pandas, mean gaps of {runs:,} runs", sys.executable, "-c", PANDAS, store)
        measure(f"report of {runs:,} runs (target: 30 s)", depotlab, "report", store, "--to", page)
        print(f"{'its size (target: 15 MB)':<50} {page.stat().st_size / 1e6:6.2f} MB")


if __name__ == "__main__":
    main()
