"""A basis of the row space with a forest on it, and the steps that lead from one to the next.

There are two views of a layout. With the rows fixed, the forest is a tree-depth problem. With the
forest read as a binary tree of the columns, the best rows follow from it by linear algebra. Each
view has moves that the other lacks.
"""

from __future__ import annotations

import random
from dataclasses import dataclass

import numpy as np

from bdcore._native import forests, structure
from bdcore._native.core import Budget, Scalars
from bdcore._native.pattern import RowTree
from bdcore.decomposition._forest import chains, elimination_forest, intervals, levels, top_down
from bdcore.decomposition._hierarchy import Hierarchy
from bdcore.depth.heuristics import _row_tree
from bdcore.depth.heuristics._permutation import (
    badness,
    degree_order,
    has_small_graph,
    longest_column,
    untorn_tree,
)
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array

# Joins of siblings that share no column are free. Pretending otherwise keeps the tree balanced.
_TOKEN_JOIN = 0.3
_VIEW_WORK_PER_ENTRY = 40  # for the passes that read a forest or a tree off some rows
_CALL_WORK = 100_000  # and for their calls
_START_WORK = 300  # for each entry, of a first dissection
_MOST_ELIMINATION_WORK = 300_000_000


@dataclass(frozen=True, eq=False)
class Layout:
    rows: Matrix
    parents: Array
    depth: int
    crowding: float

    @staticmethod
    def of(rows: Matrix, order: Array) -> Layout:
        parents = elimination_forest(rows, order)
        return Layout(rows, parents, *badness(parents))

    @property
    def badness(self) -> tuple[int, float]:
        return self.depth, self.crowding


def thinned(rows: Matrix, field: Scalars, steps: int, work: structure.Work) -> Matrix:
    """Return a sparser basis."""
    everywhere = np.zeros(rows.shape[0], np.int32)
    return structure.thin(rows, field, everywhere, everywhere + 1, steps, work)


class Moves:
    """The steps of one task, each of about `steps` work. None changes its arguments."""

    def __init__(self, field: Scalars, goal: int, steps: int, seed: int, budget: Budget) -> None:
        self._field, self._goal, self._steps = field, goal, steps
        self.random = random.Random(seed)
        self.work = structure.Work(budget, seed)
        self.gave_up = False  # on finding the true ranks of a tree

    def dissect(self, rows: Matrix) -> Layout:
        """Find a forest for fixed rows from nothing."""
        layout = self._layout(rows, degree_order(rows))
        if layout.depth <= longest_column(rows):
            return layout
        tree = untorn_tree(rows, self.work.budget)
        _row_tree.start(tree, rows, self._goal, self.work)
        return self.permute(
            min(layout, self._layout(rows, tree.order()), key=lambda found: found.badness)
        )

    def permute(self, layout: Layout) -> Layout:
        """Improve the forest for fixed rows. Even at the least depth it can get less crowded."""
        if not has_small_graph(layout.rows):
            return layout
        goal = max(self._goal, longest_column(layout.rows) - 1)
        order = top_down(layout.parents)
        structure.DualGraph(layout.rows, self.work).improve(order, goal, self._steps, self.work)
        return min(self._layout(layout.rows, order), layout, key=lambda found: found.badness)

    def thin(self, rows: Matrix) -> Matrix:
        return thinned(rows, self._field, self._thinning_steps(rows), self.work)

    def tree_of(self, layout: Layout) -> Array:
        home = forests.deepest_rows(layout.rows, levels(layout.parents))
        return self._binary(layout.parents, home, _TOKEN_JOIN)

    def tree_of_hierarchy(self, hierarchy: Hierarchy) -> Array:
        return self._binary(hierarchy.parents, hierarchy.home, _TOKEN_JOIN)

    def tree_of_pattern(self, rows: Matrix, dearness: Array) -> Array:
        """Dissect rows and columns together: a separator may hold either."""
        tree = RowTree(rows, dearness, self.work.budget)
        _row_tree.start(tree, rows, self._goal, self.work)
        _row_tree.rework(tree, rows, self._steps - _START_WORK * rows.nnz, self.random, self.work)
        parents, home, _ = tree.hierarchy()
        return self._binary(parents, home, _TOKEN_JOIN)

    def rotate(self, rows: Matrix, tree: Array) -> Layout | None:
        """Anneal a tree of the columns under its true ranks, and go on as `layout_of`."""
        tree = tree.copy()
        cooling: structure.Cooling = {
            "steps": self._steps,
            "base": _row_tree.between(self.random, 1.03, 1.6),
            "temperature": _row_tree.between(self.random, 0.04, 0.2),
            "goal": self._goal,
        }
        limit = self._elimination_steps(rows)
        if structure.anneal(rows, self._field, tree, limit, cooling, self.work):
            return self.layout_of(rows, tree)
        self.gave_up = True
        return None

    def layout_of(self, rows: Matrix, tree: Array) -> Layout | None:
        """Return sparse rows for a tree, or None if they are too much work to find."""
        limit = self._elimination_steps(rows)
        found = structure.rows_for_tree(rows, self._field, tree, limit, self.work)
        if found is None:
            self.gave_up = True
            return None
        order = np.arange(rows.shape[0], dtype=np.int32)
        parents = elimination_forest(found, order)
        # A row may take in any row of its own chain or below it.
        starts, ends = intervals(parents)
        chain_of = chains(parents)[0]
        first = np.full(len(order), len(order))
        np.minimum.at(first, chain_of, starts)
        first, ends = first[chain_of].astype(np.int32), ends.astype(np.int32)
        steps = self._thinning_steps(rows)
        return self._layout(
            structure.thin(found, self._field, first, ends, steps, self.work), order
        )

    def _layout(self, rows: Matrix, order: Array) -> Layout:
        self.work.add(_VIEW_WORK_PER_ENTRY * (rows.nnz + rows.shape[1]) + _CALL_WORK)
        return Layout.of(rows, order)

    def _binary(self, parents: Array, home: Array, join_cost: float) -> Array:
        order = top_down(parents)
        number = np.full(len(order) + 1, -1, np.int32)
        number[order] = np.arange(len(order))
        return structure.binary_tree(number[parents[order]], number[home], join_cost, self.work)

    def _elimination_steps(self, rows: Matrix) -> int:
        return 4 * self._steps + min(
            1000 * sum(rows.shape) + 200 * rows.nnz, _MOST_ELIMINATION_WORK
        )

    def _thinning_steps(self, rows: Matrix) -> int:
        return self._steps + min(1000 * rows.nnz, _MOST_ELIMINATION_WORK // 4)
