"""Text files: cells between commas, semicolons, tabs or bars, or lined up with spaces."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, islice, zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ...models.errors import InputError, Problem
from .grid import HEAD_ROWS, Cells, Grid
from .limits import check_cells
from .names import fold, split_unit

FORMULA_START = r"'*[=+\-@]"
"""A spreadsheet would run a cell that starts so. In CSV it is written behind an apostrophe."""

_DELIMITERS, _ALIGNED = "\t;|,", " "
_STATED_DELIMITER = re.compile(r'"?sep=(.)"?[,;\t ]*(?=\n)', re.IGNORECASE)
_LINE = re.compile(r".*\n|.+")
_PIECE = re.compile(r"\S+(?: \S+)*")

Records = list[list[str]]


def text_grid(text: str, place: str, vocabulary: Collection[str]) -> Grid:
    """The cells of a file. `vocabulary` has the folded names of columns, which tell the delimiter best."""
    if "\r" in text:
        text = re.sub(r"\r\r\n|\r", "\n", text.replace("\r\r\n", "\n").replace("\r\n", "\n"))
    if text.startswith("```"):  # copied from a chat, with its fence
        text = re.sub(r"(?m)^```\w* *$", "", text)
    if stated := _STATED_DELIMITER.match(text):
        delimiter, text = stated[1], text[stated.end() :]
    else:
        delimiter = _delimiter(text[:200_000].split("\n")[: 2 * HEAD_ROWS], vocabulary)
    lines = text.count("\n")
    if delimiter == _ALIGNED:
        check_cells(place, lines, 1)
        records = _aligned(text.split("\n"))
        return _grid(place, delimiter, records, _transposed(place, records))
    unread = _LINE.finditer(text)
    records = list(islice(_records(unread, delimiter, place, 0), 2 * HEAD_ROWS))
    check_cells(place, lines, max(map(len, records), default=1))
    rest = None
    if line := next(unread, None):
        rest = _regular_columns(text[line.start() :].encode(), delimiter, len(records[-1]))
        if rest is None:
            records += _records(chain([line], unread), delimiter, place, len(records))
    columns = _transposed(place, records)
    if rest is not None:
        rest += [Cells.of_text(pa.repeat("", len(rest[0])))] * (len(columns) - len(rest))
        columns = [Cells.joined(parts) for parts in zip(columns, rest, strict=True)]
    return _grid(place, delimiter, records, columns)


def _grid(place: str, delimiter: str, records: Records, columns: list[Cells]) -> Grid:
    rows = np.arange(1, 1 + (len(columns[0]) if columns else 0))
    return Grid(place, delimiter, columns, rows, [len(record) for record in records[: 2 * HEAD_ROWS]])


def _transposed(place: str, records: Records) -> list[Cells]:
    check_cells(place, len(records), max(map(len, records), default=0))
    return [Cells.of_text(column) for column in zip_longest(*records, fillvalue="")]


def _records(unread: Iterator[re.Match[str]], delimiter: str, place: str, above: int) -> Iterator[list[str]]:
    """The next records. A quote that is never closed would swallow all rows below it, so it is refused."""
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from (line[0] for line in unread)
        ended = True

    try:
        for record in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            if ended:
                raise csv.Error
            above += 1
            yield record
    except csv.Error:
        message = 'a quote (") opens here and is never closed. Close it, or remove it.'
        raise InputError([Problem(message, place, above + 1)]) from None


def _regular_columns(body: bytes, delimiter: str, width: int) -> list[Cells] | None:
    """The body of a long file by Arrow's parser; None if it needs Python's, which is slow but forgiving."""
    padded = (f'{before} "'.encode() for before in (delimiter, "\n"))
    if not width or (b'"' in body and (body.count(b'"') % 2 or any(quote in body for quote in padded))):
        return None
    names = [str(position) for position in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.py_buffer(body),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 24),
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    return [Cells.of_text(column) for column in table.columns]


def _delimiter(lines: Sequence[str], vocabulary: Collection[str]) -> str:
    """The one that shows the most known headers, and then the most rows that are as wide as the header."""

    def merit(records: Records) -> tuple[int, int]:
        known = [sum(fold(split_unit(cell)[0]) in vocabulary for cell in record) for record in records]
        widths = Counter(map(len, records))
        if max(known, default=0) > 1 or not any(width > 1 for width in widths):
            return max(known, default=0), widths[len(records[int(np.argmax(known))])] if any(known) else 0
        alone = any(hits and len(record) == 1 for hits, record in zip(known, records, strict=True))
        regular = max(count for width, count in widths.items() if width > 1)
        return max(known), regular if alone else regular + 1

    def split(delimiter: str) -> Records:
        try:
            return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            return []

    merits = {delimiter: merit(split(delimiter)) for delimiter in _DELIMITERS}
    best = max(merits, key=merits.__getitem__)
    if not any(best in line for line in lines) and merits[best] == merits[","]:
        best = ","
    known = merits[best][0]
    return _ALIGNED if known < 2 and merit(_aligned(lines))[0] > known else best


def _aligned(lines: Sequence[str]) -> Records:
    """Cells that two or more spaces set apart. In other lines, each word goes to the nearest column."""
    pieces = [list(_PIECE.finditer(line)) for line in lines]
    widths = Counter(len(found) for found in pieces if found)
    if not widths:
        return []
    width = max(widths, key=lambda width: (widths[width], width))
    regular = [found for found in pieces if len(found) == width][:HEAD_ROWS]
    spans = [
        (min(p.start() for p in column), max(p.end() for p in column))
        for column in zip(*regular, strict=True)
    ]

    def by_position(line: str) -> list[str]:
        cells: Records = [[] for _ in spans]
        for word in re.finditer(r"\S+", line):
            gaps = [max(start, word.start()) - min(end, word.end()) for start, end in spans]
            cells[gaps.index(min(gaps))].append(word[0])
        return [" ".join(words) for words in cells]

    return [
        [piece[0] for piece in found] if len(found) == width else by_position(line)
        for line, found in zip(lines, pieces, strict=True)
    ]
