"""A tiny instance, and a method that does what its options say: each fault for real."""

import ctypes
import os
import signal
import subprocess
import time
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from depotlab import Method, Outcome, Recipe


@dataclass(frozen=True)
class SixJobs(Recipe):
    """In the order given, the cycle takes 1,070. The best takes 980."""

    size: int = 0

    def make(self):
        jobs = {
            "job": list("abcdef"),
            "machine1_time": [300, 40, 250, 90, 180, 30],
            "machine2_time": [60, 280, 120, 260, 35, 210],
        }
        return {"jobs": pd.DataFrame(jobs), "settings": pd.DataFrame({"name": ["loop_time"], "value": [50]})}

    def variables(self):
        return self.size


@dataclass(frozen=True)
class Script:
    act: str = "answer"
    folder: str = ""
    """Each attempt leaves a file SEED-PROCESS here. `wait` ends once a file `go` is there."""
    from_seed: int = 0
    after: bool = False


def in_order(jobs):
    return {"sequence": pd.DataFrame({"position": range(len(jobs)), "job": list(jobs)})}


def solve(instance, script, run):
    solution = in_order(instance["jobs"]["job"])
    run.found(solution)
    run.proved(900.0)
    run.note({"began": time.time(), "given": run.prior is not None})
    folder = Path(script.folder)
    act = script.act if run.seed >= script.from_seed else "answer"
    if act == "hang":
        subprocess.Popen(["sleep", "600"])  # as a solver that is a program
    if script.folder:
        (folder / f"{run.seed}-{os.getpid()}").touch()
    print("last words", flush=True)
    match act:
        case "hang":
            ctypes.PyDLL(None).sleep(600)  # holds the GIL
        case "hog":
            held = [b"x" * 600_000_000]
            time.sleep(600 * len(held))
        case "raise":
            raise ZeroDivisionError("no luck")
        case "segfault":
            if not os.fork():  # a child that keeps the pipe to the supervisor open
                time.sleep(600)
            ctypes.string_at(0)
        case "kill_worker":
            os.kill(os.getppid(), signal.SIGKILL)
            time.sleep(600)
        case "kill_worker_once" if len(list(folder.iterdir())) == 1:
            os.kill(os.getppid(), signal.SIGKILL)
            time.sleep(600)
        case "wait":
            while not (folder / "go").exists():
                time.sleep(0.05)
        case "nap":
            time.sleep(0.5)
        case "break_rule":
            return Outcome(in_order("abc"))
        case "overstate":
            return Outcome(solution, 2000.0)
        case "odd_stop":
            return Outcome(solution, stop=5)
        case "odd_table":
            return Outcome(solution | {"../runs": solution["sequence"]})
        case "no_column":
            return Outcome({"sequence": solution["sequence"][["job"]]})
        case "odd_words":
            raise OSError("caf\udce9")
        case "odd_reports":
            run.found({})
            run.note({"build_seconds": "soon", "ratio": float("nan"), "script": script})
            return Outcome(solution)
        case "fail_once" if len(list(folder.iterdir())) == 1:
            raise ZeroDivisionError("no luck")
    run.note({"ended": time.time()})
    return Outcome(solution, 900.0)


SCRIPTED = Method(
    solve, Script, prerequisite=lambda script: replace(script, after=False) if script.after else None
)
