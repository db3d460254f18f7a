"""From a hierarchy of the columns to exact rows and their forest, over any field.

The columns are put in the order of the tree, so that each node is an interval. Then, from the root
down, the rows of a node are split among its children. A row that crosses a cut is replaced only if
adding other rows can clear one side of it, so most rows of a sparse model stay as they were.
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
        chosen = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return Rows(self.matrix._take(chosen), self.origin[chosen])

    def spans(self) -> tuple[Array, Array]:
        """Return the first and the last column of each row."""
        indices, indptr = self.matrix._indices, self.matrix._indptr
        return indices[indptr[:-1]], indices[indptr[1:] - 1]

    def window(self, start: int, end: int) -> Matrix:
        """Return the columns start..end-1."""
        matrix = self.matrix
        kept = (matrix._indices >= start) & (matrix._indices < end)
        indptr = offsets(kept)[matrix._indptr]
        return Matrix(end - start, indptr, matrix._indices[kept] - start, matrix._data[kept])


def _joined(parts: list[Rows]) -> Rows:
    matrix = Matrix._stack([part.matrix for part in parts])
    return Rows(matrix, np.concatenate([part.origin for part in parts]))


class _Splitter:
    def __init__(self, field: Field, hierarchy: Hierarchy, budget: Budget) -> None:
        self.field, self.budget, self.hierarchy = field, budget, hierarchy
        parents = np.asarray(hierarchy.parents, dtype=np.int32)
        own = np.bincount(hierarchy.home, minlength=len(parents))
        self.starts, self.ends = intervals(parents, own)
        self.columns = np.argsort(self.starts[hierarchy.home], kind="stable")
        filled = np.flatnonzero(self.ends > self.starts)
        filled = filled[parents[filled] >= 0]
        self._children = filled[np.lexsort((self.starts[filled], parents[filled]))]
        self._first_child = offsets(np.bincount(parents[filled], minlength=len(parents)))

    def children(self, node: int) -> Array:
        """Return the non-empty children, from left to right. A node's own columns come before."""
        return np.asarray(self._children[self._first_child[node] : self._first_child[node + 1]])

    def depths(self, rows: Rows) -> Array:
        """Return the level of the lowest node that holds each row."""
        first, last = rows.spans()
        order = np.argsort(last, kind="stable")
        parents = np.asarray(self.hierarchy.parents, dtype=np.int32)
        homes = np.asarray(self.hierarchy.home, dtype=np.int32)[self.columns[first[order]]]
        holders = forests.lowest_holders(parents, self.ends, homes, last[order].astype(np.int64))
        found = np.empty(len(rows), np.int32)
        found[order] = levels(parents)[holders]
        return found

    def clear(self, rows: Rows, start: int, end: int) -> Rows:
        """Make as many rows as possible zero on an interval at one end of their columns."""
        first, last = rows.spans()
        within = (first >= start) & (last < end)
        crossing = (first < end) & (last >= start) & ~within
        if not crossing.any():
            return rows
        involved = np.append(np.flatnonzero(within), np.flatnonzero(crossing))
        system = rows.take(involved)
        found = relations(system.window(start, end), self.field, self.budget, int(within.sum()))
        if not len(found.dependent):
            return rows
        cleared = multiply(found.vectors, system.matrix, self.field, self.budget)
        cleared = cleared if isinstance(self.field, GF) else cleared._primitive()
        others = rows.take(np.delete(np.arange(len(rows)), involved[found.dependent]))
        return _joined([others, Rows(cleared, np.full(len(found.dependent), -1))])

    def split(self, node: int, rows: Rows) -> tuple[Rows, Array]:
        """Return a basis of the node's space that has one of each child's, and each row's child.

        The child is a place in `children(node)`, or -1 for a row that the node keeps.
        """
        children = self.children(node)
        edges = np.append(self.starts[children], self.ends[node])
        if edges[0] > self.starts[node]:
            rows = self.clear(rows, int(self.starts[node]), int(edges[0]))
        outside = rows.spans()[0] < edges[0]
        done, todo = [rows.take(outside)], [(0, len(children), rows.take(~outside))]
        while todo:
            a, b, part = todo.pop()
            if (_child_of(part, edges) >= 0).all():
                done.append(part)
                continue
            middle = int(np.clip(np.searchsorted(edges, (edges[a] + edges[b]) / 2), a + 1, b - 1))
            left, cut, right = int(edges[a]), int(edges[middle]), int(edges[b])
            # The larger side's new rows come first, which keeps their entries smaller.
            for start, end in sorted([(left, cut), (cut, right)], key=lambda s: s[1] - s[0]):
                part = self.clear(part, start, end)
            first, last = part.spans()
            done.append(part.take((first < cut) & (last >= cut)))
            todo += [(a, middle, part.take(last < cut)), (middle, b, part.take(first >= cut))]
        rows = _joined(done)
        return rows, _child_of(rows, edges)


