"""A sheet of an xlsx file that holds only names and numbers, read with array operations.

calamine reads any sheet, but gives a Python object for each cell, which takes too long for a million rows.
Whatever is not recognised here, such as a formula, a date or a merged cell, leaves the sheet to calamine.
"""

from __future__ import annotations

import re
import string
from dataclasses import dataclass
from typing import Any, Self
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .grid import Cells, Mask, Positions, matches
from .limits import check_cells

_NUMBER, _SHARED, _INLINE = range(3)
_KINDS = {"n": _NUMBER, "s": _SHARED, "inlineStr": _INLINE}
_CELL, _SPACED_TEXT = b'<c r="', b'<t xml:space="preserve">'
_AFTER_ADDRESS = re.compile(r'"(?: s="(\d+)")?(?: t="(\w+)")?>')
_ENTITIES = {"&lt;": "<", "&gt;": ">", "&quot;": '"', "&apos;": "'", "&amp;": "&"}
_ESCAPE = r"_x[0-9A-Fa-f]{4}_"
_NUMBER_FORMATS = {*range(14), *range(37, 45), 48, 49}
"""The built-in formats that show no date or time: ECMA-376, part 1, 18.8.30."""
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general')


class _NotPlainError(Exception):
    pass


@dataclass(frozen=True)
class Shared:
    """What the sheets of a workbook refer to by number: its texts, and the styles that show no date."""

    texts: Any
    plain_styles: frozenset[int]

    @classmethod
    def of(cls, texts_xml: bytes, styles_xml: bytes) -> Self:
        texts = [
            "".join(part.text or "" for path in ("{*}t", "{*}r/{*}t") for part in item.iterfind(path))
            for item in ElementTree.fromstring(texts_xml or "<none/>").iterfind("{*}si")
        ]
        styles = ElementTree.fromstring(styles_xml or "<none/>")
        plain = dict.fromkeys(map(str, _NUMBER_FORMATS), True)
        for form in styles.iterfind("{*}numFmts/{*}numFmt"):
            signs = _LITERAL.sub("", form.get("formatCode", "").lower())
            plain[form.get("numFmtId", "")] = not re.search("[a-df-z]", signs)
        used = [style.get("numFmtId", "0") for style in styles.iterfind("{*}cellXfs/{*}xf")] or ["0"]
        return cls(
            pa.array(texts, pa.large_string()), frozenset(at for at, f in enumerate(used) if plain.get(f))
        )


def plain_columns(xml: bytes, shared: Shared, place: str) -> list[Cells] | None:
    """The sheet's columns from cell A1 on, or None if it is not plain."""
    try:
        return _columns(xml, shared, place)
    except (_NotPlainError, pa.ArrowInvalid, pa.ArrowIndexError):
        return None


def column_number(letters: str) -> int:
    """A is 0."""
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _columns(xml: bytes, shared: Shared, place: str) -> list[Cells]:
    tags, values = _filled_cells(xml)
    row, column, attributes = _addresses(xml, *tags)
    height, width = int(row.max()) + 1, int(column.max()) + 1
    check_cells(place, height, width)
    _expect(row.min() >= 0 and column.min() >= 0 and (np.diff(row * width + column) > 0).all())
    kinds = np.array([_kind(words, shared) for words in attributes.dictionary.to_pylist()])
    kind = kinds[attributes.indices.to_numpy()]
    order = np.argsort(column.astype(np.int16), kind="stable")
    columns = []
    for own in np.split(order, np.searchsorted(column[order], np.arange(1, width))):
        typed, source = [Cells.of_text([""])], np.zeros(height, np.int64)
        for number in _KINDS.values():
            cells = own[kind[own] == number]
            source[row[cells]] = sum(map(len, typed)) + np.arange(len(cells))
            typed.append(_typed(_slices(xml, values[0][cells], values[1][cells]), number, shared))
        columns.append(Cells.joined(typed).take(source))
    return columns


