"""A linear model as tables, and what can be read straight from them."""

from __future__ import annotations

from ..schema import SETTINGS, Column, Schema, Table, Tables, setting

_LIMITS = (
    Column("lower", "number", "The least value. Empty: no limit.", required=False, minimum=None),
    Column("upper", "number", "The largest value. Empty: no limit.", required=False, minimum=None),
)

SCHEMA = Schema(
    (
        Table(
            SETTINGS,
            "The objective.",
            (
                Column("maximise", "flag", "Whether to maximise it.", required=False, default=False),
                Column("constant", "number", "Its constant term.", required=False, default=0.0, minimum=None),
            ),
            required=False,
        ),
        Table(
            "variables",
            "The model's columns.",
            (
                Column("variable", "text", "Its name."),
                Column(
                    "cost", "number", "Its term in the objective.", required=False, default=0.0, minimum=None
                ),
                *_LIMITS,
                Column(
                    "integer", "flag", "Whether it must be a whole number.", required=False, default=False
                ),
            ),
            key=("variable",),
        ),
        Table(
            "rows",
            "The constraints.",
            (Column("row", "text", "Its name."), *_LIMITS),
            key=("row",),
            required=False,
        ),
        Table(
            "coefficients",
            "The terms of the constraints.",
            (
                Column("row", "text", "A constraint.", refers=("rows.row",)),
                Column("variable", "text", "A variable.", refers=("variables.variable",)),
                Column("coefficient", "number", "What multiplies the variable there.", minimum=None),
            ),
            key=("row", "variable"),
            required=False,
            wide=("row", "variable", "coefficient"),
        ),
    )
)

SOLUTION = Schema(
    (
        Table(
            "values",
            "The variables' values. One that is not listed is 0.",
            (Column("variable", "text", "Its name."), Column("value", "number", "Its value.", minimum=None)),
            key=("variable",),
        ),
    )
)


def maximises(instance: Tables) -> bool:
    return bool(setting(instance, "maximise"))


def obstacles(instance: Tables) -> list[str]:
    """Limits that cross."""
    return [
        f'The {kind} "{name}" has a lower limit of {lower:g}, above its upper limit of {upper:g}.'
        for kind, table in (("variable", instance["variables"]), ("row", instance["rows"]))
        for name, lower, upper in table[table["lower"] > table["upper"] + 1e-6][
            [kind, "lower", "upper"]
        ].to_numpy()[:10]
    ]


def keep_design(instance: Tables, solution: Tables) -> Tables:
    """The instance with its integer variables fixed at a solution's values, where that names them."""
    variables = instance["variables"]
    kept = (
        variables["variable"]
        .map(solution["values"].set_index("variable")["value"])
        .where(variables["integer"])
    )
    limits = {side: kept.fillna(variables[side]) for side in ("lower", "upper")}
    return instance | {"variables": variables.assign(**limits)}
