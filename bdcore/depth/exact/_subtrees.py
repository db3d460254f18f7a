"""Lower a hierarchy by solving its deepest small subtrees exactly."""

import numpy as np

from bdcore._native import forests
from bdcore._native.search import Searcher
from bdcore.decomposition import (
    Hierarchy,
    height,
    hierarchy_of_forest,
    intervals,
    levels,
    rows_for,
    top_down,
)
from bdcore.depth._problem import Problem
from bdcore.linalg import Array, Matrix, echelon

_SUBTREE_ROWS = (6, 9, 13, 18, 24, 32, 48)


class Subtrees:
    """The rows and the forest of the problem's hierarchy, as it was when this was made.

    The rows of a subtree are non-zero in no column that its siblings use. So they can be replaced
    by any other basis of their span, with a forest of its own.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._rows, self._parents = rows_for(
            problem.rows, problem.field, problem.hierarchy, problem.budget
        )
        if height(self._parents) < problem.depth:  # the forest can be shallower than its hierarchy
            problem.offer(hierarchy_of_forest(self._rows, self._parents), height(self._parents))
        self.hierarchy = problem.hierarchy
        self._levels = levels(self._parents)
        self._starts, self._ends = intervals(self._parents)
        self._preorder = np.argsort(self._starts)
        self._deepest = np.flatnonzero(self._levels == self._levels.max())
        self._optimal: set[int] = set()  # roots of subtrees that cannot be lowered

    def deepest_columns(self) -> Array:
        return self._rows._take(self._deepest)._indices

    def lower(self, work: int) -> bool:
        """Try to take one from the depth, with this work for each subtree."""
        tried: set[int] = set()
        for size in _SUBTREE_ROWS:
            roots = self._roots(size)
            if self._optimal.isdisjoint(roots) and not tried.issuperset(roots):
                tried.update(roots)
                if self._lower_all(roots, work):
                    return True
        return False

    def _roots(self, size: int) -> list[int]:
        """Return the largest subtrees of at most `size` rows that hold the deepest leaves."""
        small = np.append(self._ends - self._starts <= size, False)
        roots = np.flatnonzero(small[:-1] & ~small[self._parents])
        places = np.sort(self._starts[self._deepest])
        before, through = (np.searchsorted(places, at[roots]) for at in (self._starts, self._ends))
        return [int(root) for root in roots[before < through]]

    def _lower_all(self, roots: list[int], work: int) -> bool:
        depth, grafts = int(self._levels.max()) - 1, []
        for root in roots:
            graft = self._solve(root, depth - int(self._levels[root]) + 1, work)
            if graft is None:
                return False
            grafts.append((root, *graft))
        return self._problem.offer(self._grafted(grafts), depth)

    def _solve(self, root: int, depth: int, work: int) -> tuple[Array, Hierarchy] | None:
        """Return a subtree's columns, and a hierarchy of them that is no deeper than `depth`."""
        problem = self._problem
        assert problem.field._native is not None
        rows = self._rows._take(self._preorder[self._starts[root] : self._ends[root]])
        columns, indices = np.unique(rows._indices, return_inverse=True)
        local = Matrix(len(columns), rows._indptr, indices, rows._data)
        reduced = echelon(local, problem.field, problem.budget)
        searcher = Searcher(reduced, problem.field._native, problem.budget, problem.seed)
        fits = searcher.decide(depth, work)
        if fits is False:
            self._optimal.add(root)
        return (columns, Hierarchy(*searcher.hierarchy())) if fits else None

    def _grafted(self, grafts: list[tuple[int, Array, Hierarchy]]) -> Hierarchy:
        """Return the forest as a hierarchy, a node for each row, with new trees for some roots."""
        order = top_down(self._parents)
        node_of = np.zeros(len(order) + 1, np.int32)  # the last place serves for "no row"
        node_of[order] = np.arange(1, len(order) + 1)
        parents, count = [np.append(-1, node_of[self._parents[order]])], len(order) + 1
        home = node_of[forests.deepest_rows(self._rows, self._levels)]
        for root, columns, tree in grafts:
            parents.append(np.append(node_of[root], tree.parents[1:] + count))
            home[columns] = tree.home + count
            count += len(tree.parents)
        return Hierarchy(np.concatenate(parents).astype(np.int32), home)
