"""What a method must hand back. A user's slip fails that run with a message, and never reaches the store."""

from __future__ import annotations

import numbers
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import get_args

import pandas as pd

from ...models.errors import InputError, unknown
from ...models.method import Outcome, Stop
from ...models.schema import Tables


def checked_outcome(outcome: object) -> Outcome:
    if not isinstance(outcome, Outcome):
        raise InputError(f"The method returned {type(outcome).__name__}. It must return a depotlab.Outcome.")
    if outcome.stop not in get_args(Stop):
        raise unknown("stop in the method's Outcome", str(outcome.stop), get_args(Stop))
    if not isinstance(outcome.bound, numbers.Real | None):
        raise InputError(f"The method's bound is {outcome.bound!r}. It must be a number, or None.")
    return (
        outcome if outcome.solution is None else replace(outcome, solution=checked_solution(outcome.solution))
    )


def checked_solution(solution: object) -> Tables:
    if not (isinstance(solution, Mapping) and all(isinstance(t, pd.DataFrame) for t in solution.values())):
        raise InputError("The method's solution must be a dict of pandas DataFrames, by their tables' names.")
    for name, table in solution.items():
        if not (isinstance(name, str) and re.fullmatch(r"\w[\w -]{0,99}", name)):
            raise InputError(f"The method's solution has a table {name!r}. Name it in letters and digits.")
        if "run_id" in table.columns:
            raise InputError(
                f'The method\'s table "{name}" has a column run_id, as the store does. Rename it.'
            )
    return dict(solution)
