"""Plants ship by sea to rented tanks, which supply customers (Baumgartner, Fuetterer and Thonemann, 2012)."""

from ..family import Family
from .design import draw, keep_design
from .evaluate import evaluate
from .extensions import size
from .obstacles import obstacles
from .tables import SCHEMA, SOLUTION

FAMILY = Family(
    name="tankfarm",
    doc="Choose tanks, flows and shipping schedules, under tariffs with economies of scale.",
    schema=SCHEMA,
    solution=SOLUTION,
    evaluate=evaluate,
    methods={
        "auto": "auto:AUTO",
        "mip": "mip:MIP",
        "d1": "relaxed_drop:D1",
        "r1": "relaxed_drop:R1",
        "d2": "slope_scaling:D2",
        "r2": "slope_scaling:R2",
    },
    size=size,
    draw=draw,
    obstacles=obstacles,
    explain="explain:explain",
    keep_design=keep_design,
)
