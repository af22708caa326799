"""The linear program over the design. Every future's cuts are kept, and enter it only in sums."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from ....array_types import Floats
from ....linear.highs import LinearModel, load, run_highs, solve_linear
from ....method import Limits, Run

GROUPS = 8
"""The mean cost is the sum of so many columns, each for some futures."""
MOST_ROWS = 250
_POOL_NUMBERS = 30_000_000
_Status = highspy.HighsModelStatus


class Attitude(NamedTuple):
    """How the futures' costs make the objective."""

    probability: Floats
    risk_weight: float
    risk_level: float

    def tail(self, costs: Floats) -> Floats:
        """The weights that give the mean of the worst futures.

        For any other costs they give no more than that.
        """
        order, room, weights = np.argsort(-costs), 1 - self.risk_level, np.zeros(len(costs))
        weights[order] = np.diff(np.cumsum(self.probability[order]).clip(max=room), prepend=0) / room
        return weights

    def value(self, costs: Floats) -> float:
        if not np.isfinite(costs).all():
            return math.inf if costs.max() == math.inf else -math.inf
        tail = self.tail(costs) @ costs if self.risk_weight else 0.0
        return float((1 - self.risk_weight) * (self.probability @ costs) + self.risk_weight * tail)


class Point(NamedTuple):
    """A bound on a part of the designs. There is no design if it is infinite, or if HiGHS failed."""

    bound: float
    design: Floats | None = None
    reduced: Floats = np.zeros(0)
    shared_cost: float = 0.0