def _filled_cells(xml: bytes) -> tuple[tuple[Positions, Positions], tuple[Positions, Positions]]:
    """For each cell with a value, where its opening tag starts and ends, and where its value does."""
    first, last = xml.find(b"<sheetData>"), xml.rfind(b"</sheetData>")
    _expect(0 < first < last and b"mergeCell" not in xml[last:])
    _expect(not re.search(rb"(?i)encoding=.(?!utf-8)", xml[:first]))
    data = np.frombuffer(xml, np.uint8)
    tags = first + 1 + np.flatnonzero(data[first + 1 : last + 1] == ord("<"))
    letter = data[tags + 1]
    known = np.zeros(256, bool)
    known[list(b"/rcvit")] = True
    _expect(known[letter].all() and _begin(data, tags[letter == ord("r")], b"<row").all())
    value = np.flatnonzero((letter == ord("v")) | (letter == ord("t")))
    cell = value - 1 - (letter[value] == ord("t"))  # <c><v> or <c><is><t>
    start = tags[value] + len(b"<v>")
    spaced = data[start - 1] != ord(">")
    _expect(len(value) and _begin(data, tags[value[spaced]], _SPACED_TEXT).all())
    _expect(_begin(data, tags[cell], _CELL).all())
    start[spaced] += len(_SPACED_TEXT) - len(b"<v>")
    return (tags[cell], tags[cell + 1]), (start, tags[value + 1])


def _addresses(xml: bytes, start: Positions, end: Positions) -> tuple[Positions, Positions, Any]:
    """Each cell's row and column from 0, and the rest of its tag, dictionary-encoded."""
    start = start + len(_CELL)
    after_letters = pc.ascii_ltrim(_slices(xml, start, end), string.ascii_uppercase)
    after_digits = pc.ascii_ltrim(after_letters, string.digits)
    digits, rest = (end - pc.binary_length(tail).to_numpy() for tail in (after_letters, after_digits))
    _expect((digits - start).max() <= len("XFD"))
    letters = _slices(xml, start, digits).dictionary_encode()
    numbers = np.array([column_number(name) for name in letters.dictionary.to_pylist()])
    row = _slices(xml, digits, rest).cast(pa.int32()).to_numpy().astype(np.int64) - 1
    return row, numbers[letters.indices.to_numpy()], after_digits.dictionary_encode()


def _kind(attributes: str, shared: Shared) -> int:
    match = _AFTER_ADDRESS.fullmatch(attributes)
    if match is None or (kind := _KINDS.get(match[2] or "n")) is None:
        raise _NotPlainError
    _expect(kind != _NUMBER or int(match[1] or 0) in shared.plain_styles)
    return kind


def _typed(values: Any, kind: int, shared: Shared) -> Cells:
    if kind == _NUMBER:
        return Cells.of_numbers(values.cast(pa.float64()).to_numpy())
    coded = values.dictionary_encode()
    if kind == _SHARED:
        texts = shared.texts.take(coded.dictionary.cast(pa.int64()))
    else:
        texts = coded.dictionary
        texts.validate(full=True)
        _expect(not matches(texts, "&#|\r").any())
        for entity, sign in _ENTITIES.items():
            texts = pc.replace_substring(texts, entity, sign)
    _expect(not matches(texts, _ESCAPE).any())
    return Cells.of_text(texts).take(coded.indices.to_numpy())


def _slices(xml: bytes, start: Positions, end: Positions) -> Any:
    """The texts between positions, which ascend. They are every other string of an array over `xml`."""
    offsets = np.append(np.column_stack([start, end]), len(xml))
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(xml)]
    both = pa.Array.from_buffers(pa.large_string(), len(offsets) - 1, buffers)
    return both.take(np.arange(0, len(both), 2))


def _begin(data: Any, positions: Positions, prefix: bytes) -> Mask:
    """At which positions the bytes start with `prefix`."""
    windows = np.ndarray(len(data) - len(prefix) + 1, f"S{len(prefix)}", data, strides=1)
    return np.asarray(windows[np.minimum(positions, len(windows) - 1)] == prefix)


def _expect(plain: object) -> None:
    if not plain:
        raise _NotPlainError
