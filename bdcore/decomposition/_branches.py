"""Branches that are at capacity and solid: the two checks, and the way to make all so.

Everything here works on the rows of an extended decomposition, one for each vertex. The rows of a
branch S are the matroid (M/K_u)[Ŝ], so S is solid if they are connected. Call the path that ends
at the root of S, from just under the previous branching, its trunk. If the branches above are at
capacity, then S is so if and only if its own rows and the trunk's are independent on Ŝ.
"""

from collections.abc import Iterator

import numpy as np

from bdcore._native.core import Budget
from bdcore.decomposition._circuits import component_numbers, fundamental_circuits, tree_numbers
from bdcore.decomposition._forest import (
    chains,
    elimination_forest,
    hierarchy_of_forest,
    intervals,
    levels,
    top_down,
)
from bdcore.decomposition._rows import rows_for
from bdcore.linalg import Array, Field, Matrix, independent_rows


def count_components(rows: Matrix, field: Field, budget: Budget) -> int:
    return int(component_numbers(fundamental_circuits(rows, field, budget)).max(initial=-1)) + 1


def all_solid(rows: Matrix, parents: Array, field: Field, budget: Budget) -> bool:
    chain_of, above = chains(parents)
    generation = levels(above)
    return all(
        count_components(rows._take(np.flatnonzero(generation[chain_of] >= t)), field, budget)
        == len(branches)
        for t, branches in _generations(generation)
    )


def all_at_capacity(
    rows: Matrix, parents: Array, leaves: Array, field: Field, budget: Budget
) -> bool:
    chain_of, above = chains(parents)
    generation, lengths = levels(above), np.bincount(chain_of)
    starts, ends = intervals(above, lengths)
    for t, branches in _generations(generation):
        branches = branches[np.argsort(starts[branches])]
        place = starts[chain_of[leaves]]
        part = np.searchsorted(starts[branches], place, "right") - 1
        part[place >= ends[branches[part]]] = -1
        involved = rows._take(np.flatnonzero(generation[chain_of] >= t - 1))
        full = (ends - starts)[branches] + np.append(lengths, 0)[above[branches]]
        if (_ranks(involved, part, field, budget) < full).any():
            return False
    return True


def _generations(generation: Array) -> Iterator[tuple[int, Array]]:
    """Yield the chains that start a branch, by the number of chains on their root path."""
    for t in range(1, generation.max(initial=0) + 1):
        members = np.flatnonzero(generation == t)
        if len(members) > 1:
            yield t, members


def _pieces(rows: Matrix, part: Array, field: Field, budget: Budget) -> tuple[Matrix, Array]:
    """Cut the rows along a partition of the columns (-1 for none), and keep a basis of the pieces.

    Return it in the order of the rows, with the part of each piece.
    """
    parts, kept = int(part.max()) + 1, part[rows._indices] >= 0
    indices = rows._indices[kept]
    pairs = rows._row_of()[kept].astype(np.int64) * parts + part[indices]
    names, piece = np.unique(pairs, return_inverse=True)
    pieces = Matrix._from_entries((len(names), rows.shape[1]), piece, indices, rows._data[kept])
    basis = independent_rows(pieces, field, budget)
    return pieces._take(basis), names[basis] % parts


def _ranks(rows: Matrix, part: Array, field: Field, budget: Budget) -> Array:
    """Return the rank of each part of the columns."""
    return np.bincount(_pieces(rows, part, field, budget)[1], minlength=part.max() + 1)


def _separate(rows: Matrix, field: Field, budget: Budget) -> tuple[Matrix, Array, Array]:
    """Give each component its own rows and its own tree. The rows come from the top down.

    Return the rows, their forest, which is no deeper than any with that order, and each column's
    component. A piece of a row within one component is in the row space.
    """
    part = component_numbers(fundamental_circuits(rows, field, budget))
    pieces = _pieces(rows, part, field, budget)[0]
    return pieces, elimination_forest(pieces, np.arange(pieces.shape[0])), part


def _cut_trunk(
    rows: Matrix, parents: Array, field: Field, budget: Budget
) -> tuple[Matrix, Matrix, Array]:
    """Split a connected matroid, whose tree is no path, into a trunk and branches at capacity.

    Return the trunk's rows, and the branches' rows and forest. While a branch needs only a part of
    the trunk, that part becomes the trunk, and the rest of it goes down above the other branches.
    """
    while True:
        order, length = top_down(parents), int((chains(parents)[0] == 0).sum())
        trunk = rows._take(order[:length])
        lower, forest, part = _separate(rows._take(order[length:]), field, budget)
        part_of_row = part[lower._indices[lower._indptr[:-1]]]
        needed = _ranks(rows, part, field, budget) - np.bincount(part_of_row)
        if needed.min() == length:
            return trunk, lower, forest
        # One more row, on all other columns, gathers the other branches under one node.
        least = needed.argmin()
        pattern = Matrix._stack([Matrix._from_dense((part != least)[None]), lower])
        under = np.where(forest >= 0, forest + 1, np.where(part_of_row == least, -1, 0))
        hierarchy = hierarchy_of_forest(pattern, np.append(-1, under))
        rows, parents = rows_for(rows, field, hierarchy, budget)


def normal_rows(rows: Matrix, parents: Array, field: Field, budget: Budget) -> tuple[Matrix, Array]:
    """Return equivalent rows, and a forest no deeper with every branch at capacity and solid."""
    if not len(parents):
        return rows, parents
    n, size = rows.shape[1], 0
    finished, links = [], []

    def hang(part: Matrix, forest: Array, columns: Array, above: int) -> None:
        nonlocal size
        finished.append(Matrix(n, part._indptr, columns[part._indices], part._data))
        links.append(np.where(forest < 0, above, forest + size))
        size += len(forest)

    # Each task is a forest with a tree for each component, the names of its columns, and its root.
    todo = [(*_separate(rows._take(top_down(parents)), field, budget)[:2], np.arange(n), -1)]
    while todo:
        rows, parents, columns, above = todo.pop()
        tree = tree_numbers(parents)
        forks = np.flatnonzero(np.bincount(parents + 1)[1:] > 1)
        forked = np.unique(tree[forks])
        hang(*_subforest(rows, parents, ~np.isin(tree, forked)), columns, above)
        for number in forked:
            part, forest = _subforest(rows, parents, tree == number)
            used = np.unique(part._indices)
            trunk, lower, forest = _cut_trunk(part._select(used), forest, field, budget)
            hang(trunk, np.arange(trunk.shape[0]) - 1, columns[used], above)
            todo.append((lower, forest, columns[used], size - 1))
    return Matrix._stack(finished), np.concatenate(links)


def _subforest(rows: Matrix, parents: Array, chosen: Array) -> tuple[Matrix, Array]:
    """Return the rows and the forest of some whole trees."""
    number = np.append(np.cumsum(chosen) - 1, -1)
    return rows._take(np.flatnonzero(chosen)), number[parents[chosen]]
