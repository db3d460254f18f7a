"""A search for hierarchies whose exact rows keep within `max_entry`.

The other searches work modulo a prime and cannot see the size of an entry. This one judges each
hierarchy by building its integer rows under the limit, and goes on from the rows that it got.
"""

from __future__ import annotations

import random

from bdcore._native.pattern import RowTree
from bdcore.decomposition import Hierarchy, Restraint, arrange, hierarchy_of_forest, top_down
from bdcore.depth._problem import Problem
from bdcore.depth.heuristics import _row_tree
from bdcore.depth.heuristics._dearness import for_small_entries
from bdcore.depth.heuristics._layout import Layout, Moves
from bdcore.linalg import Array, Matrix, Q, modular_rank

_STEPS, _STEPS_PER_ENTRY = 1_000_000, 100
_BUILDING_WORK, _BUILDING_WORK_PER_ENTRY = 500_000, 300
_BYTES_PER_ENTRY = 200
_PATIENCE = 100  # rounds without a gain
_NEWS = 0.98  # a hierarchy of the others is tried once it is this much shallower than the last
_PATTERN_CHANCE, _RESTART_CHANCE = 0.3, 0.3


class SmallEntrySearch:
    """A search that is resumed one round at a time. `values` are the problem's rows as integers."""

    def __init__(self, problem: Problem, values: Matrix, max_entry: int) -> None:
        self._problem, self._values, self._max_entry = problem, values, max_entry
        self._random = random.Random(problem.seed)
        self._dearness = [_row_tree.all_alike(values), *for_small_entries(values, max_entry)]
        self._untried = self._dearness[1:]
        self._best: Layout | None = None
        self._tried_at = problem.rank + 1
        self.spent = self._idle_rounds = 0

    @property
    def stalled(self) -> bool:
        """It rests while the limit costs the best hierarchy nothing."""
        if self._best is None or self._has_news:
            return self._problem.rank < 2
        return self._best.depth <= self._tried_at or self._idle_rounds > _PATIENCE

    @property
    def _has_news(self) -> bool:
        return self._problem.depth < _NEWS * self._tried_at

    def improve(self) -> None:
        problem, choice, best = self._problem, self._random, self._best
        steps = _STEPS + _STEPS_PER_ENTRY * self._values.nnz
        moves = Moves(
            problem.field, problem.lower_bound, steps, choice.getrandbits(64), problem.budget
        )
        self._idle_rounds += 1
        if best is None or self._has_news:
            self._tried_at = problem.depth
            self._judge(self._values, problem.hierarchy, moves)
        elif self._untried:
            self._dissect(self._values, self._untried.pop(), moves)
        elif choice.random() < _PATTERN_CHANCE:
            rows = self._values if choice.random() < _RESTART_CHANCE else best.rows
            self._dissect(rows, choice.choice(self._dearness), moves)
        else:
            self._rotate(best, moves)
        self.spent += moves.work.spent

    def _dissect(self, rows: Matrix, dearness: Array, moves: Moves) -> None:
        tree = RowTree(rows, dearness, self._problem.budget)
        _row_tree.start(tree, rows, self._problem.lower_bound, moves.work)
        self._judge(rows, Hierarchy(*tree.hierarchy()[:2]), moves)

    def _rotate(self, layout: Layout, moves: Moves) -> None:
        problem = self._problem
        residues = problem.field._residues(layout.rows)
        moves.work.add(_BUILDING_WORK_PER_ENTRY * residues.nnz)
        # Clearing a row may have multiplied it by the prime.
        if modular_rank(residues, problem.field, problem.budget) == problem.rank:
            found = moves.rotate(residues, moves.tree_of(layout))
            if found is not None:
                self._judge(layout.rows, hierarchy_of_forest(found.rows, found.parents), moves)

    def _judge(self, rows: Matrix, hierarchy: Hierarchy, moves: Moves) -> None:
        problem = self._problem
        restraint = Restraint(self._max_entry, problem.budget.memory_left() // _BYTES_PER_ENTRY)
        built = arrange(rows, Q, hierarchy, problem.budget, 0, restraint)
        moves.work.add(_BUILDING_WORK + _BUILDING_WORK_PER_ENTRY * built.matrix.nnz)
        layout = Layout.of(built.matrix, top_down(built.parents))
        if layout.depth > problem.depth:
            layout = moves.permute(layout)
        if self._best is None or layout.depth < self._best.depth:
            self._idle_rounds = 0
            problem.offer(hierarchy_of_forest(layout.rows, layout.parents), layout.depth)
        if self._best is None or layout.depth <= self._best.depth:
            self._best = layout
