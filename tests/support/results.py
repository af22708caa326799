"""Synthetic stores for the tests of the analysis and the report."""

import argparse
import hashlib
import json

import pandas as pd

from depotlab.runner.store.writer import Record, StoreWriter


def _hash(*parts):
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def record(instance, solver, objective, bound=None, *, settings=None, trace=(), drawing=None, **columns):
    """A run as the runner would store it. `settings` decide its hashes; `columns` replace any column."""
    settings = {"instance.source": "made:Up", "solver.name": solver, "keep": None, **(settings or {})}
    of = {
        group: {k: v for k, v in settings.items() if k.startswith(group)}
        for group in ("instance.", "solver.")
    }
    scenario = columns.get("scenario", "base")
    instance_id = columns.get("instance_id", _hash(instance, of["instance."]))
    gap = None if objective is None or bound is None else abs(objective - bound) / (abs(objective) or 1)
    row = {
        "family": "toy",
        "instance": instance,
        "scenario": scenario,
        "solver": solver,
        "seed": 0,
        "status": "no_solution" if objective is None else "optimal" if gap == 0 else "feasible",
        "stop_reason": "gap" if gap == 0 else "time",
        "objective": objective,
        "bound": bound,
        "gap": gap,
        "maximise": False,
        "solve_seconds": 1.0,
        "best_seconds": None if objective is None else 1.0,
        "variables": 100,
        "instance_id": instance_id,
        "problem_id": _hash(instance_id, scenario),
        "method_id": _hash(of["solver."]),
        "time_limit": 10.0,
        "gap_limit": 1e-6,
        "threads": 1,
        "settings": settings,
        "costs": {} if objective is None else {"total": objective},
        **columns,
    }
    row["run_id"] = columns.get("run_id", _hash(row["problem_id"], settings, row["seed"], row["time_limit"]))
    row |= {name: json.dumps(row[name]) for name in ("settings", "costs", "design") if name in row}
    return Record(row, trace, drawing={name: pd.DataFrame(rows) for name, rows in (drawing or {}).items()})


def make_store(folder, records):
    writer = StoreWriter(folder)
    for one in records:
        writer.add(one)
    writer.flush()
    return folder


def command(module, *words):
    """Run a module of runner/commands in this process."""
    parser = argparse.ArgumentParser()
    module.add_arguments(parser)
    return module.main(parser.parse_args([str(word) for word in words]))


def drawing(sites, customers, flows):
    """The places and links of two tiers, from {name: (latitude, longitude)} and (site, customer, volume)."""
    places = [
        {
            "name": name,
            "tier": tier,
            "level": level,
            "latitude": float(latitude),
            "longitude": float(longitude),
            "volume": (volume := float(sum(flow[2] for flow in flows if flow[level] == name))),
            "state": "" if level else "open" if volume else "closed",
        }
        for level, (tier, members) in enumerate({"site": sites, "customer": customers}.items())
        for name, (latitude, longitude) in members.items()
    ]
    links = pd.DataFrame(flows, columns=["origin", "destination", "volume"]).astype({"volume": float})
    return {"places": places, "links": links.assign(origin_tier="site", destination_tier="customer")}
