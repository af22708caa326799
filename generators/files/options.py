"""What a user may tell the reader, in the config."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from ...models.errors import InputError, unknown


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keys of `conf/instance/FAMILY/tables.yaml`, which says what each is for."""

    tables: Mapping[str, Any] = field(default_factory=dict)
    columns: Mapping[str, Any] = field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    decimal: Literal["auto", "point", "comma"] = "auto"
    encoding: str = "auto"

    def __post_init__(self) -> None:
        if self.decimal not in (marks := ("auto", "point", "comma")):
            raise unknown("instance.decimal", self.decimal, marks)
        try:
            "".encode("utf-8" if self.encoding == "auto" else self.encoding)
        except LookupError:
            raise InputError(
                f'Unknown instance.encoding "{self.encoding}". Name a code page, such as cp1252, cp1250, '
                "cp1251, cp932, gbk or big5."
            ) from None
        for table, mapped in self.columns.items():
            if not isinstance(mapped, Mapping):
                raise InputError(f"Name the column too: instance.columns.{table}.COLUMN={mapped}")
