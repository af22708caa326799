"""Read a schema's tables from files or DataFrames, and report all that is wrong with them at once."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from ...models.conform import as_name, examine
from ...models.errors import InputError, Problem, did_you_mean, unknown
from ...models.schema import SETTINGS, Schema, Tables
from ..scenarios.edit import listed
from ..scenarios.sheet import NUMBER, SHEET
from .bands import band_problems, with_band_starts
from .folder import Entry, entries
from .grid import Grid
from .layout import Layout, lay_out
from .leftovers import review_columns
from .names import as_override, fold, near_miss, split_unit
from .options import ReadOptions
from .values import decimal_marks, number_readings, to_frame
from .writer import GUIDE

log = logging.getLogger(__name__)


def read_tables(schema: Schema, path: str | Path, options: ReadOptions | None = None) -> Tables:
    """The conformed tables of a workbook or a folder, and its table `scenarios` if it has one.

    Faults are raised together in one InputError. What is guessed or left unread is logged as a warning.
    """
    reading = _Reading(schema, options or ReadOptions())
    found = entries(
        Path(path).expanduser(), reading.options.encoding, reading.vocabulary(), reading.notes.append
    )
    return reading.read(found)


def read_frames(
    schema: Schema, frames: Mapping[str, pd.DataFrame], options: ReadOptions | None = None
) -> Tables:
    """The same for DataFrames by name. Messages count their rows from 0."""
    for name, frame in frames.items():
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f'The table "{name}" is a {type(frame).__name__}. Give a pandas DataFrame.')
    found = [Entry(name, name, partial(Grid.of_frame, name, frame, 0)) for name, frame in frames.items()]
    return _Reading(schema, options or ReadOptions()).read(found)


class _Reading:
    """One reading of one input, which gathers problems and notes as it goes."""

    def __init__(self, schema: Schema, options: ReadOptions) -> None:
        self.schema, self.options = schema, options
        self.tables = {SHEET.name: SHEET} | {table.name: with_band_starts(table) for table in schema.tables}
        self.ignored = {fold(name) for name in options.ignore}
        self.problems: list[Problem] = []
        self.notes: list[Problem] = []
        self.explained: set[str] = set()
        """The tables for whose absence, or absent columns, there is already a problem."""
        self.mapped = {
            table: {ours: [as_name(name) for name in listed(theirs)] for ours, theirs in columns.items()}
            for table, columns in options.columns.items()
        }
        if mistakes := list(self._mistaken_options()):
            raise InputError(mistakes)

    def _mistaken_options(self) -> Iterator[Problem]:
        for key, tables in (("tables", self.options.tables), ("columns", self.mapped)):
            for name in tables:
                if name not in self.tables:
                    yield Problem(str(unknown("table", name, self.tables)), f"instance.{key}")
        for name in self.mapped.keys() & self.tables.keys():
            ours = ["name", "value"] if name == SETTINGS else [c.name for c in self.tables[name].columns]
            for column in self.mapped[name].keys() - set(ours):
                yield Problem(str(unknown("column", column, ours)), f"instance.columns.{name}")
        settings = (
            [column.name for column in self.tables[SETTINGS].columns] if SETTINGS in self.tables else []
        )
        for name in self.options.settings.keys() - set(settings):
            yield Problem(str(unknown("setting", name, settings)), "instance.settings")

    def vocabulary(self) -> set[str]:
        """Every header that we expect, folded."""
        ours = [column.name for table in self.tables.values() for column in table.columns]
        theirs = [name for columns in self.mapped.values() for names in columns.values() for name in names]
        return {fold(split_unit(name)[0]) for name in (*ours, *theirs, "name")}

    def read(self, found: Sequence[Entry]) -> Tables:
        layouts = self._layouts(self._chosen(found))
        readings = [(layout.grid, number_readings(layout)) for layout in layouts]
        marks = decimal_marks(readings, self.options.decimal)
        frames: Tables = {}
        for layout, (grid, numbers) in zip(layouts, readings, strict=True):
            review_columns(layout, [other for other in layouts if other.grid is grid], self.ignored)
            frame, faults = to_frame(layout, numbers, marks[grid])
            frames[layout.table.name] = frame
            self.explained |= {layout.table.name} - {SETTINGS}
            self.problems += [*layout.problems, *faults, *band_problems(layout.table, frame)]
            self.notes += layout.notes
        if self.options.settings:
            frames[SETTINGS] = self._with_stated_settings(frames.get(SETTINGS))
        for note in dict.fromkeys(self.notes):
            log.warning("Note: %s", note)
        return self._checked(frames)

    def _chosen(self, found: Sequence[Entry]) -> dict[str, Entry]:
        """The entry that holds each table."""
        chosen: dict[str, Entry] = {}
        for name in self.tables:
            theirs = self.options.tables.get(name)
            wanted = fold(name if theirs is None else as_name(theirs))
            fitting = [entry for entry in found if wanted in (fold(entry.name), fold(entry.place))]
            fitting = [entry for entry in fitting if theirs is not None or not self._is_ignored(entry)]
            if len(fitting) > 1:
                both = " and ".join(entry.place for entry in fitting)
                self.problems.append(
                    Problem(f"{both} both hold it. Remove one, or set instance.tables.{name}.", name)
                )
            if fitting:
                chosen[name] = fitting[0]
            elif theirs is not None:
                self.explained.add(name)
                hint = did_you_mean(as_name(theirs), (entry.name for entry in found))
                self.problems.append(
                    Problem(f'there is no file or sheet "{theirs}".{hint}', f"instance.tables.{name}")
                )
        needed = [table.name for table in self.schema.tables if table.required and table.name != SETTINGS]
        if len(found) == len(needed) == 1 and not chosen:
            return {needed[0]: found[0]}
        self._review_entries([entry for entry in found if entry not in chosen.values()], chosen)
        return chosen

    def _is_ignored(self, entry: Entry) -> bool:
        return not self.ignored.isdisjoint((fold(entry.name), fold(entry.place)))

    def _review_entries(self, spare: Sequence[Entry], chosen: Mapping[str, Entry]) -> None:
        absent = [name for name in self.tables if name not in chosen and name not in self.options.tables]
        unread = []
        for entry in spare:
            if self._is_ignored(entry) or fold(entry.name) in (GUIDE, "readme"):
                continue
            if (meant := near_miss(entry.name, absent)) is None:
                unread.append(entry.name)
                continue
            self.explained.add(meant)
            mapping = as_override(f"instance.tables.{meant}", entry.name)
            remedy = f"Rename it, or set {mapping}. To leave it out, add it to instance.ignore."
            self.problems.append(Problem(f'this looks like the table "{meant}". {remedy}', entry.place))
        if unread:
            self.notes.append(Problem(f"not read, since no table has such a name: {', '.join(unread)}."))

    def _layouts(self, chosen: Mapping[str, Entry]) -> list[Layout]:
        layouts: list[Layout] = []
        names: set[str] = set()
        for name, entry in chosen.items():
            table = self.tables[name]
            try:
                layout = lay_out(table, entry.open(), self.mapped.get(name, {}), names)
            except InputError as error:
                self.problems += error.problems
                self.explained.add(name)
                continue
            if layout.grid.head or table.required:
                layouts.append(layout)
            if len(table.key) == 1 and table.key[0] in layout.cells:
                names.update(layout.cells[table.key[0]].text.to_pylist())
        return layouts

    def _with_stated_settings(self, frame: pd.DataFrame | None) -> pd.DataFrame:
        frame = pd.DataFrame(index=[0]) if frame is None or frame.empty else frame
        return frame.assign(**{name: as_name(value) for name, value in self.options.settings.items()})

    def _checked(self, frames: Tables) -> Tables:
        tables, faults = examine(self.schema, frames, self.explained)
        if self.tables[SHEET.name] is SHEET and len(sheet := frames.get(SHEET.name, ())):
            typed, more = examine(Schema((SHEET,)), frames, self.explained)
            tables[SHEET.name] = typed[SHEET.name].assign(**{NUMBER: sheet[NUMBER]})
            faults += more
        reported = {
            (p.place, p.row, column) for p in self.problems if p.row is not None for column in (p.column, "")
        }
        self.problems += [fault for fault in faults if (fault.place, fault.row, fault.column) not in reported]
        if self.problems:
            raise InputError(_by_place(self.problems))
        for name, frame in tables.items():
            if "matrix" in frame.attrs:
                # Many rows came from each line of a matrix, and code that uses the table may need distinct labels.
                tables[name] = frame.reset_index(drop=True)
                tables[name].attrs = {"place": name}
        return tables


def _by_place(problems: Sequence[Problem]) -> list[Problem]:
    """Each problem once, with those of one file together."""
    places = {place: rank for rank, place in enumerate(dict.fromkeys(problem.place for problem in problems))}
    return sorted(dict.fromkeys(problems), key=lambda problem: places[problem.place])
