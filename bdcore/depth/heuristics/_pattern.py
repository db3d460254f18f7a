"""Dissection of the pattern alone, which costs nearly linear time and builds no row.

The method is in docs/algorithms/heuristics.md. A few trees are kept, each for one basis and one
choice of what columns cost, and the most promising ones are reworked.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import dataclass

from bdcore._native.pattern import RowTree
from bdcore._native.structure import Work
from bdcore.decomposition._hierarchy import Hierarchy
from bdcore.depth._problem import Problem
from bdcore.depth.heuristics import _row_tree
from bdcore.depth.heuristics._dearness import for_small_entries
from bdcore.depth.heuristics._layout import thinned
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array

_ROUND_WORK = 20_000_000
_LEAST_PATIENCE, _MOST_PATIENCE = 100_000, 200_000_000
_THINNING_WORK_PER_ENTRY = 300
_THINNER = 0.97  # a basis with more than this share of the entries is not worth a tree


@dataclass
class _Attempt:
    rows: Matrix
    tree: RowTree
    careful: bool  # about the size of entries
    offered: int
    balanced: bool = False


class PatternSearch:
    """A search that is resumed one round at a time. Each of the first rounds starts a tree.

    `values` are the problem's rows as integers, if their entries should stay small.
    """

    def __init__(self, problem: Problem, values: Matrix | None = None) -> None:
        self._problem, self._values = problem, values
        self._random = random.Random(problem.seed)
        self._work = Work(problem.budget, self._random.getrandbits(64))
        self._starts = self._bases()
        self._attempts: list[_Attempt] = []
        self._patience = min(_LEAST_PATIENCE + 50 * problem.rank**3, _MOST_PATIENCE)
        self._patience += 2000 * problem.rows.nnz
        self._spent_at_gain = 0

    @property
    def spent(self) -> int:
        return self._work.spent

    @property
    def stalled(self) -> bool:
        problem = self._problem
        idle = self.spent - self._spent_at_gain
        return problem.settled or problem.rank < 2 or idle > self._patience

    def improve(self) -> None:
        if self.stalled:
            return
        problem, work = self._problem, self._work
        if fresh := next(self._starts, None):
            rows, dearness, careful = fresh
            attempt = _Attempt(rows, RowTree(rows, dearness, problem.budget), careful, problem.rank)
            self._attempts.append(attempt)
        else:
            attempt = self._choose()
        try:
            if fresh:
                attempt.tree.start(problem.lower_bound, work)
            elif not attempt.balanced:
                attempt.balanced = True
                _row_tree.rebalance(attempt.tree, attempt.rows, work)
            else:
                units = min(self.spent // 4, _ROUND_WORK) + 100 * attempt.rows.nnz
                _row_tree.rework(attempt.tree, attempt.rows, units, self._random, work)
        finally:
            self._offer(attempt)

    def _bases(self) -> Iterator[tuple[Matrix, Array, bool]]:
        problem, rows = self._problem, self._problem.rows
        yield rows, _row_tree.all_alike(rows), False
        if self._values is not None and problem.max_entry is not None:
            for dearness in for_small_entries(self._values, problem.max_entry):
                yield rows, dearness, True
        if (scalars := problem.field._native) is not None:
            sparser = thinned(rows, scalars, _THINNING_WORK_PER_ENTRY * rows.nnz, self._work)
            if sparser.nnz < _THINNER * rows.nnz:
                yield sparser, _row_tree.all_alike(sparser), False

    def _choose(self) -> _Attempt:
        """Return the shallowest tree, or one that may turn out the shallowest within the limit."""
        best = min(self._attempts, key=lambda attempt: attempt.offered)
        return self._random.choice([a for a in self._attempts if a.careful or a is best])

    def _offer(self, attempt: _Attempt) -> None:
        if attempt.tree.estimate >= attempt.offered:
            return
        parents, home, attempt.offered = attempt.tree.hierarchy()
        if attempt.careful or attempt.offered < self._problem.depth:
            self._problem.offer(Hierarchy(parents, home), attempt.offered)
            self._spent_at_gain = self.spent
