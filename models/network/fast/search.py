"""The order in which the parts work on a problem, and the time that each gets."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...method import Run
from .designs import Designs
from .problem import CLOSED, FREE, OPEN, Problem
from .record import Record
from .relaxation import Pace, Relaxation
from .submodel import Part, solve_part
from .swap_search import list_choices, search_swaps, suits_swaps
from .tree import Tree


COLUMNS_A_SECOND = 1000
MOST_COLUMNS = 1_000_000


class Search:
    def __init__(self, problem: Problem, record: Record, run: Run) -> None:
        self.problem, self.record, self.run = problem, record, run
        self.random = np.random.default_rng(run.seed)
        self.relaxation = Relaxation(problem)
        self.designs = Designs(self.relaxation, record, run, self.random)
        self.status = problem.status.copy()
        self.root_price = self.relaxation.climb.price.copy()
        self.tree = Tree(self.relaxation, self.designs, record, self.status, self.root_price)

    @property
    def finished(self) -> bool:
        return self.record.closed or not self.run.remaining()

    def solve(self) -> None:
        """Search, and then hand what is left to HiGHS if that is small enough."""
        run = self.run
        run.note({"route": "lagrangian"})
        self.bound_root(0.3 * run.remaining())
        if self.record.best is not None:
            self.improve(min(0.4 * run.remaining(), 0.5 + len(self.problem.cost) / 400))
        if self.finished:
            return
        part, outside = self._undecided()
        if len(part.columns) > min(MOST_COLUMNS, 2000 + COLUMNS_A_SECOND * run.remaining()):
            self.improve(0.5 * run.remaining() if self.record.best is None else run.remaining())
            if self.record.best is not None:
                return
        run.note({"route": "lagrangian+highs"})
        self._hand_over(part, outside)

    def _undecided(self) -> tuple[Part, float]:
        """The part in which a better solution may lie, and a bound on all the rest."""
        problem, relaxation, cutoff = self.problem, self.relaxation, self.record.cutoff
        status = self.tree.agreed()
        columns, outside = np.flatnonzero(problem.usable(status != CLOSED)), cutoff
        if self.record.best is not None:
            bound = relaxation.bound_at(status, self.root_price)
            if math.isfinite(bound):
                forced = bound + relaxation.flip_costs(status)[OPEN, problem.owner[columns]]
                forced += relaxation.reduced_costs(columns).clip(min=0)
                unsplit = (problem.whole[columns] | problem.uncapacitated) & (columns < problem.deliveries)
                columns = columns[~unsplit | (forced < cutoff)]
        return Part(status, columns), outside

    def _hand_over(self, part: Part, outside: float) -> None:
        record = self.record
        if record.best is not None:
            status = np.where(part.status == record.best.design, part.status, FREE)
            part = Part(status, np.union1d(part.columns, record.best.columns))
        record.tell(at_once=True)

        def proved(bound: float) -> None:
            record.prove(min(bound, outside))

        proved(
            solve_part(
                self.problem, part, self.run, math.inf, start=record.best, found=record.offer, proved=proved
            )
        )

    def bound_root(self, seconds: float) -> None:
        relaxation, record, deadline = self.relaxation, self.record, self.run.elapsed() + seconds
        bound, stride, history = relaxation.bound_at(self.status, self.root_price), 1.0, []
        for turn in range(100):
            aim = bound + 0.05 * max(abs(bound), self.problem.cost.mean())
            pace = Pace(stride, max(0.01, 0.1 * 0.9**turn), 10, 30)
            bound, stride = relaxation.ascend(self.status, aim, record.cutoff, pace, fresh=not turn)
            record.prove(bound)
            history.append(bound)
            done = turn > 8 and bound - history[-8] <= 0.002 * (min(record.cost, 1.05 * bound) - bound)
            done = done or self.run.elapsed() > deadline
            if turn & (turn + 1) == 0 or done:
                self._round()
            if self.finished or done:
                break
        self.root_price, self.openness = relaxation.climb.price.copy(), relaxation.climb.openness.copy()
        self.tree = Tree(self.relaxation, self.designs, self.record, self.status, self.root_price)
        self.run.note({"root": bound, "turns": turn, "root_t": self.run.elapsed(), "root_cost": record.cost})

    def _round(self) -> None:
        design = self.designs.nearest(self.status, 0.5 - self.relaxation.climb.openness)
        if design is not None:
            self.designs.attempt(design)
        if self.record.best is None:
            design = self.designs.nearest(self.status, -0.1 - self.relaxation.climb.openness)
            if design is not None:
                self.designs.attempt(design)

    def improve(self, seconds: float) -> None:
        deadline = self.run.elapsed() + seconds
        workers = {"tree": (self._branch(), 1.0), "near": (self._neighbourhoods(), 1.0)}
        if suits_swaps(self.problem):
            workers["near"] = (self._swaps(), 1.0)
        if self.problem.whole.any() and not self.problem.uncapacitated:
            workers["revisit"] = (self._revisit(), 1.0)
        spent = dict.fromkeys(workers, 0.0)
        while spent and not self.finished and (now := self.run.elapsed()) < deadline:
            name = min(spent, key=spent.__getitem__)
            self.run.note({"by": name})
            if next(workers[name][0], True):
                del spent[name]
            else:
                spent[name] += (self.run.elapsed() - now) / workers[name][1]
            self.record.prove(self.tree.bound())
        self.run.note(
            {"nodes": self.tree.steps, "trials": len(self.designs.trials), "leaves": len(self.tree.leaves)}
        )

    def _branch(self) -> Iterator[None]:
        while not self.tree.exhausted:
            self.tree.step()
            yield

    def _swaps(self) -> Iterator[None]:
        self.relaxation.bound_at(self.status, self.root_price)
        choices = list_choices(self.relaxation)
        patience, design = 50, self.relaxation.best_design(self.status, 0.5 - self.openness)
        while True:
            cost, design = search_swaps(choices, design, self.random, patience)
            if cost < self.record.cost * (1 - 1e-9):
                self.designs.attempt(design)
            yield
            patience = min(patience * 2, 2000)
            design = self.relaxation.best_design(self.status, self.random.random(len(design)) - self.openness)

    def _neighbourhoods(self) -> Iterator[None]:
        size = 20
        while True:
            best = self.record.best
            if best is None:
                yield
                continue
            free = np.flatnonzero(self.status == FREE)
            doubt = np.abs(best.design - self.openness) + 0.3 * best.design + 0.02
            chosen = free[np.argsort(self.random.exponential(size=len(free)) / doubt[free])[:size]]
            status = best.design.astype(np.int64)
            status[chosen] = FREE
            tree = Tree(self.relaxation, self.designs, self.record, status, self.root_price)
            while not tree.exhausted and tree.steps < 60:
                tree.step()
                yield
            size = min(len(free), size + 1) if tree.exhausted else max(8, size - 1)

    def _revisit(self) -> Iterator[None]:
        while True:
            hopeful = [trial for trial in self.designs.trials.values() if trial.bound < self.record.cutoff]
            if hopeful:
                cost = self.record.cost
                trial = min(
                    hopeful,
                    key=lambda t: (t.bound - cost) / (1 + t.visits) ** 1 if math.isfinite(cost) else t.visits,
                )
                self.designs.revisit(trial, 0 if trial.visits % 4 != 3 else 0.1 * trial.visits)
            yield
