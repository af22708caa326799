"""What tests in several folders share."""

import os
from pathlib import Path

import pytest

from depotlab.models.conform import conform
from depotlab.models.family import get_family
from depotlab.models.method import Limits, Run
from depotlab.models.result import judge


def solve(
    family, tables, solver="auto", *, seed=0, time=600.0, gap=0.0, threads=1, iterations=None, **options
):
    """Solve in this process, and return the evaluator's verdict."""
    family = get_family(family)
    instance, method = conform(family.schema, tables), family.method(solver)
    limits = Limits(time=time, gap=gap, threads=threads, iterations=iterations)
    options = method.options(**options)
    method.warm_up(options)
    return judge(family, instance, method.solve(instance, options, Run(limits, seed)), limits)


def public_files(variable="DEPOTLAB_BENCHMARKS"):
    """The folder of outside files that an environment variable names. The test is skipped without it."""
    if not os.environ.get(variable):
        pytest.skip(f"set {variable} to run this test: see docs/architecture.md")
    return Path(os.environ[variable])
