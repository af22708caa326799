"""The largest input that is read. Each limit is tested before the memory is spent."""

from __future__ import annotations

from ...models.errors import InputError, Problem

MOST_BYTES = 500_000_000
"""Of one file, and of a workbook or a Parquet file once unpacked."""

MOST_CELLS = 50_000_000
"""Rows times columns of one table, the empty cells among them included."""

MOST_COLUMNS = 16_384


def check_bytes(place: str, size: int, verb: str = "holds") -> None:
    if size > MOST_BYTES:
        message = (
            f"it {verb} {size / 1e6:,.0f} MB, and the limit is {MOST_BYTES / 1e6:,.0f} MB. "
            "Remove the sheets, columns and rows that the study does not need."
        )
        raise InputError([Problem(message, place)])


def check_cells(place: str, rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS or columns > MOST_COLUMNS:
        message = (
            f"it spans {rows:,} rows and {columns:,} columns, and the limits are {MOST_CELLS:,} cells and "
            f"{MOST_COLUMNS:,} columns. Delete stray cells far from the table, and needless columns."
        )
        raise InputError([Problem(message, place)])
