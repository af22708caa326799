"""Add runs to a store.

Runs are kept in parts: one file under `runs/`, and files of the same name in the side folders. A part grows
by being replaced whole, side files first. So at every instant a run is in the store once, with all of its
tables, or not at all, and there is nothing to compact.

A part of answers is replaced only by writers that surely exclude each other: those of one machine under the
system's lock, or else the one that began it. Failures, which any writer may replace, have their own parts.
"""

from __future__ import annotations

import hashlib
import socket
import time
import uuid
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...models.schema import Tables
from .columns import PLANS, RUNS, TRACES
from .folder import Folder
from .lock import Lock
from .values import TracePoint, rows_to_arrow, to_arrow

PART_ROWS = 1000
PART_BYTES = 4_000_000
"""A part takes no more runs once its side tables are this large, since each write costs its whole size."""

_FAILED = "-failed"


@dataclass(frozen=True)
class Record:
    """One finished run. Tables are DataFrames or Arrow tables; `trace` holds (seconds, objective, bound)."""

    row: dict[str, Any]
    trace: Sequence[TracePoint] | pd.DataFrame = ()
    solution: Mapping[str, Any] = field(default_factory=dict)
    drawing: Mapping[str, Any] = field(default_factory=dict)


class StoreWriter:
    """Collects records, and stores them at each `flush`. Several may write to one store at a time."""

    def __init__(self, uri: str | Path) -> None:
        self._folder = Folder(uri)
        self._folder.create()
        self._lock, self._name = Lock(self._folder), uuid.uuid4().hex[:8]
        self._pending: dict[str, Record] = {}
        self._stamps: dict[str, tuple[int, int]] = {}
        self._room: dict[str, int] = {}
        self._stored: dict[str, tuple[str, bool]] = {}

    def stored(self) -> dict[str, bool]:
        """The id of each run in the store, with whether it failed."""
        self._refresh()
        return {run_id: failed for run_id, (_, failed) in self._stored.items()}

    def check_open_parts(self) -> None:
        """Find damage in the files that a flush may replace, before any work depends on it."""
        self._refresh()
        failures = [part for part in self._room if part.endswith(_FAILED)]
        for part in filter(None, [self._open_part(f"-{_machine()}"), *failures]):
            for side in self._side_folders(self._folder.subfolders("solutions")):
                self._existing(f"{side}/{part}.parquet")

    def save_plan(self, name: str, runs: Iterable[Mapping[str, Any]]) -> None:
        """Record the runs that a study is to have, so that `status` can count the missing ones."""
        if not self._folder.exists(f"plans/{name}.parquet"):
            self._folder.write(f"plans/{name}.parquet", rows_to_arrow(list(runs), PLANS))

    def save_instance(self, instance_id: str, tables: Tables) -> None:
        """Keep an instance that came from files, which may change or go."""
        for name, frame in tables.items():
            path = f"instances/{instance_id}/{name}.parquet"
            if len(frame) and not self._folder.exists(path):
                self._folder.write(path, to_arrow(frame))

    def add(self, record: Record) -> None:
        self._pending[record.row["run_id"]] = record

    def flush(self) -> None:
        """Store the records added. One whose run is there already is dropped, unless that run had failed."""
        if not self._pending:
            return
        with self._lock.held() as by_system:
            self._refresh()
            retried, new = defaultdict(list), defaultdict(list)
            for run_id, record in self._pending.items():
                part, failed = self._stored.get(run_id, ("", True))
                if failed and part:
                    retried[part].append(run_id)
                if failed:
                    new[_FAILED * (record.row["status"] == "failed")].append(record)
            for part, run_ids in retried.items():
                self._write(part, [], run_ids)
            for kind, records in sorted(new.items()):
                self._append(f"-{_machine() if by_system else self._name}{kind}", records)
        self._pending.clear()

    def _append(self, ending: str, records: list[Record]) -> None:
        while records:
            part = self._open_part(ending) or f"{time.time_ns():016x}{ending}"
            room = self._room.get(part, PART_ROWS)
            self._write(part, records[:room])
            records = records[room:]

    def _open_part(self, ending: str) -> str | None:
        part = max((part for part in self._room if part.endswith(ending)), default=None)
        return part if part is not None and self._room[part] > 0 else None

    def _refresh(self) -> None:
        for part, stamp in self._folder.parquet_files("runs").items():
            if self._stamps.get(part) != stamp:
                self._index(part, self._folder.read(f"runs/{part}.parquet", ["run_id", "status"]))
                self._stamps[part] = stamp

    def _index(self, part: str, runs: pa.Table) -> None:
        full = int((runs.schema.metadata or {}).get(b"side_bytes", 0)) >= PART_BYTES
        self._room[part] = 0 if full else PART_ROWS - len(runs)
        for run_id, status in zip(runs["run_id"].to_pylist(), runs["status"].to_pylist(), strict=True):
            if self._stored.get(run_id, ("", True))[1]:  # an answer stands, and the first of two
                self._stored[run_id] = (part, status == "failed")

    def _write(self, part: str, records: list[Record], removed: Sequence[str] = ()) -> None:
        run_ids = pa.array([*removed, *(record.row["run_id"] for record in records)])
        added = _side_tables(records)
        families = {record.row["family"] for record in records} or self._folder.subfolders("solutions")
        # Folders with nothing to add may still hold rows from an attempt that was killed half-way.
        for side in self._side_folders(families):
            added.setdefault(side, [])
        size = sum(self._merge(f"{side}/{part}.parquet", run_ids, tables) for side, tables in added.items())
        path = f"runs/{part}.parquet"
        rows = rows_to_arrow([record.row for record in records], RUNS)
        runs = _joined([*(_without(table, run_ids) for table in self._existing(path)), rows])
        runs = runs.replace_schema_metadata({"side_bytes": str(size)})
        self._folder.write(path, runs)
        for run_id in removed:
            del self._stored[run_id]
        self._index(part, runs)

    def _merge(self, path: str, run_ids: pa.Array, added: list[pa.Table]) -> int:
        """Put some runs' rows into a side file, and return its size in memory."""
        existing = self._existing(path)
        if not existing and not added:
            return 0
        table = _joined([*(_without(table, run_ids) for table in existing), *added])
        if added or len(table) != len(existing[0]):
            self._folder.write(path, table)
        return int(table.nbytes)

    def _existing(self, path: str) -> list[pa.Table]:
        return [self._folder.read(path)] if self._folder.exists(path) else []

    def _side_folders(self, families: Iterable[str]) -> list[str]:
        parents = ["drawings", *(f"solutions/{family}" for family in families)]
        return [
            "traces",
            *(f"{parent}/{name}" for parent in parents for name in self._folder.subfolders(parent)),
        ]


