"""Tables as CSV, Markdown and LaTeX."""

from __future__ import annotations

import os
import re
from pathlib import Path

import pandas as pd

from ...models.conform import as_name
from ...models.errors import InputError
from .cells import View, cells, groups

_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "±": r"$\pm$",
    "\n": " ",
}


def as_csv(view: View) -> str:
    """Every column, unrounded. An apostrophe keeps a spreadsheet from taking a name for a formula."""
    return view.table.apply(_inert).to_csv(index=False, lineterminator="\n", float_format=as_name)


def _inert(column: pd.Series) -> pd.Series:
    if column.dtype.kind != "O":
        return column
    return column.map(lambda v: f"'{v}" if isinstance(v, str) and v.startswith(tuple("=+-@\t\r")) else v)


def as_markdown(view: View) -> str:
    columns = cells(view)
    rows = [
        [_markdown(f"{c.group}: {c.heading}" if c.group else c.heading) for c in columns],
        ["---:" if c.numeric else "---" for c in columns],
        *zip(*([_markdown(value) for value in c.values] for c in columns), strict=True),
    ]
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return "\n\n".join(filter(None, [f"**{_markdown(view.title)}**", table, view.note])) + "\n"


def _markdown(words: str) -> str:
    return re.sub(r"[\\|*`<\[&]|(?<!\w)_", r"\\\g<0>", words).replace("\n", " ")


def as_latex(view: View) -> str:
    """A `table` environment for the booktabs package."""
    columns = cells(view)
    above = [f"\\multicolumn{{{count}}}{{c}}{{{_latex(group)}}}" for group, count in groups(columns)]
    heads = [above] * bool(above) + [[_latex(c.heading) for c in columns]]
    body = zip(*([_latex(value) for value in c.values] for c in columns), strict=True)
    lines = [
        r"\begin{table}",
        r"\centering",
        f"\\caption{{{_latex(f'{view.title}. {view.note}'.strip())}}}",
        f"\\begin{{tabular}}{{{''.join('r' if c.numeric else 'l' for c in columns)}}}",
        r"\toprule",
        *(" & ".join(row) + r" \\" for row in heads),
        r"\midrule",
        *(" & ".join(row) + r" \\" for row in body),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _latex(words: str) -> str:
    return words.translate(str.maketrans(_LATEX))


def write_file(to: str | os.PathLike[str], content: bytes) -> Path:
    """Write a file, and the folders above it."""
    path = Path(to).expanduser()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Name a file in a writable folder."
        ) from None
    return path
