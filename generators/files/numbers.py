"""Numbers as people write them: 1,234.5 and 1.234,5, with currency signs and percentages."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...models.array_types import Floats
from .grid import Cells, Mask, matches

_CODES = "USD|EUR|GBP|CHF|JPY|CNY|RMB|TWD|INR|BRL|THB|CAD|AUD|SEK|NOK|DKK|PLN|CZK|ZAR|SGD|HKD|KRW|MXN"
_CURRENCY = rf"(?:[A-Z]{{0,2}}\p{{Sc}}|{_CODES}|kr\.?|zł|Kč|元|円)"
_SPACE = r"\s\x{a0}\x{2009}\x{202f}"
_GROUPING = rf"[{_SPACE}'’]"
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}


def _form(decimal: str, thousands: str) -> str:
    """The pattern of a number with this decimal mark. Groups are of three digits, or India's of two."""
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{thousands}]\d{{3}})+|(?: \d{{3}})+)"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if thousands == "," else ""
    return rf"^[-+]?(?:(?:\d+|{grouped}{lakhs})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?$"


@dataclass(frozen=True)
class Readings:
    """Each cell's value if the decimal mark is a point, and if it is a comma; NaN where it cannot be."""

    point: Floats
    comma: Floats
    currencies: tuple[str, ...] = ()

    @classmethod
    def of(cls, cells: Cells) -> Readings:
        stored = ~np.isnan(cells.numbers)
        if (stored | ~cells.filled).all():
            return cls(cells.numbers, cells.numbers)
        text, currencies = cells.text, ()
        if matches(text, r"[^0-9.,eE+-]|-$").any():
            signs = pc.extract_regex(
                text, rf"^[-−(]?(?P<sign>{_CURRENCY})|\d[{_SPACE}]*(?P<after>{_CURRENCY})\)?$"
            )
            found = {sign for part in signs.flatten() for sign in part.unique().to_pylist() if sign}
            text, currencies = _bare(text), tuple(sorted(found))
        point, comma = (np.where(stored, cells.numbers, _values(text, *marks)) for marks in (".,", ",."))
        return cls(point, comma, currencies)

    @cached_property
    def unreadable(self) -> Mask:
        return np.isnan(self.point) & np.isnan(self.comma)

    @cached_property
    def ambiguous(self) -> Mask:
        return np.asarray((self.point != self.comma) & ~np.isnan(self.point) & ~np.isnan(self.comma))

    @cached_property
    def evidence(self) -> set[str]:
        """The decimal marks of the cells that can be read in only one way."""
        only = {"point": np.isnan(self.comma), "comma": np.isnan(self.point)}
        return {mark for mark, cells in only.items() if (cells & ~self.unreadable).any()}

    def values(self, mark: str) -> Floats:
        first, second = (self.comma, self.point) if mark == "comma" else (self.point, self.comma)
        return np.where(np.isnan(first), second, first)


def _bare(text: Any) -> Any:
    """The cells with only a sign, digits, marks and an exponent, which is how a percentage stays exact."""
    if matches(text, "[！-～]").any():
        text = pa.array([cell.translate(_FULL_WIDTH) for cell in text.to_pylist()], text.type)
    for pattern, replacement in (
        (r"^'", ""),
        ("−", "-"),
        (r"^\((.*)\)$", r"-\1"),
        (r"^(.*\d)-$", r"-\1"),
        (rf"^([-+]?){_CURRENCY}[{_SPACE}]*", r"\1"),
        (rf"[{_SPACE}]*{_CURRENCY}$", ""),
        (rf"[{_SPACE}]*%$", "e-2"),
        (_GROUPING, " "),
    ):
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text


def _values(text: Any, decimal: str, thousands: str) -> Floats:
    fitting = np.flatnonzero(matches(text, _form(decimal, thousands)))
    plain = text.take(fitting)
    characters = bytes(plain.buffers()[2] or b"")
    for old, new in ((thousands, ""), (" ", ""), (",", ".")):
        if old.encode() in characters:
            plain = pc.replace_substring(plain, old, new)
    values = np.full(len(text), np.nan)
    values[fitting] = plain.cast(pa.float64()).to_numpy()
    return values
