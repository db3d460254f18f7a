"""From a hierarchy of the columns to exact rows and their forest, over any field.

The columns are put in the order of the tree, so that each node is an interval. Then, from the root
down, the rows of a node are split among its children. A row that crosses a cut is replaced only if
adding other rows can clear one side of it, so most rows of a sparse model stay as they were.
All the nodes of a level are cut at once: they share no columns, so one elimination serves them.
"""

from dataclasses import dataclass

import numpy as np

from bdcore._native import forests
from bdcore._native.core import Budget
from bdcore.decomposition._forest import elimination_forest, height, intervals, levels, top_down
from bdcore.decomposition._hierarchy import Hierarchy
from bdcore.linalg._dependencies import relations
from bdcore.linalg._fields import GF, Field
from bdcore.linalg._matrix import Matrix, offsets
from bdcore.linalg._numbers import Array
from bdcore.linalg._products import multiply


@dataclass(frozen=True, eq=False)
class Rows:
    """Independent rows, and which input row each one is (-1 for a new row)."""

    matrix: Matrix
    origin: Array

    def __len__(self) -> int:
        return len(self.origin)

    def take(self, chosen: Array) -> "Rows":
        if chosen.dtype == bool:
            return self if chosen.all() else self.take(np.flatnonzero(chosen))
        return Rows(self.matrix._take(chosen), self.origin[chosen])

    def spans(self) -> tuple[Array, Array]:
        """Return the first and the last column of each row."""
        indices, indptr = self.matrix._indices, self.matrix._indptr
        return indices[indptr[:-1]], indices[indptr[1:] - 1]


def _joined(parts: list[Rows]) -> Rows:
    matrix = Matrix._stack([part.matrix for part in parts])
    return Rows(matrix, np.concatenate([part.origin for part in parts]))


def _holder(starts: Array, columns: Array) -> Array:
    """Return for each column the last of some rising starts that is not after it."""
    return np.asarray(np.searchsorted(starts, columns, "right") - 1)