def _child_of(rows: Rows, edges: Array) -> Array:
    first, last = (np.searchsorted(edges, side, "right") - 1 for side in rows.spans())
    return np.where(first == last, first, -1)


class _Forest:
    """The output, which grows from the roots down."""

    def __init__(self, empty: Rows) -> None:
        self.parts, self.parents, self.size = [empty], [np.zeros(0, np.int64)], 0

    def hang(self, rows: Rows, parents: Array, above: int) -> None:
        self.parts.append(rows)
        self.parents.append(np.where(parents < 0, above, parents + self.size))
        self.size += len(rows)

    def hang_paths(self, rows: Rows, path_of: Array, above: int) -> None:
        """Hang one path for each run of equal labels."""
        continues = np.diff(path_of, prepend=-2) == 0
        self.hang(rows, np.where(continues, np.arange(len(rows)) - 1, -1), above)


def arrange(
    matrix: Matrix,
    field: Field,
    hierarchy: Hierarchy,
    budget: Budget,
    target: int = 0,
    *,
    keep_given: bool = False,
) -> tuple[Rows, Array]:
    """Return equivalent rows and a forest no deeper than both `target` and the hierarchy.

    The rows of `matrix` are independent, and integers over Q. A node whose rows fit under the
    target as one path is not split; with `keep_given`, nor is one whose input rows already fit.
    """
    splitter = _Splitter(field, hierarchy, budget)
    given = Rows(matrix._select(splitter.columns), np.arange(matrix.shape[0]))
    depths = splitter.depths(given)
    forest = _Forest(given.take(given.origin[:0]))
    todo = [(0, given, 0, -1)]  # a node, its rows, and the length and end of the path above
    while todo:
        budget.check()
        node, rows, level, above = todo.pop()
        if keep_given and (rows.origin >= 0).all():
            window = rows.window(int(splitter.starts[node]), int(splitter.ends[node]))
            parents = elimination_forest(window, np.argsort(depths[rows.origin], kind="stable"))
            if level + height(parents) <= target:
                forest.hang(rows, parents, above)
                continue
        children = splitter.children(node)
        child_of = np.full(len(rows), -1)
        if len(children) and level + len(rows) > target:
            rows, child_of = splitter.split(node, rows)
        order = np.argsort(child_of, kind="stable")
        counts = np.bincount(child_of + 1, minlength=len(children) + 1)
        if counts[0]:
            forest.hang_paths(rows.take(order[: counts[0]]), np.zeros(counts[0]), above)
            level, above = level + int(counts[0]), forest.size - 1
        open_child = counts[1:] > max(target - level, 1)
        fitting = order[counts[0] :][~open_child[child_of[order[counts[0] :]]]]
        forest.hang_paths(rows.take(fitting), child_of[fitting], above)
        bounds = np.cumsum(counts)
        for k in np.flatnonzero(open_child).tolist():
            todo.append((children[k], rows.take(order[bounds[k] : bounds[k + 1]]), level, above))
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