def _machine() -> str:
    return hashlib.sha256(socket.gethostname().encode(errors="replace")).hexdigest()[:8]


def _side_tables(records: list[Record]) -> dict[str, list[pa.Table]]:
    sides: dict[str, list[pa.Table]] = defaultdict(list)
    points: list[tuple[Any, ...]] = []
    for record in records:
        run_id, trace = record.row["run_id"], record.trace
        if isinstance(trace, pd.DataFrame):
            trace = list(trace[TRACES.names[1:]].itertuples(index=False, name=None))
        points += [(run_id, *point) for point in trace]
        for parent, tables in (
            (f"solutions/{record.row['family']}", record.solution),
            ("drawings", record.drawing),
        ):
            for name, table in tables.items():
                if len(table):
                    keyed = to_arrow(table).add_column(0, "run_id", pa.repeat(run_id, len(table)))
                    sides[f"{parent}/{name}"].append(keyed)
    if points:
        columns = zip(zip(*points, strict=True), TRACES.types, strict=True)
        sides["traces"] = [
            pa.table([pa.array(values, kind, from_pandas=True) for values, kind in columns], TRACES.names)
        ]
    return sides


def _without(table: pa.Table, run_ids: pa.Array) -> pa.Table:
    return table.filter(pc.invert(pc.is_in(table["run_id"], run_ids)))


def _joined(tables: list[pa.Table]) -> pa.Table:
    """One table of all the rows. A column whose types clash becomes text, so that no result is refused."""
    try:
        return pa.concat_tables(tables, promote_options="permissive")
    except (pa.ArrowTypeError, pa.ArrowInvalid):
        return to_arrow(pd.concat([table.to_pandas() for table in tables]))
