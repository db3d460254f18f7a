"""A basis of the row space with a forest on it, and the steps that lead from one to the next.

There are two views of a layout. With the rows fixed, the forest is a tree-depth problem. With the
forest read as a binary tree of the columns, the best rows follow from it by linear algebra. Each
view has moves that the other lacks.
"""

from __future__ import annotations

import contextlib
import random
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bdcore._native import forests, structure
from bdcore._native.core import Budget
from bdcore._native.pattern import RowTree
from bdcore.decomposition import (
    Hierarchy,
    Restraint,
    arrange,
    chains,
    elimination_forest,
    intervals,
    levels,
    top_down,
)
from bdcore.depth.heuristics import _row_tree
from bdcore.depth.heuristics._permutation import (
    badness,
    degree_order,
    has_small_graph,
    longest_column,
    untorn_tree,
)
from bdcore.linalg import GF, Array, Matrix

# Joins of siblings that share no column are free. Pretending otherwise keeps the tree balanced.
_TOKEN_JOIN = 0.3
_VIEW_WORK_PER_ENTRY = 40  # for the passes that read a forest or a tree off some rows
_CALL_WORK = 100_000  # and for their calls
_BUILDING_WORK_PER_ENTRY = 150
_FILL, _SPARE_ENTRIES, _BYTES_PER_ENTRY = 5, 1_000_000, 100
_START_WORK = 300  # for each entry, of a first dissection
_MOST_ELIMINATION_WORK = 150_000_000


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


def thinned(rows: Matrix, field: GF, steps: int, work: structure.Work) -> Matrix:
    """Return a sparser basis."""
    everywhere = np.zeros(rows.shape[0], np.int32)
    assert field._native is not None
    return structure.thin(rows, field._native, everywhere, everywhere + 1, steps, work)


class Moves:
    """The steps of one task, each of about `steps` work. None changes its arguments."""

    def __init__(self, field: GF, goal: int, steps: int, seed: int, budget: Budget) -> None:
        assert field._native is not None
        self._scalars = field._native
        self._field, self._goal, self._steps = field, goal, steps
        self.random = random.Random(seed)
        self.work = structure.Work(budget, seed)
        self.gave_up = False  # on finding the true ranks of a tree

    @contextlib.contextmanager
    def limited(self, steps: int) -> Iterator[None]:
        """Let each step take this much work for a while."""
        usual, self._steps = self._steps, steps
        try:
            yield
        finally:
            self._steps = usual

    def dissect(self, rows: Matrix) -> Layout:
        """Find a forest for fixed rows from nothing."""
        layout = self.layout(rows, degree_order(rows))
        if layout.depth <= longest_column(rows):
            return layout
        tree = untorn_tree(rows, self.work.budget)
        _row_tree.start(tree, rows, self._goal, self.work)
        return self.permute(
            min(layout, self.layout(rows, tree.order()), key=lambda found: found.badness)
        )

    def permute(self, layout: Layout) -> Layout:
        """Improve the forest for fixed rows. Even at the least depth it can get less crowded."""
        if not has_small_graph(layout.rows):
            return layout
        goal = max(self._goal, longest_column(layout.rows) - 1)
        order = top_down(layout.parents)
        structure.DualGraph(layout.rows, self.work).improve(order, goal, self._steps, self.work)
        return min(self.layout(layout.rows, order), layout, key=lambda found: found.badness)

    def thin(self, rows: Matrix) -> Matrix:
        return thinned(rows, self._field, self._thinning_steps(rows), self.work)

    def tree_of(self, layout: Layout) -> Array:
        home = forests.deepest_rows(layout.rows, levels(layout.parents))
        order = top_down(layout.parents)
        number = np.full(len(order) + 1, -1, np.int32)
        number[order] = np.arange(len(order))
        return structure.binary_tree(
            number[layout.parents[order]], number[home], _TOKEN_JOIN, self.work
        )

    def dissect_pattern(self, rows: Matrix, dearness: Array) -> Layout:
        """Dissect rows and columns together: a separator may hold either."""
        tree = RowTree(rows, dearness, self.work.budget)
        _row_tree.start(tree, rows, self._goal, self.work)
        _row_tree.rework(tree, rows, self._steps - _START_WORK * rows.nnz, self.random, self.work)
        return self.build(rows, Hierarchy(*tree.hierarchy()[:2]))

    def build(self, rows: Matrix, hierarchy: Hierarchy) -> Layout:
        """Return rows for any hierarchy, which have its true depth unless they fill in too far."""
        room = min(
            _FILL * rows.nnz + _SPARE_ENTRIES, self.work.budget.memory_left() // _BYTES_PER_ENTRY
        )
        built = arrange(rows, self._field, hierarchy, self.work.budget, 0, Restraint(entries=room))
        self.work.add(_BUILDING_WORK_PER_ENTRY * built.matrix.nnz + _CALL_WORK)
        return self.layout(built.matrix, top_down(built.parents))

    def thin_within(self, layout: Layout) -> Layout:
        """Thin the rows as far as their forest allows."""
        return self._thin_within(layout.rows, top_down(layout.parents))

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
        if structure.anneal(rows, self._scalars, tree, limit, cooling, self.work):
            return self.layout_of(rows, tree)
        self.gave_up = True
        return None

    def layout_of(self, rows: Matrix, tree: Array) -> Layout | None:
        """Return sparse rows for a tree, or None if they are too much work to find."""
        limit = self._elimination_steps(rows)
        found = structure.rows_for_tree(rows, self._scalars, tree, limit, self.work)
        if found is None:
            self.gave_up = True
            return None
        return self._thin_within(found, np.arange(rows.shape[0], dtype=np.int32))

    def _thin_within(self, found: Matrix, order: Array) -> Layout:
        parents = elimination_forest(found, order)
        # A row may take in any row of its own chain or below it.
        starts, ends = intervals(parents)
        chain_of = chains(parents)[0]
        first = np.full(len(order), len(order))
        np.minimum.at(first, chain_of, starts)
        first, ends = first[chain_of].astype(np.int32), ends.astype(np.int32)
        steps = self._thinning_steps(found)
        return self.layout(
            structure.thin(found, self._scalars, first, ends, steps, self.work), order
        )

    def layout(self, rows: Matrix, order: Array) -> Layout:
        self.work.add(_VIEW_WORK_PER_ENTRY * (rows.nnz + rows.shape[1]) + _CALL_WORK)
        return Layout.of(rows, order)

    def _elimination_steps(self, rows: Matrix) -> int:
        return 4 * self._steps + min(
            1000 * sum(rows.shape) + 200 * rows.nnz, _MOST_ELIMINATION_WORK
        )

    def _thinning_steps(self, rows: Matrix) -> int:
        return self._steps + min(1000 * rows.nnz, _MOST_ELIMINATION_WORK // 6)
