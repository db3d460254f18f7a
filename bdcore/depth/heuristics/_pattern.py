"""Dissection of the pattern alone, which costs nearly linear time and builds no row.

The method is in docs/algorithms/heuristics.md. One tree is grown on the given rows and one on a
sparser basis, and the shallower is reworked.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import dataclass

from bdcore._native.pattern import RowTree
from bdcore._native.structure import Work
from bdcore.decomposition import Hierarchy
from bdcore.depth._problem import Problem
from bdcore.depth.heuristics import _row_tree
from bdcore.depth.heuristics._layout import thinned
from bdcore.linalg import Matrix

_ROUND_WORK = 20_000_000
_LEAST_PATIENCE, _MOST_PATIENCE = 100_000, 200_000_000
_THINNING_WORK_PER_ENTRY = 300
_THINNER = 0.97  # a basis with more than this share of the entries is not worth a tree


@dataclass
class _Attempt:
    rows: Matrix
    tree: RowTree
    offered: int
    rounds: int = 0


class PatternSearch:
    """A search that is resumed one round at a time. Each of the first rounds starts a tree."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._random = random.Random(problem.seed)
        self._work = Work(problem.budget, self._random.getrandbits(64))
        self._bases = self._find_bases()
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
        if (fresh := next(self._bases, None)) is not None:
            tree = RowTree(fresh, _row_tree.all_alike(fresh), problem.budget)
            attempt = _Attempt(fresh, tree, problem.rank)
            self._attempts.append(attempt)
        else:
            attempt = min(self._attempts, key=lambda attempt: attempt.offered)
        attempt.rounds += 1
        try:
            if attempt.rounds == 1:
                attempt.tree.start(problem.lower_bound, work)
            elif attempt.rounds == 2:
                _row_tree.rebalance(attempt.tree, attempt.rows, work)
            elif attempt.rounds == 3:
                # A new top cut undoes all work below it, so the whole is tried first.
                attempt.tree.rework(problem.rank, True, 1, work)
            else:
                units = min(self.spent // 4, _ROUND_WORK) + 100 * attempt.rows.nnz
                _row_tree.rework(attempt.tree, attempt.rows, units, self._random, work)
        finally:
            self._offer(attempt)

    def _find_bases(self) -> Iterator[Matrix]:
        yield (rows := self._problem.rows)
        if (field := self._problem.field)._native is not None:
            sparser = thinned(rows, field, _THINNING_WORK_PER_ENTRY * rows.nnz, self._work)
            if sparser.nnz < _THINNER * rows.nnz:
                yield sparser

    def _offer(self, attempt: _Attempt) -> None:
        if attempt.tree.estimate >= attempt.offered:
            return
        parents, home, attempt.offered = attempt.tree.hierarchy()
        if self._problem.offer(Hierarchy(parents, home), attempt.offered):
            self._spent_at_gain = self.spent
