"""A year's plan for a crop with a harvest season: agents, warehouses, refining. See docs/seasonal.md."""

from ..family import Family
from .design import keep_design, size
from .draw import draw
from .evaluate import evaluate
from .obstacles import obstacles
from .tables import SCHEMA, SOLUTION

FAMILY = Family(
    name="seasonal",
    doc="Agents, warehouses, and the monthly refining, storage and transport of a harvest such as sugar.",
    schema=SCHEMA,
    solution=SOLUTION,
    evaluate=evaluate,
    methods={"auto": "solve:AUTO", "mip": "solve:MIP"},
    size=size,
    draw=draw,
    obstacles=obstacles,
    explain="explain:explain",
    keep_design=keep_design,
)