class Master:
    """Its columns are the design's, the groups' costs, and the mean cost of the worst futures."""

    def __init__(self, model: LinearModel, attitude: Attitude, first: Floats, size: float, run: Run) -> None:
        """`first` has a cut for each future, and `size` is about the objective's."""
        self.attitude, self._run, self._model = attitude, run, model
        futures, self.binaries = len(first), first.shape[1] - 1
        self._pool, self._cuts = first[None].copy(), 1
        groups, self._money = min(GROUPS, futures), size / 1000
        cells = np.arange(futures) % groups, np.arange(futures)
        self._groups = sparse.csr_array((attitude.probability, cells))
        least = first[:, -1] + first[:, :-1].clip(max=0).sum(axis=1)
        lowest = np.append(self._groups @ least, least.min()) / self._money
        weights = np.append(np.full(groups, 1 - attitude.risk_weight), attitude.risk_weight)
        whole = replace(
            model,
            cost=np.append(model.cost / self._money, weights),
            lower=np.append(model.lower, lowest),
            upper=np.append(model.upper, lowest + np.inf),
            integer=np.zeros(len(model.cost) + len(lowest), bool),
            matrix=sparse.hstack([model.matrix, sparse.csr_array((len(model.row_lower), len(lowest)))]),
        )
        self._weights, self._highs = weights, load(whole, run, {"presolve": "off"})
        self._idle = np.full(len(model.row_lower), -np.inf)
        """[row] For how many solves it has been slack. Minus infinity for a row that must stay."""
        self._refusals = np.zeros((0, self.binaries + 1))

    def add_cuts(self, below_cost: Floats, below_zero: Floats) -> None:
        """The pool is bounded: when it is full, the oldest cuts give way."""
        if self._cuts == len(self._pool) and (self._pool.size < _POOL_NUMBERS or self._cuts < 50):
            self._pool = np.concatenate([self._pool, self._pool])
        self._pool[self._cuts % len(self._pool)], self._cuts = below_cost, self._cuts + 1
        below_zero = below_zero[np.isfinite(below_zero).all(axis=1)]
        size = np.abs(below_zero).max(axis=1, initial=1e-300)
        self._refusals = np.vstack([self._refusals, below_zero / size[:, None]])

    def exclude(self, design: Floats) -> None:
        self._add_rows(np.append(2 * design - 1, 1 - design.sum())[None], None, idle=-np.inf)

    @property
    def pool(self) -> Floats:
        """[cut, future, binary + 1]"""
        return self._pool[: self._cuts]

    def best_cuts(self, design: Floats) -> tuple[Floats, Floats]:
        """Each future's highest cut at a design, and its value there."""
        pool = self.pool
        values = (pool.reshape(-1, pool.shape[2]) @ np.append(design, 1.0)).reshape(pool.shape[:2])
        best = values.argmax(axis=0), np.arange(pool.shape[1])
        return pool[best], values[best]

    def refuses(self, design: Floats) -> bool:
        return bool((self._refusals @ np.append(design, 1.0) > 1e-6).any())

    def favourite(self, dislike: Floats) -> Point:
        """The whole design of least `dislike` that no rule or refusal bars. Cuts on costs play no part."""
        model, refusals, count = self._model, self._refusals, self.binaries
        others, run = len(model.cost) - count, replace(self._run, limits=Limits(self._run.limits.time, 1e-4))
        rows = sparse.csr_array(np.pad(refusals[:, :-1], ((0, 0), (0, others))))
        chosen = solve_linear(
            replace(
                model,
                cost=np.pad(dislike, (0, others)),
                matrix=sparse.vstack([model.matrix, rows]),
                row_lower=np.append(model.row_lower, np.full(len(refusals), -np.inf)),
                row_upper=np.append(model.row_upper, -refusals[:, -1]),
            ),
            run,
            options={"mip_max_nodes": 100},
        ).values
        if chosen is None:
            return Point(-math.inf)
        design = chosen[:count].round() + 0.0
        lower, upper = np.append(design, model.lower[count:]), np.append(design, model.upper[count:])
        fixed = replace(model, lower=lower, upper=upper, integer=np.zeros_like(model.integer))
        if (values := solve_linear(fixed, run).values) is None:
            return Point(-math.inf)
        return Point(-math.inf, design, shared_cost=float(model.cost @ values))

    def solve(self, lower: Floats, upper: Floats, cutoff: float, tolerance: float) -> Point:
        """Within limits on the binaries.

        It ends at `cutoff`, or when the pool could add less than `tolerance`.
        """
        highs, count, width = self._highs, self.binaries, len(self._model.cost)
        highs.changeColsBounds(count, np.arange(count, dtype=np.int32), lower, upper)
        self._drop_idle_rows()
        for _ in range(200):
            if (status := self._run_highs()) != _Status.kOptimal:
                return Point(math.inf if status == _Status.kInfeasible else -math.inf)
            answer = highs.getSolution()
            values, reduced = np.array(answer.col_value), np.array(answer.col_dual[:count]) * self._money
            self._idle = np.where((np.array(answer.row_dual) != 0) & (self._idle > 0), 0, self._idle + 1)
            design = values[:count].clip(lower, upper)
            design = np.where(np.abs(design - design.round()) < 1e-6, design.round(), design) + 0.0
            shared = float(self._model.cost @ values[:width])
            point = Point(highs.getObjectiveValue() * self._money, design, reduced, shared)
            if point.bound >= cutoff or not self._separate(values[:count], values[width:], tolerance):
                break
        return point

    def _run_highs(self) -> Any:
        for _ in range(2):
            status = run_highs(self._highs, self._run.remaining(), is_mip=False)
            if status == _Status.kTimeLimit:
                raise TimeoutError
            if status in (_Status.kOptimal, _Status.kInfeasible):
                break
            self._highs.clearSolver()
        return status

    def _separate(self, design: Floats, assumed: Floats, tolerance: float) -> bool:
        broken = self._refusals @ np.append(design, 1.0)
        worst = np.argsort(-broken)[: min(5, (broken > 5e-7).sum())]
        self._add_rows(self._refusals[worst], None)
        cuts, values = self.best_cuts(design)
        tail = self.attitude.tail(values) @ cuts if self.attitude.risk_weight else cuts[0]
        sums = np.vstack([self._groups @ cuts, tail]) / self._money
        missing = (sums @ np.append(design, 1.0) - assumed) * self._weights
        chosen = np.flatnonzero((missing > 1e-6) & (missing.clip(0).sum() * self._money > tolerance))
        self._add_rows(sums[chosen], chosen)
        return bool(len(worst) or len(chosen))

    def _add_rows(self, planes: Floats, below: Any, idle: float = 0.0) -> None:
        """Each plane lies below one of the columns of costs, or below 0."""
        if not len(planes):
            return
        rows = np.zeros((len(planes), len(self._model.cost) + len(self._weights)))
        rows[:, : self.binaries] = planes[:, :-1]
        if below is not None:
            rows[np.arange(len(rows)), len(self._model.cost) + below] = -1
        (row, column), count = np.nonzero(rows), len(rows)
        start = np.searchsorted(row, np.arange(count)).astype(np.int32)
        sides = np.full(count, -np.inf), -planes[:, -1]
        self._highs.addRows(count, *sides, len(row), start, column.astype(np.int32), rows[row, column])
        self._idle = np.append(self._idle, np.full(count, idle))

    def _drop_idle_rows(self) -> None:
        if (self._idle >= 0).sum() > MOST_ROWS:
            old = np.flatnonzero(self._idle > max(2, np.median(self._idle[self._idle >= 0])))
            self._highs.deleteRows(len(old), old.astype(np.int32))
            self._idle = np.delete(self._idle, old)
