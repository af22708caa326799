"""What the evaluator's parts share: its tolerance, and its list of broken rules."""

from __future__ import annotations

from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from .words import amount, of

TOLERANCE = 1e-6
"""A volume may pass a limit by this share of it, and by this many units: the solvers' own tolerance."""

ROWS_NAMED = 10


def exceeds(volume: npt.ArrayLike, limit: npt.ArrayLike) -> npt.NDArray[np.bool_]:
    """Where a volume is truly above a limit. No volume exceeds an empty (NaN) one."""
    return np.asarray(volume, float) > np.asarray(limit, float) * (1 + TOLERANCE) + TOLERANCE


class Violations(list[str]):
    def add(self, rows: pd.DataFrame, wrong: npt.ArrayLike, message: str) -> None:
        """A sentence for each row that `wrong` marks. `message` may use the row's columns, and `{of}`."""
        broken = rows[np.asarray(wrong)]
        for row in broken.head(ROWS_NAMED).to_dict("records"):
            cells: dict[str, Any] = {str(k): amount(v) if isinstance(v, float) else v for k, v in row.items()}
            self.append(message.format(of=of(cells.get("product", "")), **cells))
        if len(broken) > ROWS_NAMED:
            self.append(f"{len(broken) - ROWS_NAMED:,} more break the same rule.")
