"""A scenario: what the `scenario` key of a config says, ready to be applied on a worker."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd

from ...models.conform import as_name, examine
from ...models.errors import InputError, Problem
from ...models.schema import Schema, Tables
from .actions import edited, edited_by_any
from .edit import AnyOf, Edit, FromSheet, Step, listed, parse_step, refusal
from .sheet import sheet_edits

_FORM = "A scenario file holds `NAME:`, and under that its parameters and a list `edits:`."


@dataclass(frozen=True)
class Scenario:
    """The edits of one or more named scenarios, in the order in which they are made."""

    label: str = "base"
    steps: tuple[Step, ...] = ()

    @classmethod
    def from_config(cls, config: Mapping[str, Any] | None) -> Self:
        """From `{NAME: {PARAMETER: VALUE, ..., "edits": [...]}, ...}`.

        Scenarios are keyed by name so that Hydra's merge of `scenario=[a,b]` keeps the edits of both.
        """
        labels: list[str] = []
        steps: list[Step] = []
        for name, written in (config or {}).items():
            if not isinstance(written, Mapping) or not isinstance(written.get("edits"), list | tuple):
                raise refusal(f"scenario.{name}", f"this has no list of edits. {_FORM}")
            parameters = {key: value for key, value in written.items() if key != "edits"}
            for key, value in parameters.items():
                if value == "???":
                    raise InputError(f"The scenario {name} needs a value: add scenario.{name}.{key}=...")
            labels.append(_label(str(name), parameters))
            steps += (
                parse_step(edit, parameters, f"scenario {name}, edit {number}")
                for number, edit in enumerate(written["edits"], 1)
            )
        return cls(" + ".join(labels) or cls.label, tuple(steps))

    def identity(self) -> Any:
        """What decides the edited tables, as JSON data; None where there are no edits."""
        return [step.identity() for step in self.steps] or None

    def apply(self, schema: Schema, instance: Tables, sheet: pd.DataFrame | None = None) -> Tables:
        """The conformed tables after the edits. `sheet` is the instance's own table of scenarios."""
        if not self.steps:
            return instance
        problems: list[Problem] = []
        for edit in list(self._edits(instance, sheet)):
            try:
                if isinstance(edit, AnyOf):
                    instance = edited_by_any(schema, instance, edit)
                else:
                    instance = edited(schema, instance, edit)
            except InputError as error:
                problems.append(Problem(str(error), edit.place))
        if not problems:
            instance, faults = examine(schema, instance)
            after = f'After the scenario "{self.label}"'
            problems = [replace(fault, place=f"{after}, {fault.place}".rstrip(", ")) for fault in faults]
        if problems:
            raise InputError(problems)
        return instance

    def _edits(self, instance: Tables, sheet: pd.DataFrame | None) -> Iterator[Edit | AnyOf]:
        for step in self.steps:
            yield from sheet_edits(step, sheet, instance) if isinstance(step, FromSheet) else (step,)


def _label(name: str, parameters: Mapping[str, Any]) -> str:
    """The name, or the parameter `name` if there is one, and then the parameters that have a value."""
    shown = {
        key: "+".join(map(as_name, listed(value))) for key, value in parameters.items() if value is not None
    }
    return " ".join([shown.pop("name", name), *(f"{key}={value}" for key, value in shown.items())])
