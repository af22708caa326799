"""Branch and cut over the design, with dives for good designs.

Counts decide its course. The clock only cuts the root and the dives short, so that there is time for a
solution.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....array_types import Floats
from ....linear.highs import LinearModel
from ....method import Run
from .master import Attitude, Master, Point
from .neighbours import Binaries, hopeful_neighbours
from .recourse import Recourse
from .trials import Trials

ROOT_SHARE, ROOT_PASSES, DIVE_STEPS, FAILURES = 0.4, 60, 4, 12
ROUNDINGS = (0.25, 0.2, 0.15, 0.1, 0.05, 0.02, 0.02, -0.01, -0.01, -0.01)


class _Node(NamedTuple):
    bound: float
    number: int
    lower: Floats
    upper: Floats
    branch: tuple[int, int, float] | None = None
    """The binary that its parent branched on, the side, and how far that moved it."""


class DesignSearch:
    def __init__(
        self,
        recourse: Recourse,
        trials: Trials,
        attitude: Attitude,
        run: Run,
        proved: Callable[[float], None],
    ) -> None:
        self._recourse, self._trials, self._attitude, self._run, self._proved = (
            recourse,
            trials,
            attitude,
            run,
            proved,
        )
        self._heap: list[_Node] = []
        self._numbers, self._held = itertools.count(), -math.inf
        """The second is the bound of the node in hand."""
        self._priced: set[bytes] = set()
        self._kept: set[bytes] = set()
        self._patience = 0
        self.bound, self.nodes = -math.inf, 0

    def begin(self, model: LinearModel, centre: Floats, binaries: Binaries) -> None:
        """At a fractional design that is worth a try."""
        cuts = self._recourse.cuts(centre, 0.0, strict=False)
        self._size = (
            float(self._attitude.probability @ np.abs(cuts.below_cost @ np.append(centre, 1.0))) or 1.0
        )
        self._master = Master(model, self._attitude, cuts.below_cost, self._size, self._run)
        self._model, self._binaries, self._sites = model, binaries, binaries.sites
        self._limits = model.lower[: len(centre)], model.upper[: len(centre)]
        self._centre = centre

    def round_centre(self, patience: int = 0, *, route: bool = True) -> None:
        """A solution for few passes: the sites that the centre uses, and more of them if that fails.

        A local search follows, until `patience` neighbours in a row have failed.
        """
        wanted = self._centre
        for least in ROUNDINGS:
            point = self._master.favourite(self._binaries.dislike(wanted, least))
            if point.design is None:
                return
            wanted = np.maximum(wanted, point.design)
            if not self._is_confirmed(point, hurried=True):
                continue
            point = self._descend(point, patience)
            if point.design is not None and self._value(point) < self._value(
                point._replace(design=self._centre)
            ):
                self._centre = point.design
            if route:
                self._keep(point)
            if not route or self._trials.solution is not None:
                return

    def bound_root(self, share: float = ROOT_SHARE, reach: float = 0.3) -> Floats:
        """From the centre to the best fractional design, within a share of the time that is left.

        `reach` limits the first step.
        """
        deadline = self._run.elapsed() + share * self._run.remaining()
        self._centre = self._climb(*self._limits, self._centre, deadline, reach)
        return self._centre

    def plant(self, nodes_a_pass: int, *, descend: bool) -> None:
        """Seek a good solution, and make the root a node. With `descend`, dives end in a local search."""
        self._patience = FAILURES * descend
        (lower, upper), self._nodes_a_pass = self._limits, nodes_a_pass
        self._gains = np.zeros((2, 2, len(lower)))
        """By side and binary: the sum of the rises of the bound for a unit of change, and their number."""
        if (descend or self._is_urgent) and not self.closed:
            self.round_centre(self._patience)
        if not descend or self._trials.solution is None:
            self._dive(lower, upper)
        if self._trials.solution is None:
            self.round_centre()
        self._push(_Node(self._held, 0, lower, upper))
        self._held = math.inf

    @property
    def closed(self) -> bool:
        return self.prove() >= self._trials.cutoff

    def prove(self) -> float:
        bound = min(self._held, self._heap[0].bound if self._heap else math.inf, self._trials.bound())
        if bound > self.bound:
            self.bound = bound
            self._proved(bound)
        return self.bound

    def take_bound(self, bound: float) -> None:
        """One that was proved in another way."""
        if min(bound, self._trials.cost) > self.bound:
            self.bound = min(bound, self._trials.cost)
            self._proved(self.bound)

    def step(self) -> bool:
        """Work on whatever promises most: a node, or a design that has been priced.

        False if nothing is left.
        """
        trials, best = self._trials, self._heap[0].bound if self._heap else math.inf
        trial = min(trials.open, key=trials.promise, default=None)
        if trial is not None and trials.promise(trial) < min(
            math.inf, best if best < trials.cutoff else math.inf
        ):
            trials.work_on(trial)
        elif best < trials.cutoff:
            node = heapq.heappop(self._heap)
            self._held = node.bound
            self._expand(node)
            self._held = math.inf
        else:
            return False
        return True

    @property
    def _tolerance(self) -> float:
        """What is too little to matter for the gap that is left."""
        left = min(self._trials.cost - self.bound, 0.01 * self._size)
        return max(0.02 * left, 1e-8 * self._size)

    def _price(self, design: Floats, *, strict: bool) -> float:
        """Add every future's cuts at a design. Returns their value."""
        whole = not (design % 1).any()
        cuts = self._recourse.cuts(design, (0.02 if whole else 2) * self._tolerance, strict=strict or whole)
        self._master.add_cuts(*cuts)
        self._priced.add(design.tobytes())
        return self._attitude.value(cuts.below_cost @ np.append(design, 1.0))

    def _solve(self, lower: Floats, upper: Floats) -> Point:
        return self._master.solve(lower, upper, self._trials.cutoff, self._tolerance)

    def _climb(self, lower: Floats, upper: Floats, centre: Floats, deadline: float, reach: float) -> Floats:
        """Price points between the master's design and the best so far, which keeps the cuts deep and few."""
        best, shared, step, bounds = -math.inf if self._is_lawful(centre) else math.inf, 0.0, 0.7, []
        for turn in range(ROOT_PASSES):
            point = self._solve(lower, upper)
            self._held = max(self._held, point.bound)
            if self.closed or point.design is None or self._run.elapsed() > deadline:
                break
            best = max(best, self._attitude.value(self._master.best_cuts(centre)[1]) + shared)
            bounds.append(point.bound)
            if turn >= 8 and point.bound - bounds[-5] < 0.05 * (best - point.bound) < 0.001 * abs(best):
                break
            self._size = max(abs(point.bound), min(self._size, abs(best))) or 1.0
            if best - point.bound < max(1e-3, 0.2 * self._run.limits.gap) * self._size:
                break
            near = (
                self._solve(*self._box(lower, upper, centre, reach))
                if math.isfinite(best) or not turn
                else point
            )
            if near.design is None or best - near.bound < 0.03 * (best - point.bound):
                near, step = point, min(step, 0.25)
            assert near.design is not None
            between = _without_specks(centre + step * (near.design - centre))
            value = self._price(between, strict=False) + near.shared_cost
            if value < best:
                best, shared, centre, reach = value, near.shared_cost, between, min(0.5, 1.3 * reach)
            else:
                reach = max(0.03, 0.7 * reach)
            step = 0.7
        return centre

    def _is_lawful(self, design: Floats) -> bool:
        """Whether it about keeps the rules on designs, so that its value is one to beat."""
        model = self._model
        if len(model.cost) > len(design):
            return False
        rows = model.matrix @ design
        return bool(((rows >= model.row_lower - 0.05) & (rows <= model.row_upper + 0.05)).all())

    def _box(self, lower: Floats, upper: Floats, centre: Floats, reach: float) -> tuple[Floats, Floats]:
        """Near the centre, and with only the few closed sites free to open whose cuts promise most there."""
        slope = self._attitude.probability @ self._master.best_cuts(centre)[0][:, :-1]
        sites, owner = self._sites, self._binaries.owner
        promise = np.zeros(sites)
        np.minimum.at(promise, owner[sites:], slope[sites:])
        promise += slope[:sites]
        closed = np.flatnonzero((centre[:sites] == 0) & (upper[:sites] > 0))
        barred = closed[np.argsort(promise[closed])[3 + sites // 20 :]]
        high = np.where(np.isin(owner, barred), 0.0, centre + reach)
        return (centre - reach).clip(lower, upper), high.clip(lower, upper)

    @property
    def _is_urgent(self) -> bool:
        """Whether a dive must end now, if its design is to be routed in time."""
        if self._trials.solution is None:
            return self._run.elapsed() > 1.2 * ROOT_SHARE * self._run.limits.time
        return self._run.remaining() < 3 * self._trials.first_seconds

    def _dive(self, lower: Floats, upper: Floats) -> None:
        """Round one binary after another, and price the futures after every few."""
        lower, upper, trials = lower.copy(), upper.copy(), self._trials
        last: tuple[int, float] | None = None
        for turn in range(1, 4 * len(lower) + 20):
            point = self._solve(lower, upper)
            if point.design is None and last is not None:  # take the other side, once
                lower[last[0]] = upper[last[0]] = 1 - last[1]
                last = None
                continue
            if point.design is None or point.bound + trials.loss >= trials.cost:
                return
            fraction, hurried = point.design % 1, self._is_urgent
            if not fraction.any():
                if self._is_confirmed(point, hurried=hurried):
                    self._keep(self._descend(point, self._patience))
                    return
            elif turn % DIVE_STEPS == 0 and not hurried:
                self._price(point.design, strict=False)
            else:
                sites = fraction[: self._sites]
                last = int((sites if sites.any() else fraction).argmax()), 1.0
                lower[last[0]] = 1.0

    def _is_confirmed(self, point: Point, *, hurried: bool) -> bool:
        """Price a whole design if it is new. Is it feasible, and, unless `hurried`, as cheap as it looked?"""
        assert point.design is not None
        if point.design.tobytes() in self._priced:
            return True
        value = self._price(point.design, strict=True) + point.shared_cost
        surprise = value - point.bound > 10 * self._tolerance and not hurried
        return not surprise and not self._master.refuses(point.design)

    def _value(self, point: Point) -> float:
        assert point.design is not None
        return self._attitude.value(self._master.best_cuts(point.design)[1]) + point.shared_cost

    def _descend(self, point: Point, patience: int) -> Point:
        """Go on to better whole designs nearby, until one would close the gap or too many have failed."""
        failures, value = 0, self._value(point)
        while failures < patience and not self._is_urgent:
            if self._run.close_enough(value + 2 * self._trials.loss + self._tolerance, self.bound):
                break
            if (near := self._neighbour(point, value - self._tolerance)) is None:
                break
            if self._is_confirmed(near, hurried=True) and self._value(near) < value:
                point, value, failures = near, self._value(near), 0
            else:
                failures += 1
        return point

    def _neighbour(self, point: Point, below: float) -> Point | None:
        """The first that the rules on designs allow."""
        assert point.design is not None
        hopeful = hopeful_neighbours(
            point.design,
            self._binaries,
            self._limits,
            self._master.pool,
            self._attitude,
            below - point.shared_cost,
        )
        for design in itertools.islice(hopeful, 100):
            near = self._master.solve(design, design, math.inf, math.inf)
            if near.design is not None and self._value(near) < below:
                return near
        return None

    def _keep(self, point: Point) -> None:
        """Take a whole design that has been priced out of the tree, and among the trials."""
        design, trials = point.design, self._trials
        assert design is not None
        self._master.exclude(design)
        if design.tobytes() in self._kept:
            return
        self._kept.add(design.tobytes())
        trial = trials.add(design, point.shared_cost, self._master.best_cuts(design)[1])
        if trial.bound + trials.loss + 5 * self._tolerance < trials.cost:
            trials.work_on(trial)

    def _expand(self, node: _Node) -> None:
        self.nodes += 1
        trials, (_, _, lower, upper, branch) = self._trials, node
        point = self._solve(lower, upper)
        is_due = self.nodes % self._nodes_a_pass == 0 and point.bound < trials.cutoff
        if is_due and point.design is not None and (point.design % 1).any():
            self._price(point.design, strict=trials.solution is None)
            point = self._solve(lower, upper)
        bound = max(node.bound, point.bound)
        if branch is not None and math.isfinite(bound - node.bound):
            self._gains[:, branch[1], branch[0]] += (bound - node.bound) / max(branch[2], 0.05), 1
        if trials.rules_out(bound):
            return
        if point.design is None:  # HiGHS failed: split the node blindly
            if (lower == upper).all():
                trials.ruled_out = min(trials.ruled_out, bound)
                return
            point = Point(bound, (lower + upper) / 2, np.zeros(len(lower)))
        assert point.design is not None
        if not (point.design % 1).any():
            if self._is_confirmed(point, hurried=self._is_urgent):
                self._keep(point)
            self._push(node._replace(bound=bound, branch=None))
            return
        if self.nodes % (10 * self._nodes_a_pass) == 0:
            self._dive(lower, upper)
        self._split(node._replace(bound=bound), point)

    def _split(self, node: _Node, point: Point) -> None:
        design, lower, upper = point.design, node.lower.copy(), node.upper.copy()
        assert design is not None
        flipped = point.bound + np.abs(point.reduced)
        settled = (lower < upper) & (design % 1 == 0) & (flipped >= self._trials.cutoff)
        self._trials.rules_out(flipped[settled].min(initial=math.inf))
        lower[settled] = upper[settled] = design[settled]
        (total, count), change = self._gains, np.array([design, 1 - design])
        usual = (total.sum(axis=1, keepdims=True) + self._tolerance) / (count.sum(axis=1, keepdims=True) + 1)
        score = ((total + usual) / (count + 1) * change).prod(axis=0) + change.prod(axis=0) * 1e-300
        score[: self._sites] *= 4
        binary = int(np.where(design % 1 > 0, score, -1).argmax())
        for side in (0, 1):
            low, high = lower.copy(), upper.copy()
            low[binary] = high[binary] = side
            self._push(_Node(node.bound, 0, low, high, (binary, side, change[side, binary])))

    def _push(self, node: _Node) -> None:
        if not self._trials.rules_out(node.bound):
            heapq.heappush(self._heap, node._replace(number=-next(self._numbers)))


def _without_specks(design: Floats) -> Floats:
    return np.where(design < 0.02, 0.0, design)
