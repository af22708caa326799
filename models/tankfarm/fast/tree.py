"""The lower bound: climb at the root, then branch on what the relaxation leaves half open."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from .relaxed import Climb, Relaxed, Snapshot
from .splits import Decisions, Split, choose_split, impose

ROOT = (Climb(16, 25, 0.1, 0.005, 0.2), Climb(10, 50, 0.005, 0.001, 0.12), Climb(8, 100, 0.001, 0.0005, 0.08))
BRANCH = Climb(7, 50, 0.01, 0.0012, 0.07)
LEAF = Climb(8, 100, 0.002, 0.0003, 0.04)
"""A last, finer climb at a node that has nothing left to branch on."""
SNAPSHOT_BYTES = 200e6
"""Beyond this much, a node keeps no prices of its own, and starts from those of the node before it."""


@dataclass(order=True)
class _Node:
    bound: float
    number: int
    decisions: Decisions = field(compare=False, default=())
    snapshot: Snapshot | None = field(compare=False, default=None)
    final: bool = field(compare=False, default=False)


class Tree:
    """Best-first branching. Every design is under some leaf, so the least bound of a leaf holds for all."""

    def __init__(self, relaxed: Relaxed) -> None:
        self.relaxed, self.nodes = relaxed, 0
        self.bound = -math.inf
        self.cutoff = math.inf
        """The cost of the best design known. No work goes into a node whose bound has reached it."""
        self._leaves: list[_Node] = []
        self._stored = 0.0

    def grow(self) -> Iterator[bool]:
        """Yield True after each block of steps, and False within one. End when the weakest leaf is final."""
        node = _Node(-math.inf, 0)
        for plan in ROOT:
            yield from self._climb(node, plan)
        while True:
            split = choose_split(self.relaxed, node.decisions)
            if split is None:
                yield from self._climb(node, LEAF)
                split = choose_split(self.relaxed, node.decisions)
            self._add_leaves(node, split)
            node = heapq.heappop(self._leaves)
            if node.final or node.bound >= self.cutoff:
                return
            if node.snapshot is not None:
                self.relaxed.restore(node.snapshot)
                self._stored -= node.snapshot.bytes / 2
            impose(self.relaxed, node.decisions)
            yield from self._climb(node, BRANCH)

    def _climb(self, node: _Node, plan: Climb) -> Iterator[bool]:
        for bound in self.relaxed.climb(plan):
            if bound is not None:
                node.bound = max(node.bound, bound)
                self.bound = min(node.bound, self._leaves[0].bound) if self._leaves else node.bound
            yield bound is not None
            if node.bound >= self.cutoff:
                return

    def _add_leaves(self, node: _Node, split: Split | None) -> None:
        if split is None or node.bound >= self.cutoff:
            heapq.heappush(self._leaves, _Node(node.bound, node.number, final=True))
            return
        snapshot = self.relaxed.snapshot() if self._stored < SNAPSHOT_BYTES else None
        self._stored += snapshot.bytes if snapshot else 0
        for used in (False, True):
            self.nodes += 1
            heapq.heappush(
                self._leaves, _Node(node.bound, self.nodes, (*node.decisions, (split, used)), snapshot)
            )
