"""The AGV report's table of times and its errors, from the store of `experiment=agv_study`.

python benchmarks/agv.py STORE
"""

import json
import sys

import pandas as pd


def main(store: str) -> None:
    runs = pd.read_parquet(f"{store}/runs").query("family == 'agv'")
    runs["jobs"] = [json.loads(settings)["instance.jobs"] for settings in runs["settings"]]
    bound = runs.groupby("problem_id")["bound"].transform("max")
    runs["error"] = 100 * (runs["objective"] - bound) / bound
    runs["proved"] = runs["status"] == "optimal"
    best = runs.groupby(["solver", "jobs", "problem_id"], as_index=False)["error"].min()
    tables = {
        "Runs": (runs, "run_id", "count"),
        "Runs with a solution": (runs, "objective", "count"),
        "Runs proved optimal": (runs, "proved", "sum"),
        "Mean time, s": (runs, "solve_seconds", "mean"),
        "Mean error against the best bound, %": (runs, "error", "mean"),
        "Mean error of each instance's best run, %": (best, "error", "mean"),
        "Largest error, %": (runs, "error", "max"),
    }
    for title, (rows, column, statistic) in tables.items():
        table = rows.groupby(["solver", "jobs"])[column].agg(statistic).unstack()
        print(f"{title}\n{table.round(3).to_string(na_rep='-')}\n")


if __name__ == "__main__":
    main(sys.argv[1])
