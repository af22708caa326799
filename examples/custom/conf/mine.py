"""A generator and a method of one's own, both for the agv family."""

from dataclasses import dataclass

import pandas as pd

from depotlab import Method, Outcome, Recipe


@dataclass(frozen=True)
class Ramp(Recipe):
    jobs: int = 8

    def make(self):
        times = [30 * (job + 1) for job in range(self.jobs)]
        jobs = {"job": [f"J{t}" for t in times], "machine1_time": times, "machine2_time": times[::-1]}
        return {"jobs": pd.DataFrame(jobs), "settings": pd.DataFrame({"loop_time": [50]})}


@dataclass(frozen=True)
class Options:
    by: str = "machine1_time"


def shortest_first(instance, options, run):
    jobs = instance["jobs"].sort_values(options.by)
    order = jobs["job"].repeat(jobs["count"].astype(int)).tolist()
    return Outcome({"sequence": pd.DataFrame({"position": range(len(order)), "job": order})})


SORTED = Method(shortest_first, Options)
