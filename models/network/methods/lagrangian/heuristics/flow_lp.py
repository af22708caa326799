"""The cheapest flows for a design, by a linear program that holds only what is in question.

Each order starts on the delivery that looks best, and has no row. Another delivery enters as its difference
from that one, and only then does the order get a row. So the program stays small however many customers there
are.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from .....array_types import Flags, Floats, Ints
from .....linear.highs import LinearModel, load, run_highs
from .....method import Run
from ..problem.location_problem import Problem, Solution, cheapest_of_each, make_solution


class Routing(NamedTuple):
    """A lower bound on a design's cost: that of the solution, if there is one. Its orders may be split."""

    bound: float
    solution: Solution | None = None
    columns: Ints = np.zeros(0, np.int64)
    reduced: Floats = np.zeros(0)
    """The reduced cost of each of `columns`, which are all that the design can use."""
    dual: Floats = np.zeros(0)
    broken: Ints = np.zeros(0, np.int64)
    """The rows that the flows could not keep. The bound then has a heavy price on that."""


class Flows:
    """What the programs of all designs share."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self.problem, self.run = problem, run
        orders, deliveries = problem.rows.orders, problem.deliveries
        lanes = [] if problem.tariffs is None else [problem.tariffs.volume]
        self.matrix = sparse.vstack([problem.matrix, *lanes], format="csc") if lanes else problem.matrix
        """With a row for the volume of each lane that has a tariff."""
        unit = (problem.cost[:deliveries] / problem.volume[problem.head[:deliveries]]).max(initial=0)
        unit += problem.cost[deliveries:].max(initial=0) + problem.fixed.max() / problem.volume.sum()
        use = np.append(problem.use, np.ones(self.matrix.shape[0] - len(problem.limit)))
        self.penalty = 100 * (unit or 1.0) / np.where(use > 0, use, 1.0)
        """For each unit by which a row is broken.

        That keeps every program feasible, and its value a bound.
        """
        if problem.tariffs is not None:  # a band's edge is worth a detour, but not any
            rate = problem.tariffs.rate + problem.tariffs.bands[..., 3].max(axis=1)
            self.penalty[len(problem.limit) :] = (
                rate + problem.cost[:deliveries].mean() / problem.volume.mean() / 4
            )
        typical = np.sum(problem.cost[:deliveries] / problem.volume[problem.head[:deliveries]]) / max(
            1, deliveries
        )
        self.money = 2.0 ** max(
            0, int(np.log2(min(1 / (typical + 1e-30), 1e9 / (problem.cost.max(initial=0) + 1e-9))))
        )
        """Lifts small costs, such as millions a litre, clear of HiGHS's absolute tolerances."""
        self.stated = np.arange(len(use)) >= orders
        self.stated[problem.rules] = False


