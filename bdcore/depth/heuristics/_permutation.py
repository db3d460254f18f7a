"""The shallowest forest that can be found on the rows as they are: dual tree-depth.

The method is in docs/algorithms/heuristics.md, and its loops in csrc/treedepth. This module decides
how long they run. Work is counted in steps of a few nanoseconds.
"""

from __future__ import annotations

import random
from functools import partial

import numpy as np

from bdcore._native.core import Budget
from bdcore._native.structure import DualGraph, column_lengths, row_degrees
from bdcore.decomposition._forest import elimination_forest, levels
from bdcore.depth._parallel import run_all
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array

_ROUND_STEPS = 40_000_000
_MOST_PATIENCE = 1_000_000_000
_EXACT_VERTICES = 64
_NEARNESS = 0.25 ** np.arange(16)
_THOROUGH = 64  # times the patience


def degree_order(matrix: Matrix) -> Array:
    """Return the rows by falling number of neighbours, counted with repeats."""
    return np.argsort(-row_degrees(matrix), kind="stable").astype(np.int32)


def longest_column(matrix: Matrix) -> int:
    """Return the most non-zeros in a column. No forest is shallower."""
    return int(column_lengths(matrix).max(initial=0))


def badness(parents: Array) -> tuple[int, float]:
    """Return a forest's height, and to break ties, how many of its vertices are nearly as deep."""
    level = levels(parents)
    depth = int(level.max(initial=0))
    return depth, float(np.bincount(depth - level, minlength=1)[:16] @ _NEARNESS[: max(depth, 1)])


class RowForest:
    """A forest on the rows in which every column lies on a root path. Valid from the start.

    The search has `stalled` after enough work without a gain. Unless it is `thorough`, it also has
    once the bounds are within one per cent of each other.
    """

    def __init__(self, matrix: Matrix, seed: int, *, thorough: bool = False) -> None:
        rows = matrix.shape[0]
        self.depth = rows
        self.parents: Array = np.arange(-1, rows - 1, dtype=np.int32)
        self.lower_bound = max(longest_column(matrix), min(rows, 1))
        self._matrix = matrix
        self._random = random.Random(seed)
        self._patience = min(300 * rows**3, _MOST_PATIENCE) * (_THOROUGH if thorough else 1)
        self._tolerance = 1 if thorough else 1.01
        self._order: Array | None = None
        self._badness = (rows + 1, 0.0)
        self._graph: DualGraph | None = None
        self._spent = self._spent_at_gain = self._spent_at_proof = 0

    @property
    def stalled(self) -> bool:
        close = self.depth <= self._tolerance * self.lower_bound
        return close or self._spent - self._spent_at_gain > self._patience

    def improve(self, budget: Budget) -> None:
        """Do one round of work. The first only sorts the rows, and the second dissects them."""
        if self.lower_bound >= self.depth:
            return
        if self._order is None:
            self._consider(degree_order(self._matrix))
            return
        if self._graph is None:
            self._graph = DualGraph(self._matrix, budget)
            self._prove(self._graph, self._order.copy(), 0, budget)
            if self.lower_bound >= self.depth:
                return
            self._graph.start(order := self._order.copy(), self._seed(), budget)
            self._consider(order)
        steps = min(self._spent + 1000 * len(self._order), _ROUND_STEPS) + 20 * self._graph.size
        self._search(self._graph, self._order, steps, budget)
        if self._spent >= 2 * self._spent_at_proof and self.lower_bound < self.depth:
            # A proof starts afresh each time, so each gets twice the work of the last.
            self._spent_at_proof = self._spent
            share = 2 if len(self._order) <= _EXACT_VERTICES else 0.125
            self._prove(self._graph, self._order.copy(), int(share * self._spent), budget)

    def _search(self, graph: DualGraph, start: Array, steps: int, budget: Budget) -> None:
        orders = [start.copy() for _ in range(budget.threads)]
        goal = self.lower_bound
        self._spent += steps
        try:
            run_all([partial(graph.improve, o, goal, steps, self._seed()) for o in orders], budget)
        finally:
            for order in orders:
                self._consider(order)

    def _prove(self, graph: DualGraph, order: Array, steps: int, budget: Budget) -> None:
        lower = np.array([self.lower_bound], np.int32)
        try:
            graph.prove(order, lower, steps, self._seed(), budget)
        finally:
            self.lower_bound = int(lower[0])
            self._consider(order)

    def _consider(self, order: Array) -> None:
        """Keep an order unless it is worse. The matrix judges, as the graph may lack edges."""
        parents = elimination_forest(self._matrix, order)
        found = badness(parents)
        if found[0] < self.depth:
            self._spent_at_gain = self._spent
        if found <= self._badness:
            self._order, self._badness = order, found
            self.parents, self.depth = parents, found[0]

    def _seed(self) -> int:
        return self._random.getrandbits(64)
