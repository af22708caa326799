"""One vehicle on a loop serves two machines: order the jobs for the shortest cycle. See docs/agv.md."""

from ..family import Family
from .draw import draw
from .evaluate import evaluate
from .tables import SCHEMA, SOLUTION, size

FAMILY = Family(
    name="agv",
    doc="The order of jobs that gives a vehicle and two machines their shortest cycle.",
    schema=SCHEMA,
    solution=SOLUTION,
    evaluate=evaluate,
    methods={"auto": "auto:AUTO", "mip": "formulation:MIP", "lp": "formulation:LP", "ga": "genetic:GA"},
    size=size,
    draw=draw,
)
