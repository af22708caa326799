"""Plants ship by sea to rented tanks, which supply customers (Baumgartner, Fuetterer and Thonemann, 2012)."""

from ..family import Family
from .design import draw, keep_design
from .evaluate import evaluate
from .extensions import size
from .tables import SCHEMA, SOLUTION

FAMILY = Family(
    name="tankfarm",
    doc="Choose tanks, flows and shipping schedules, under tariffs with economies of scale.",
    schema=SCHEMA,
    solution=SOLUTION,
    evaluate=evaluate,
    methods={"auto": "auto:AUTO"},
    size=size,
    draw=draw,
    keep_design=keep_design,
)