class _Splitter:
    """The hierarchy's nodes as intervals. A node's own columns come before its children's."""

    def __init__(self, field: Field, hierarchy: Hierarchy, budget: Budget) -> None:
        self.field, self.budget = field, budget
        self.parents = np.asarray(hierarchy.parents, dtype=np.int32)
        self.own = np.bincount(hierarchy.home, minlength=len(self.parents))
        self.starts, self.ends = intervals(self.parents, self.own)
        self.columns = np.argsort(self.starts[hierarchy.home], kind="stable")
        self._homes = np.asarray(hierarchy.home, dtype=np.int32)[self.columns]
        filled = np.flatnonzero((self.ends > self.starts) & (self.parents >= 0))
        self._children = filled[np.argsort(self.starts[filled], kind="stable")]

    def children(self, nodes: Array) -> Array:
        """Return the non-empty children of disjoint nodes, from left to right."""
        chosen = np.zeros(len(self.parents), dtype=bool)
        chosen[nodes] = True
        return np.asarray(self._children[chosen[self.parents[self._children]]])

    def depths(self, rows: Rows) -> Array:
        """Return the level of the lowest node that holds each row."""
        first, last = rows.spans()
        order = np.argsort(last, kind="stable")
        homes, ends = self._homes[first[order]], last[order].astype(np.int64)
        found = np.empty(len(rows), np.int32)
        found[order] = levels(self.parents)[
            forests.lowest_holders(self.parents, self.ends, homes, ends)
        ]
        return found

    def clear(self, rows: Rows, starts: Array, ends: Array) -> Rows:
        """Make as many rows as possible zero on some intervals, which are given from left to right.

        The rows fall into parts with disjoint columns, and each interval is one end of a part.
        """
        first, last = rows.spans()
        at_first, at_last = _holder(starts, first), _holder(starts, last)
        begins_in = (at_first >= 0) & (first < ends[at_first])
        ends_in = (at_last >= 0) & (last < ends[at_last])
        crossing = np.flatnonzero(begins_in != ends_in)
        if not len(crossing):
            return rows
        crossed = np.zeros(len(starts), dtype=bool)
        crossed[np.where(begins_in, at_first, at_last)[crossing]] = True
        within = np.flatnonzero(begins_in & ends_in & crossed[at_first])
        involved = np.append(within, crossing)
        system = rows.matrix._take(involved)
        window = system._select(_ranges(starts[crossed], ends[crossed]))
        found = relations(window, self.field, self.budget, len(within))
        if not len(found.dependent):
            return rows
        cleared = multiply(found.vectors, system, self.field, self.budget)
        cleared = cleared if isinstance(self.field, GF) else cleared._primitive()
        others = rows.take(np.delete(np.arange(len(rows)), involved[found.dependent]))
        return _joined([others, Rows(cleared, np.full(len(found.dependent), -1))])

    def split(self, nodes: Array, rows: Rows) -> tuple[Rows, Rows]:
        """Change the basis of each node's space so that it holds one of each child's.

        Return the rows that stay with the nodes, and those that lie within a child.
        """
        children = self.children(nodes)
        starts, ends = self.starts[children], self.ends[children]
        below = self.starts[nodes] + self.own[nodes]
        rows = self.clear(rows, self.starts[nodes], below)
        first = rows.spans()[0]
        stays = first < below[_holder(self.starts[nodes], first)]
        staying, leaving, rows = [rows.take(stays)], [], rows.take(~stays)
        # Halve runs of siblings, from `a` up to `b`, for as long as some row spans two of them.
        a, b = np.searchsorted(starts, below), np.searchsorted(starts, self.ends[nodes])
        while True:
            first, last = (_holder(starts, side) for side in rows.spans())
            run = _holder(a, first)
            unsettled = np.bincount(run[first != last], minlength=len(a)) > 0
            leaving.append(rows.take(~unsettled[run]))
            if not unsettled.any():
                return _joined(staying), _joined(leaving)
            rows, a, b = rows.take(unsettled[run]), a[unsettled], b[unsettled]
            left, right = starts[a], ends[b - 1]
            middle = np.clip(np.searchsorted(starts, (left + right) / 2), a + 1, b - 1)
            cut = starts[middle]
            # The larger side's new rows come first, which keeps their entries smaller.
            for on_left in (cut - left <= right - cut, cut - left > right - cut):
                rows = self.clear(rows, np.where(on_left, left, cut), np.where(on_left, cut, right))
            a, b = np.stack([a, middle], 1).ravel(), np.stack([middle, b], 1).ravel()
            first, last = (_holder(starts[a], side) for side in rows.spans())
            staying.append(rows.take(first != last))
            rows = rows.take(first == last)


def _ranges(starts: Array, ends: Array) -> Array:
    """Return the numbers of several ranges, one after the other."""
    places = offsets(ends - starts)
    return np.asarray(np.arange(places[-1]) + np.repeat(starts - places[:-1], ends - starts))


