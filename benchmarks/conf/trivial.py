"""An instance of two jobs, and a method that only keeps a core busy: what is left is the runner's cost."""

from dataclasses import dataclass

import pandas as pd

from depotlab import Method, Outcome, Recipe, Run

IN_ORDER = {"sequence": pd.DataFrame({"position": [1, 2], "job": ["a", "b"]})}


@dataclass(frozen=True)
class Pair(Recipe):
    seed: int = 0

    def make(self) -> dict[str, pd.DataFrame]:
        jobs = pd.DataFrame({"job": ["a", "b"], "machine1_time": [1, self.seed], "machine2_time": [2, 3]})
        return {"jobs": jobs, "settings": pd.DataFrame({"name": ["loop_time"], "value": [1]})}


@dataclass(frozen=True)
class Spin:
    seconds: float = 0.0


def spin(instance: dict[str, pd.DataFrame], options: Spin, run: Run) -> Outcome:
    while run.elapsed() < options.seconds:
        pass
    return Outcome(IN_ORDER)


SPIN = Method(spin, Spin)
