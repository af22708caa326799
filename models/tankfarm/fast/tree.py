"""The lower bound: climb at the root, then branch on what the relaxation leaves half open."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...compiled import Floats
from .bands import INTERCEPT
from .duals import FREE, MOST_NEEDS, OPEN, SHUT, no_rules
from .relaxed import Climb, Relaxed, Snapshot

C = dict(
    root=(Climb(16, 25, (0.1, 0.016), (0.2, 0.03)), Climb(16, 50, (0.016, 0.008), (0.03, 0.01))),
    node=Climb(4, 50, (0.02, 0.008), (0.06, 0.015)),
    leaf=Climb(8, 100, (0.01, 0.002), (0.02, 0.003)),
    farm=1.0,
    lane=1.0,
    service=0.3,
    link=1.0,
    v=0,
)
SNAPSHOT_BYTES = 200e6
UNDECIDED = 0.06
"""Something that is open at least this much, and shut at least this much, is worth a branch."""


class Split(NamedTuple):
    """A farm's link to a customer, or, without a customer, a range of its options."""

    farm: int
    customer: int = -1
    start: int = 0
    stop: int = 0


@dataclass(order=True)
class _Node:
    bound: float
    number: int
    decisions: tuple[tuple[Split, bool], ...] = field(compare=False)
    """Each split on the way from the root, and whether this side of it is the one in use."""
    snapshot: Snapshot | None = field(compare=False, default=None)


class Tree:
    """Best-first branching. Every design is under some leaf, so the least bound of a leaf holds for all."""

    def __init__(self, relaxed: Relaxed) -> None:
        self.relaxed, self.nodes = relaxed, 0
        self.bound = -math.inf
        self.cutoff = math.inf
        """The cost of the best design known. No work goes into a node whose bound has reached it."""
        self._leaves: list[_Node] = []
        self._stored = 0

    def grow(self) -> Iterator[None]:
        """Yield after each block of steps. End when the weakest leaf has nothing left to branch on."""
        node = _Node(-math.inf, 0, ())
        for plan in C["root"]:
            yield from self._climb(node, plan)
        while True:
            split = self._split(node)
            if split is None and node.bound < self.cutoff:
                yield from self._climb(node, C["leaf"])
                split = self._split(node)
            if C["v"]:
                print(
                    self.nodes,
                    len(node.decisions),
                    node.decisions[-1:],
                    f"{100 * (self.cutoff - node.bound) / node.bound:.4f}",
                    split,
                )
            self._add_leaves(node, split)
            node = heapq.heappop(self._leaves)
            if node.number < 0 or node.bound >= self.cutoff:
                return
            self._enter(node)
            yield from self._climb(node, C["node"])

    def _climb(self, node: _Node, plan: Climb) -> Iterator[None]:
        for bound in self.relaxed.climb(plan):
            node.bound = max(node.bound, bound)
            self.bound = min(node.bound, self._leaves[0].bound) if self._leaves else node.bound
            yield
            if node.bound >= self.cutoff:
                return

    def _add_leaves(self, node: _Node, split: Split | None) -> None:
        """A node that is not split stays as a leaf, with a negative number."""
        if split is None or node.bound >= self.cutoff:
            heapq.heappush(self._leaves, _Node(node.bound, -1, ()))
            return
        snapshot = self.relaxed.snapshot() if self._stored < SNAPSHOT_BYTES else None
        self._stored += snapshot.bytes if snapshot else 0
        for used in (False, True):
            self.nodes += 1
            heapq.heappush(
                self._leaves, _Node(node.bound, self.nodes, (*node.decisions, (split, used)), snapshot)
            )

    def _enter(self, node: _Node) -> None:
        relaxed = self.relaxed
        if node.snapshot is not None:
            relaxed.restore(node.snapshot)
            self._stored -= node.snapshot.bytes if node.decisions[-1][1] else 0
        rules = relaxed.rules = no_rules(relaxed.network.problem, len(relaxed.prices.freight))
        for (farm, customer, start, stop), used in node.decisions:
            if customer >= 0:
                rules.link[farm, customer] = OPEN if used else SHUT
            elif used:
                rules.needs[farm, np.count_nonzero(rules.needs[farm, :, 1])] = start, stop
            else:
                rules.option[start:stop] = SHUT
        relaxed.usage.option[rules.option == SHUT] = relaxed.usage.option_load[rules.option == SHUT] = 0.0

    def _split(self, node: _Node) -> Split | None:
        """The link, farm, lane or service with the most money undecided."""
        problem, pieces = self.relaxed.network.problem, self.relaxed.network.pieces
        usage, rules = self.relaxed.usage, self.relaxed.rules
        links = np.where(rules.link == FREE, _doubt(usage.link) * problem.link_fixed, 0.0) * C["link"]
        farm, customer = np.unravel_index(links.argmax(), links.shape)
        scored = [(float(links[farm, customer]), Split(int(farm), int(customer)))]

        band = problem.bands[pieces.option_bands[:, 0]]
        charge = np.abs(band[:, INTERCEPT]) / problem.per_trip[pieces.option_service]
        decided = {split for split, _ in node.decisions}
        for farm in np.flatnonzero((usage.farm > UNDECIDED) & (rules.needs[:, MOST_NEEDS - 1, 1] == 0)):
            first, last = pieces.option_start[farm : farm + 2]
            service, use = pieces.option_service[first:last], usage.option[first:last]
            for kind, group in (
                ("farm", 0 * service),
                ("lane", service // problem.schedules),
                ("service", service),
            ):
                starts = np.flatnonzero(np.diff(group, prepend=-1))
                opened = np.add.reduceat(use, starts)
                money = np.add.reduceat(use * charge[first:last], starts) / np.maximum(opened, 1e-9)
                if kind == "farm":
                    money = (
                        money * opened
                        + usage.link[farm] @ np.where(rules.link[farm] == FREE, problem.link_fixed[farm], 0)
                    ) / usage.farm[farm] + problem.farm_fixed[farm]
                    opened = usage.farm[farm : farm + 1]
                scores, edges = C[kind] * _doubt(opened) * money, first + np.append(starts, len(use))
                for at in np.flatnonzero(scores):
                    scored.append(
                        (float(scores[at]), Split(int(farm), -1, int(edges[at]), int(edges[at + 1])))
                    )
        return max(
            ((score, split) for score, split in scored if score > 0 and split not in decided),
            default=(0, None),
        )[1]


def _doubt(use: Floats) -> Floats:
    doubt = np.minimum(use, 1 - use)
    return np.where(doubt >= UNDECIDED, doubt, 0.0)
