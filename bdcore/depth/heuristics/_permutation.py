"""The shallowest forest that can be found on the rows as they are: dual tree-depth.

The method is in docs/algorithms/heuristics.md, and its loops in csrc/pattern and csrc/treedepth.
This module decides how long they run.
"""

from __future__ import annotations

import contextlib
import random
from collections.abc import Iterator
from functools import partial

import numpy as np

from bdcore._native.core import Budget
from bdcore._native.pattern import NEVER_TORN, RowTree
from bdcore._native.structure import DualGraph, Work, column_lengths, row_degrees
from bdcore.decomposition import elimination_forest, levels
from bdcore.depth._parallel import run_all
from bdcore.depth.heuristics import _row_tree
from bdcore.linalg import Array, Matrix

_ROUND_STEPS = 40_000_000
_MOST_PATIENCE = 1_000_000_000
_EXACT_VERTICES = 64
_NEARNESS = 0.25 ** np.arange(16)
_THOROUGH = 64  # times the patience
_CLOSE, _REWORK_CHANCE = 1.05, 0.3  # a tree this close to the best forest is still reworked
_SMALL_GRAPH, _ADJACENCIES_PER_ENTRY = 1_000_000, 8
_WORK_BEFORE_LARGE_GRAPH = 2_000_000_000


def degree_order(matrix: Matrix) -> Array:
    """Return the rows by falling number of neighbours, counted with repeats."""
    return np.argsort(-row_degrees(matrix), kind="stable").astype(np.int32)


def longest_column(matrix: Matrix) -> int:
    """Return the most non-zeros in a column. No forest is shallower."""
    return int(column_lengths(matrix).max(initial=0))


def has_small_graph(matrix: Matrix) -> bool:
    """Say whether the cliques of the columns are few enough to list."""
    lengths = column_lengths(matrix).astype(float)
    adjacencies = min(lengths @ (lengths - 1), matrix.shape[0] ** 2)
    return bool(adjacencies <= _SMALL_GRAPH + _ADJACENCIES_PER_ENTRY * matrix.nnz)


def untorn_tree(matrix: Matrix, budget: Budget) -> RowTree:
    """Return a tree that tears no column, so that the order of its rows gives a forest."""
    return RowTree(matrix, _row_tree.all_alike(matrix, NEVER_TORN), budget)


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
        self._tree: RowTree | None = None
        self._graph: DualGraph | None = None
        self.spent = self._spent_at_gain = self._spent_at_proof = 0

    @property
    def idle(self) -> int:
        """The work since the last gain."""
        return self.spent - self._spent_at_gain

    @property
    def stalled(self) -> bool:
        close = self.depth <= self._tolerance * self.lower_bound
        return close or self.idle > self._patience

    def improve(self, budget: Budget) -> None:
        """Do one round of work. The first only sorts the rows, and the second dissects them."""
        if self.lower_bound >= self.depth:
            return
        if self._order is None:
            self._consider(degree_order(self._matrix))
            return
        if self._tree is None:
            self._dissect(budget)
        elif self._graph_is_next(self._tree):
            self._search(self._order, budget)
        else:
            self._rework(self._tree, budget)

    def _graph_is_next(self, tree: RowTree) -> bool:
        """The graph has the finer moves, but long columns make it large and them slow."""
        if self._graph is None and self.spent < _WORK_BEFORE_LARGE_GRAPH:
            return has_small_graph(self._matrix)
        return tree.estimate > _CLOSE * self.depth or self._random.random() > _REWORK_CHANCE

    @contextlib.contextmanager
    def _working(self, budget: Budget) -> Iterator[Work]:
        work = Work(budget, self._random.getrandbits(64))
        try:
            yield work
        finally:
            self.spent += work.spent

    def _dissect(self, budget: Budget) -> None:
        tree = untorn_tree(self._matrix, budget)
        try:
            with self._working(budget) as work:
                _row_tree.start(tree, self._matrix, self.lower_bound, work)
            self._tree = tree
        finally:
            self._consider(tree.order())

    def _rework(self, tree: RowTree, budget: Budget) -> None:
        units = min(self.spent, _ROUND_STEPS) + 100 * self._matrix.nnz
        try:
            with self._working(budget) as work:
                _row_tree.rework(tree, self._matrix, units, self._random, work)
        finally:
            self._consider(tree.order())

    def _search(self, start: Array, budget: Budget) -> None:
        if self._graph is None:
            with self._working(budget) as work:
                self._graph = DualGraph(self._matrix, work)
            self._prove(self._graph, 0, budget)
        graph, orders = self._graph, [start.copy() for _ in range(budget.threads)]
        steps = min(self.spent + 1000 * len(start), _ROUND_STEPS) + 20 * graph.size
        self.spent += steps

        def improve(order: Array, seed: int, shared: Budget) -> None:
            graph.improve(order, self.lower_bound, steps, Work(shared, seed))

        try:
            run_all([partial(improve, o, self._random.getrandbits(64)) for o in orders], budget)
        finally:
            for order in orders:
                self._consider(order)
        if self.spent >= 2 * self._spent_at_proof and self.lower_bound < self.depth:
            # A proof starts afresh each time, so each gets twice the work of the last.
            self._spent_at_proof = self.spent
            share = 2 if len(start) <= _EXACT_VERTICES else 0.125
            self._prove(graph, int(share * self.spent), budget)

    def _prove(self, graph: DualGraph, steps: int, budget: Budget) -> None:
        assert self._order is not None
        order, lower = self._order.copy(), np.array([self.lower_bound], np.int32)
        try:
            graph.prove(order, lower, steps, Work(budget, self._random.getrandbits(64)))
        finally:
            self.lower_bound = int(lower[0])
            self._consider(order)

    def _consider(self, order: Array) -> None:
        """Keep an order unless it is worse. The matrix judges, as the graph may lack edges."""
        parents = elimination_forest(self._matrix, order)
        found = badness(parents)
        if found[0] < self.depth:
            self._spent_at_gain = self.spent
        if found <= self._badness:
            self._order, self._badness = order, found
            self.parents, self.depth = parents, found[0]
