"""How the names of files, sheets and columns are matched to the declared ones."""

from __future__ import annotations

import difflib
import re
import shlex
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_UNIT = re.compile(r"(?<=\S)\s*[(\[]([^()\[\]]*)[)\]]\s*$")
_WORD = re.compile(r"[^\W_]+")


@lru_cache(maxsize=1 << 16)
def fold(name: str) -> str:
    """A name without its letter case, spacing and punctuation."""
    return "".join(_WORD.findall(unicodedata.normalize("NFKC", name).casefold()))


def split_unit(header: str) -> tuple[str, str]:
    """A header such as "Demand (t)" as its name and its unit."""
    match = _UNIT.search(header)
    return (header[: match.start()], match[1]) if match else (header, "")


def near_miss(theirs: str, ours: Iterable[str]) -> str | None:
    """The declared name of which `theirs` looks like a misspelling, a short form or a long form."""
    folded, words = fold(theirs), _words(theirs)
    best, best_ratio = None, 0.0
    for name in ours if folded else ():
        other = fold(name)
        ratio = difflib.SequenceMatcher(None, folded, other).ratio()
        alike = (
            ratio >= 0.8 or sorted(folded) == sorted(other) or (len(folded) > 2 and other.startswith(folded))
        )
        if (
            alike or words >= _words(name) or (len(folded) > 3 and words <= _words(name))
        ) and ratio > best_ratio:
            best, best_ratio = name, ratio
    return best


def _words(name: str) -> set[str]:
    return set(_WORD.findall(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))


def as_override(key: str, value: str, form: str = "{}") -> str:
    """`key=value`, quoted as a shell and Hydra need it. A `form` of "[{}]" makes it a list."""
    if not re.fullmatch(r"[A-Za-z_][\w.-]*", value, re.ASCII):
        value = '"{}"'.format(value.replace('"', '\\"'))
    return shlex.quote(f"{key}={form.format(value)}")