class _Forest:
    """The output, which grows from the roots down."""

    def __init__(self, empty: Rows, nodes: int) -> None:
        self.parts, self.parents, self.size = [empty], [np.zeros(0, np.int64)], 0
        # For each node of the hierarchy, the length and the last row of the path above it.
        self.level, self.above = np.zeros(nodes, np.int64), np.full(nodes, -1)

    def hang(self, rows: Rows, parents: Array, node_of: Array) -> None:
        """Hang a forest of rows, each root below the path of its node."""
        self.parts.append(rows)
        self.parents.append(np.where(parents < 0, self.above[node_of], parents + self.size))
        self.size += len(rows)

    def extend(self, rows: Rows, node_of: Array) -> None:
        """Lengthen each node's path by its rows."""
        order = np.argsort(node_of, kind="stable")
        node_of, places = node_of[order], np.arange(len(rows))
        lowest, continues = np.diff(node_of, append=-1) != 0, np.diff(node_of, prepend=-1) == 0
        self.hang(rows.take(order), np.where(continues, places - 1, -1), node_of)
        self.above[node_of[lowest]] = self.size - len(rows) + places[lowest]
        np.add.at(self.level, node_of, 1)

    def hang_given(self, rows: Rows, node_of: Array, depths: Array, target: int) -> Array:
        """Hang the rows of each node that has only input rows, if they fit. Return which did."""
        untouched = np.flatnonzero(~np.isin(node_of, node_of[rows.origin < 0]))
        some, node_of_some = rows.take(untouched), node_of[untouched]
        parents = elimination_forest(some.matrix, np.argsort(depths[some.origin], kind="stable"))
        too_deep = self.level[node_of_some] + levels(parents) > target
        fits = ~np.isin(node_of_some, node_of_some[too_deep])
        renumbered = np.append(np.cumsum(fits) - 1, -1)[parents[fits]]
        self.hang(some.take(fits), renumbered, node_of_some[fits])
        return np.asarray(untouched[fits])


def arrange(
    matrix: Matrix,
    field: Field,
    hierarchy: Hierarchy,
    budget: Budget,
    target: int = 0,
    *,
    keep_given: bool = False,
) -> tuple[Rows, Array]:
    """Return equivalent rows, and a forest as shallow as `target` or else as the hierarchy.

    The rows of `matrix` are independent, and integers over Q. A node whose rows fit under the
    target as one path is not split; with `keep_given`, nor is one whose input rows already fit.
    """
    splitter = _Splitter(field, hierarchy, budget)
    rows = Rows(matrix._select(splitter.columns), np.arange(matrix.shape[0]))
    depths = splitter.depths(rows)
    forest = _Forest(rows.take(rows.origin[:0]), len(splitter.parents))
    is_leaf = splitter.own == splitter.ends - splitter.starts
    nodes = np.zeros(1, np.int64)

    def node_of(some: Rows) -> Array:
        return np.asarray(nodes[_holder(splitter.starts[nodes], some.spans()[0])])

    while len(rows):
        budget.check()
        if keep_given:
            hung = forest.hang_given(rows, node_of(rows), depths, target)
            rows = rows.take(np.delete(np.arange(len(rows)), hung))
        used, place, counts = np.unique(node_of(rows), return_inverse=True, return_counts=True)
        whole = is_leaf[used] | (counts <= np.maximum(target - forest.level[used], 1))
        forest.extend(rows.take(whole[place]), used[place][whole[place]])
        nodes, rows = nodes[np.isin(nodes, used[~whole])], rows.take(~whole[place])
        if len(nodes):
            staying, rows = splitter.split(nodes, rows)
            forest.extend(staying, node_of(staying))
            nodes = splitter.children(nodes)
            forest.level[nodes] = forest.level[splitter.parents[nodes]]
            forest.above[nodes] = forest.above[splitter.parents[nodes]]
    result = _joined(forest.parts)
    restored = result.matrix._select(np.argsort(splitter.columns))
    return Rows(restored, result.origin), np.concatenate(forest.parents).astype(np.int32)


def rows_for(
    rows: Matrix, field: Field, hierarchy: Hierarchy, budget: Budget
) -> tuple[Matrix, Array]:
    """Return the best rows for a hierarchy, and the shallowest forest with their order."""
    found, parents = arrange(rows._numerators(), field, hierarchy, budget)
    return found.matrix, elimination_forest(found.matrix, top_down(parents))


def hierarchy_depth(rows: Matrix, field: Field, hierarchy: Hierarchy, budget: Budget) -> int:
    """Return the depth of a hierarchy, as Hierarchy defines it."""
    return height(arrange(rows._numerators(), field, hierarchy, budget)[1])
