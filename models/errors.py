"""Bad input, reported so that a person can mend it."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """One fault in the input: where it is, what is wrong, and the remedy."""

    message: str
    place: str = ""
    row: int | None = None
    column: str = ""

    def __str__(self) -> str:
        row = "" if self.row is None else f"row {self.row}"
        column = self.column and f"column {self.column}"
        where = ", ".join(part for part in (self.place, row, column) if part)
        return f"{where}: {self.message}" if where else self.message


class InputError(Exception):
    """Everything that is wrong with some input. The command line prints it and exits with 2."""

    def __init__(self, problems: str | Iterable[Problem]) -> None:
        self.problems = (Problem(problems),) if isinstance(problems, str) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, with a space before it; empty if none is near."""
    folded = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(word.casefold().strip(), folded, n=1)
    return f' Did you mean "{folded[near[0]]}"?' if near else ""


def unknown(what: str, word: str, choices: Iterable[str]) -> InputError:
    """The error for a word that is not one of a short list of choices."""
    choices = sorted(choices)
    listed = ", ".join(choices) or "none"
    return InputError(f'Unknown {what} "{word}".{did_you_mean(word, choices)} Valid choices: {listed}.')
