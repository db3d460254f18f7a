"""Choosing g for a tree: some g, and one that is made of few elements.

A g is held as its rows: row v has the coefficient of g(v) in each element.
"""

import heapq

import numpy as np

from bdcore._native import forests
from bdcore._native.core import Budget
from bdcore.decomposition._forest import chains, intervals, levels, top_down
from bdcore.decomposition._hierarchy import Hierarchy
from bdcore.decomposition._rows import rows_for
from bdcore.linalg import Array, Field, Matrix, Vector, add_multiple, cancelling, combinations


def leaves_for(rows: Matrix, parents: Array) -> Array:
    """Return an f for rows with this forest: the first leaf under each column's deepest row."""
    if not len(parents):
        return np.full(rows.shape[1], -1)
    starts, ends = intervals(parents)
    leaves = np.flatnonzero(ends - starts == 1)
    leaves = leaves[np.argsort(starts[leaves])]
    lowest = forests.deepest_rows(rows, levels(parents))
    return np.asarray(leaves[np.searchsorted(starts[leaves], np.append(starts, 0)[lowest])])


def on_paths(rows: Matrix, parents: Array, leaves: Array) -> bool:
    """Say whether each column is zero off the root path of its leaf."""
    starts, ends = intervals(parents)
    place, row = starts[leaves[rows._indices]], rows._row_of()
    return bool(((starts[row] <= place) & (place < ends[row])).all())


def hierarchy_of_homes(parents: Array, home: Array) -> Hierarchy:
    """Return a forest's hierarchy, given a vertex (or -1) whose root path spans each column."""
    chain_of, above = chains(parents)
    nodes = np.append(-1, above + 1), np.append(chain_of, -1)[home] + 1
    return Hierarchy(*(part.astype(np.int32) for part in nodes))


def rows_on_tree(
    basis: Matrix, parents: Array, leaves: Array, field: Field, budget: Budget
) -> Matrix | None:
    """Return rows for (T, f), or None if it is no depth-decomposition.

    `basis` has as many independent rows as T has edges. The rows for T's hierarchy include, for
    each vertex, a basis of all that vanishes outside its subtree. From the bottom up, every vertex
    takes one that is left in its subtree. If none is, then the elements outside that subtree have
    a higher rank than their paths have edges.
    """
    if not len(parents):
        return basis
    starts, ends = intervals(parents)
    preorder = np.argsort(starts)
    rows = rows_for(basis, field, hierarchy_of_homes(parents, leaves), budget)[0]
    places = starts[leaves[rows._indices]]
    first, last = (end.reduceat(places, rows._indptr[:-1]) for end in (np.minimum, np.maximum))

    # In reverse preorder, a vertex sees the unused rows that start in or after its subtree. If any
    # of them lies within the subtree, the one that ends first does.
    waiting: list[tuple[int, int]] = []
    unseen = np.argsort(first).tolist()
    taken = np.zeros(len(parents), np.int64)
    for vertex in preorder[::-1].tolist():
        while unseen and first[unseen[-1]] >= starts[vertex]:
            row = unseen.pop()
            heapq.heappush(waiting, (int(last[row]), row))
        if not waiting or waiting[0][0] >= ends[vertex]:
            return None
        taken[vertex] = heapq.heappop(waiting)[1]
    return rows._take(taken)


def few_elements(
    rows: Matrix, parents: Array, basis: Array, field: Field, budget: Budget
) -> tuple[Matrix, Matrix]:
    """Change g so that a vertex of height h is made of at most 2^(h-1) elements of a basis.

    Return the new rows, and the combinations of elements. Take each element in turn, and subtract
    earlier g's from it while its deepest coordinate is on a vertex that has one. All those lie on
    one path below the vertex that it comes to own, so the sizes at most double with each level.
    Within a path of T without branchings any basis serves, so nothing is subtracted there.
    """
    r, n = rows.shape
    chain_of, order = chains(parents)[0].tolist(), top_down(parents).tolist()
    # Coordinates are numbered from the top down. Beside them, place j - n counts element j.
    columns = rows._take(order)._transpose()
    owned: dict[int, Vector] = {}
    chosen: dict[int, Vector] = {}
    for element, vector in zip(basis.tolist(), columns._take(basis)._dicts(), strict=True):
        budget.check()
        vector[element - n], chain = 1, -1
        while True:
            deepest = max(vector)
            if chain_of[order[deepest]] != chain:
                chain, on_arrival = chain_of[order[deepest]], dict(vector)
            if deepest not in owned:
                break
            factor = cancelling(vector, owned[deepest], deepest, field)
            add_multiple(vector, factor, owned[deepest], field)
        owned[deepest], chosen[order[deepest]] = vector, on_arrival
    shifted = [{i + n: value for i, value in chosen[v].items()} for v in range(r)]
    both = Matrix._from_dicts(shifted, n + r)
    coordinates = combinations(both._select(np.arange(n, n + r)), columns, field, budget)
    assert coordinates is not None
    return coordinates._transpose(), both._select(np.arange(n))
