"""The tables of an instance and of a solution."""

from __future__ import annotations

from collections.abc import Iterator

from ..errors import Problem
from ..schema import SETTINGS, Column, Schema, Table, Tables, problem_at

MOST_JOBS = 100_000


def _set_size(tables: Tables) -> Iterator[Problem]:
    total = tables["jobs"]["count"].sum()
    if total < 1:
        yield problem_at(tables, "jobs", None, "count", "there is no job to order. Give one a count of 1.")
    if total > MOST_JOBS:
        message = (
            f"the counts add up to {total:,.0f}, and the limit is {MOST_JOBS:,}. "
            "The set repeats for ever, so divide them by a common factor."
        )
        yield problem_at(tables, "jobs", None, "count", message)


SCHEMA = Schema(
    (
        Table(
            "jobs",
            "The kinds of job in the set that is made over and over.",
            (
                Column("job", "text", "The kind's name."),
                Column("count", "integer", "How many of it one set holds.", required=False, default=1),
                Column("machine1_time", "number", "Its time on the first machine.", "minutes"),
                Column("machine2_time", "number", "Its time on the second machine.", "minutes"),
            ),
            key=("job",),
        ),
        Table(
            SETTINGS,
            "The vehicle.",
            (Column("loop_time", "number", "The time of one loop without any waiting.", "minutes"),),
        ),
    ),
    checks=(_set_size,),
)

SOLUTION = Schema(
    (
        Table(
            "sequence",
            "The order in which the jobs of one set enter the line.",
            (
                Column("position", "integer", "The place in the order; the lowest goes first."),
                Column("job", "text", "The kind of job."),
            ),
            key=("position",),
        ),
    )
)


def size(instance: Tables) -> int:
    """A binary for each kind and position, and two times for each position."""
    counts = instance["jobs"]["count"]
    return int(counts.sum() * ((counts > 0).sum() + 2))