class Program:
    """`guess` is about what each of the `columns` costs at the best prices, plus any constant for each
    head.
    """

    def __init__(self, flows: Flows, design: Flags, columns: Ints, guess: Floats) -> None:
        self._problem = problem = flows.problem
        self._run, self._design, self._columns = flows.run, design, columns
        self._money, self._head = flows.money, problem.head[columns]
        self._cost = flows.money * problem.cost[columns]
        self._deliveries = count = int(np.searchsorted(columns, problem.deliveries))
        self._first = cheapest_of_each(self._head[:count], guess[:count])
        """Each order's delivery to begin with."""
        self.possible = len(self._first) == problem.rows.orders
        if not self.possible:
            return
        matrix = flows.matrix[:, columns]
        room = np.zeros(matrix.shape[0])
        room[: len(problem.limit)] = problem.limit - problem.switches @ design
        touched = np.bincount(matrix.indices, minlength=len(room)) > 0
        self._rows = np.flatnonzero(flows.stated & (touched | (room < 0)))
        self._matrix = _only_rows(matrix, self._rows)
        self._constant = float(flows.money * problem.fixed @ design + self._cost[self._first].sum())
        self.lanes = self._rows[self._rows >= len(problem.limit)] - len(problem.limit)
        """The lanes with a tariff that the design can use."""
        room = room[self._rows] - self._matrix @ np.bincount(self._first, minlength=len(columns))
        model = self._artificial(room, flows.money * flows.penalty[self._rows])
        self._highs: Any = load(model, flows.run, {"presolve": "off"})
        self._own, self._held = len(model.cost), np.zeros(0, np.int64)
        self._is_held = np.bincount(self._first, minlength=len(columns)) > 0
        self._order_row, self._height = np.full(problem.rows.orders, -1), len(self._rows)
        self._per_unit = np.append(1 / problem.volume[self._head[:count]], np.zeros(len(columns) - count))
        regret = guess[:count] - guess[self._first][self._head[:count]]
        regret[self._first] = np.inf
        close = cheapest_of_each(self._head[:count], regret, 2)
        close = _least(close, (regret * self._per_unit[:count])[close], 30 + 3 * int(design.sum()))
        self._add(np.append(close, count + cheapest_of_each(self._head[count:], guess[count:], 3)))

    def _artificial(self, room: Floats, penalty: Floats) -> LinearModel:
        """A column for the volume of each lane, and dear ones that mend the rows."""
        problem, rows, lanes = self._problem, self._rows, len(self.lanes)
        equal = (rows >= len(problem.limit)) | np.isin(
            rows, np.arange(problem.rows.limits, problem.rows.stocks)
        )
        on_lane = np.arange(len(rows) - lanes, len(rows))
        lowered = np.union1d(np.flatnonzero(room < 0), on_lane)
        raised = np.union1d(np.flatnonzero(equal & (room > 0)), on_lane)
        row = np.concatenate([on_lane, lowered, raised])
        sign = np.repeat([-1.0, 1.0], [lanes + len(lowered), len(raised)])
        self._mending = np.flatnonzero(row < len(rows) - lanes)  # flows that miss a band are still a solution
        self._mended = rows[row[self._mending]]
        return LinearModel(
            cost=np.append(np.zeros(lanes), penalty[row[lanes:]]),
            lower=np.zeros(len(row)),
            upper=np.full(len(row), np.inf),
            integer=np.zeros(len(row), bool),
            matrix=sparse.csc_array((sign, row, np.arange(len(row) + 1)), shape=(len(rows), len(row))),
            row_lower=np.where(equal, room, -np.inf),
            row_upper=room,
        )

    def price_lanes(self, rate: Floats, lower: Floats, upper: Floats) -> None:
        """Charge each of `lanes` a rate, and hold its volume within limits. Values are then no bounds."""
        places = np.arange(len(rate), dtype=np.int32)
        self._highs.changeColsCost(len(rate), places, self._money * rate)
        self._highs.changeColsBounds(len(rate), places, lower, upper)

    def solve(self) -> Routing:
        """Take in the columns that lower the cost, until there are none."""
        if not self.possible:
            return Routing(np.inf)
        problem, highs, count, head = self._problem, self._highs, self._deliveries, self._head
        tolerance = 1e-7 + 1e-10 * np.abs(self._cost)
        while True:
            status = run_highs(highs, self._run.remaining(), is_mip=False)
            if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kModelEmpty):
                highs.clearSolver()
                return Routing(-np.inf)
            answer = highs.getSolution()
            dual = np.array(answer.row_dual or np.zeros(self._height))
            reduced = self._cost - dual[: len(self._rows)] @ self._matrix
            # An order is worth its cheapest delivery in the program.
            worth, taken = reduced[self._first], self._held[self._held < count]
            np.minimum.at(worth, head[taken], reduced[taken])
            reduced[:count] -= worth[head[:count]]
            gaining = np.flatnonzero((reduced < -tolerance) & ~self._is_held)
            if not len(gaining):
                break
            gaining = gaining[cheapest_of_each(head[gaining], reduced[gaining], 2)]
            out = gaining[gaining < count]
            out = _least(out, (reduced * self._per_unit)[out], 100 + len(taken))
            self._add(np.append(out, gaining[gaining >= count]))
        value, flow = highs.getObjectiveValue() + self._constant, np.array(answer.col_value)
        # What the tolerances left to gain is taken off, so that the value is a bound.
        value = (value + reduced.clip(max=0.0) @ problem.ceiling[self._columns]) / self._money
        if (broken := flow[self._mending] > 1e-9).any():
            return Routing(value, broken=self._mended[broken])
        moved = flow[self._own :]
        left = 1 - np.bincount(head[self._held], moved, problem.rows.stocks)[: problem.rows.orders]
        columns = self._columns[np.append(self._first, self._held)]
        solution = make_solution(problem, self._design, columns, np.append(left, moved))
        by_row = np.zeros(max(len(problem.limit), self._rows.max(initial=0) + 1))
        by_row[self._rows] = dual[: len(self._rows)]
        return Routing(value, solution, self._columns, reduced / self._money, by_row / self._money)

    def _add(self, new: Ints) -> None:
        """Deliveries, and then supplies."""
        if not len(new):
            return
        out, highs = new[new < self._deliveries], self._highs
        order = self._head[out]
        fresh = np.unique(order[self._order_row[order] < 0])
        if len(fresh):
            self._order_row[fresh], none = (
                self._height + np.arange(len(fresh)),
                np.zeros(len(fresh), np.int32),
            )
            self._height += len(fresh)
            highs.addRows(len(fresh), none - np.inf, none + 1.0, 0, none, none[:0], np.zeros(0))
        given_up = self._matrix[:, self._first[order]]
        given_up.resize(len(self._rows), len(new))
        entries = self._matrix[:, new] - given_up
        ends = entries.indptr[1 : len(out) + 1]
        start = entries.indptr[:-1] + np.minimum(np.arange(len(new)), len(out))
        cost = self._cost[new]
        cost[: len(out)] -= self._cost[self._first[order]]
        highs.addCols(
            len(new),
            cost,
            np.zeros(len(new)),
            1.5
            * self._problem.ceiling[self._columns[new]],  # never reached, but keeps the basis dual feasible
            entries.nnz + len(out),
            start.astype(np.int32),
            np.insert(entries.indices, ends, self._order_row[order]).astype(np.int32),
            np.insert(entries.data, ends, 1.0),
        )
        self._held, self._is_held[new] = np.append(self._held, new), True


def _least(places: Ints, value: Floats, count: int) -> Ints:
    return places if len(places) <= count else places[np.argpartition(value, count)[:count]]


def _only_rows(matrix: Any, rows: Ints) -> Any:
    number = np.full(matrix.shape[0], -1, np.int32)
    number[rows] = np.arange(len(rows))
    row = number[matrix.indices]
    kept = row >= 0
    start = np.append(0, np.cumsum(kept, dtype=np.int32))[matrix.indptr].astype(np.int32)
    return sparse.csc_array((matrix.data[kept], row[kept], start), shape=(len(rows), matrix.shape[1]))
