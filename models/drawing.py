"""What a family may ask the report to draw. These tables are stored with each run."""

from .schema import COORDINATES, Column, Schema, Table

PLACES = Table(
    "places",
    "The nodes of a map, or of a tiered diagram if they have no coordinates.",
    (
        Column("name", "text", "The place."),
        Column("tier", "text", "Its kind, such as plant or customer."),
        Column("level", "integer", "The tier's position along the flow, from 0."),
        *COORDINATES,
        Column(
            "state",
            "text",
            "Empty unless it is a decision. forced: open, because the input says so.",
            required=False,
            choices=("open", "closed", "forced"),
        ),
        Column("volume", "number", "What passes through it.", required=False),
    ),
    key=("tier", "name"),
    required=False,
)
LINKS = Table(
    "links",
    "Flows between places, summed over products and periods.",
    (
        Column("origin", "text", "A place."),
        Column("origin_tier", "text", "Its tier."),
        Column("destination", "text", "A place."),
        Column("destination_tier", "text", "Its tier."),
        Column("volume", "number", "The flow."),
    ),
    required=False,
)
SERIES = Table(
    "series",
    "Quantities by period, drawn as stacked bars.",
    (
        Column("chart", "text", "The chart's title, with its unit."),
        Column("series", "text", "The part of the stack."),
        Column("period", "text", "In order of first appearance."),
        Column("value", "number", "The quantity.", minimum=None),
    ),
    required=False,
)
SPANS = Table(
    "spans",
    "The bars of a Gantt chart.",
    (
        Column("resource", "text", "The chart's row."),
        Column("label", "text", "What occupies the resource. Equal labels share a colour."),
        Column("start", "number", "When it starts.", minimum=None),
        Column("end", "number", "When it ends.", minimum=None),
    ),
    required=False,
)
DRAWING = Schema((PLACES, LINKS, SERIES, SPANS))
