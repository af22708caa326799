"""Network design: which sites to open, and how goods flow through them to customers."""

from ..family import Family
from .design import draw, keep_design, size
from .evaluate import evaluate
from .obstacles import obstacles
from .tables import SCHEMA, SOLUTION

FAMILY = Family(
    name="network",
    doc="Which sites to open, in any number of tiers, and how products flow through them to customers.",
    schema=SCHEMA,
    solution=SOLUTION,
    evaluate=evaluate,
    methods={"auto": "auto:AUTO", "mip": "mip:MIP"},
    size=size,
    draw=draw,
    obstacles=obstacles,
    explain="explain:explain",
    keep_design=keep_design,
)
