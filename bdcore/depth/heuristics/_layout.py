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
from bdcore.decomposition._forest import chains, elimination_forest, intervals, levels, top_down
from bdcore.decomposition._hierarchy import Hierarchy
from bdcore.depth.heuristics._permutation import badness, degree_order, longest_column
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array

# Joins of siblings that share no column are free. Pretending otherwise keeps the tree balanced.
_TOKEN_JOIN = 0.3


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


class Moves:
    """The steps of one task, each of about `steps` work. None changes its arguments."""

    def __init__(self, field: Scalars, goal: int, steps: int, seed: int, budget: Budget) -> None:
        self._field, self._goal, self._steps, self._budget = field, goal, steps, budget
        self.random = random.Random(seed)

    def dissect(self, rows: Matrix) -> Layout:
        """Find a forest for fixed rows from nothing."""
        order = degree_order(rows)
        layout = Layout.of(rows, order)
        if layout.depth <= longest_column(rows):
            return layout
        graph = structure.DualGraph(rows, self._budget)
        graph.start(order, self._seed(), self._budget)
        graph.improve(order, self._goal, self._steps, self._seed(), self._budget)
        return Layout.of(rows, order)

    def permute(self, layout: Layout) -> Layout:
        """Improve the forest for fixed rows. Even at the least depth it can get less crowded."""
        goal = max(self._goal, longest_column(layout.rows) - 1)
        order = top_down(layout.parents)
        graph = structure.DualGraph(layout.rows, self._budget)
        graph.improve(order, goal, self._steps, self._seed(), self._budget)
        return min(Layout.of(layout.rows, order), layout, key=lambda found: found.badness)

    def thin(self, rows: Matrix) -> Matrix:
        """Return a sparser basis."""
        everywhere = np.zeros(rows.shape[0], np.int32)
        return self._thin(rows, everywhere, everywhere + 1)

    def tree_of(self, layout: Layout) -> Array:
        home = forests.deepest_rows(layout.rows, levels(layout.parents))
        return self._binary(layout.parents, home, _TOKEN_JOIN)

    def tree_of_hierarchy(self, hierarchy: Hierarchy) -> Array:
        return self._binary(hierarchy.parents, hierarchy.home, _TOKEN_JOIN)

    def tree_without(self, rows: Matrix, linking: Array) -> Array:
        """Dissect the rows as if the linking columns were not there.

        Joining two parts then costs at most one row for each of these columns.
        """
        parents = self.dissect(rows._select(np.flatnonzero(~linking))).parents
        home = forests.deepest_rows(rows, levels(parents))
        return self._binary(parents, home, int(linking.sum()))

    def tree_through(self, rows: Matrix, linking: Array) -> Array:
        """Dissect rows and linking columns together: a separator may hold either."""
        parents = self.dissect(_with_column_vertices(rows, linking)).parents
        home = forests.deepest_rows(rows, levels(parents)[: rows.shape[0]])
        return self._binary(parents, home, self.random.choice((1, 2, 4)))

    def rotate(self, rows: Matrix, tree: Array) -> Layout | None:
        """Anneal a tree of the columns under its true ranks, and go on as `layout_of`."""
        tree = tree.copy()
        cooling: structure.Cooling = {
            "steps": self._steps,
            "base": self._between(1.03, 1.6),
            "temperature": self._between(0.04, 0.2),
            "goal": self._goal,
        }
        limit = self._elimination_steps(rows)
        structure.anneal(rows, self._field, tree, limit, cooling, self._seed(), self._budget)
        return None if tree[0] < 0 else self.layout_of(rows, tree)

    def layout_of(self, rows: Matrix, tree: Array) -> Layout | None:
        """Return sparse rows for a tree, or None if they are too much work to find."""
        limit = self._elimination_steps(rows)
        found = structure.rows_for_tree(rows, self._field, tree, limit, self._budget)
        if found is None:
            return None
        order = np.arange(rows.shape[0], dtype=np.int32)
        parents = elimination_forest(found, order)
        # A row may take in any row of its own chain or below it.
        starts, ends = intervals(parents)
        chain_of = chains(parents)[0]
        first = np.full(len(order), len(order))
        np.minimum.at(first, chain_of, starts)
        return Layout.of(self._thin(found, first[chain_of], ends), order)

    def _thin(self, rows: Matrix, first: Array, end: Array) -> Matrix:
        steps = self._steps + 1000 * rows.nnz
        first, end = first.astype(np.int32), end.astype(np.int32)
        return structure.thin(rows, self._field, first, end, steps, self._seed(), self._budget)

    def _binary(self, parents: Array, home: Array, join_cost: float) -> Array:
        order = top_down(parents)
        number = np.full(len(order) + 1, -1, np.int32)
        number[order] = np.arange(len(order))
        return structure.binary_tree(number[parents[order]], number[home], join_cost, self._budget)

    def _elimination_steps(self, rows: Matrix) -> int:
        return 4 * self._steps + 1000 * sum(rows.shape) + 200 * rows.nnz

    def _between(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self.random.random())

    def _seed(self) -> int:
        return self.random.getrandbits(64)


def _with_column_vertices(rows: Matrix, linking: Array) -> Matrix:
    """Return a pattern with a new row for each linking column, adjacent to that column's rows."""
    m, n = rows.shape
    entries = np.flatnonzero(linking[rows._indices])
    edges = n + np.arange(len(entries))
    vertices = m + (np.cumsum(linking) - 1)[rows._indices[entries]]
    columns = rows._indices.astype(np.int64)
    columns[entries] = edges
    return Matrix._from_entries(
        (m + int(linking.sum()), n + len(entries)),
        np.append(rows._row_of(), vertices),
        np.append(columns, edges),
        np.ones(len(columns) + len(edges), np.int64),
    )
