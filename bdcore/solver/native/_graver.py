"""Valid bounds on the Graver basis: the steps of which every other step is a conformal sum.

For a separable convex objective, a solution that no Graver step improves is optimal.
"""

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from bdcore._native.core import Budget
from bdcore.linalg import Array, vector
from bdcore.solver.native._instance import Forest
from bdcore.solver.native._objective import INFINITY

MOST_MINORS = 300
MOST_DENSE = 2500
MOST_ROWS = 64
USEFUL = 1 << 64  # a greater bound is dropped, and never cut down to this


@dataclass(frozen=True)
class GraverBound:
    """By column, bounds on the ℓ1 norm and the largest entry of the Graver steps of its tree.

    Where none is known the bound is infinite, so every figure here is a true bound.
    """

    norm: Array
    entry: Array


def graver_bound(forest: Forest, movable: Array, budget: Budget) -> GraverBound:
    """Bound the Graver steps that move only the columns of a mask, from the leaves up."""
    count = len(forest.parent)
    norms: list[Any] = [0] * count
    entries: list[Any] = [0] * count
    first = list(range(count))
    for v, parent in enumerate(forest.parent.tolist()):
        budget.check()
        rows = range(forest.first_row[v], forest.first_row[v + 1])
        own = forest.columns[forest.first_column[v] : forest.first_column[v + 1]]
        if movable[own].any():
            norms[v], entries[v] = max(norms[v], 1), max(entries[v], 1)
        if rows and norms[v]:
            largest = max(forest.row_sizes[rows.start : rows.stop])
            norm = entry = INFINITY
            if norms[v] != INFINITY and len(rows) <= MOST_ROWS:
                pieces = _pieces(len(rows), largest * norms[v])
                norm, entry = pieces * norms[v], pieces * entries[v]
            if len(rows) == 1 and forest.is_leaf[v]:
                entry = largest  # the entries on each side of the row add up to at most this
            elif by_circuits := _circuit_bound(forest, first[v], v, movable):
                norm, entry = min(norm, by_circuits[0]), min(entry, by_circuits[1])
            norms[v], entries[v] = (norm, min(entry, norm)) if norm < USEFUL else (INFINITY,) * 2
        if parent >= 0:
            first[parent] = min(first[parent], first[v])
            norms[parent] = max(norms[parent], norms[v])
            entries[parent] = max(entries[parent], entries[v])
    tree = forest.root[forest.node]
    return GraverBound(vector(norms)[tree], vector(entries)[tree])


def _pieces(rows: int, size: int) -> int:
    """Bound the terms of a minimal sum to zero of vectors in `rows` dimensions, of entries <= size.

    A Graver step is such a sum of the children's Graver steps and of unit steps. By the Steinitz
    lemma its terms have an order whose partial sums, all distinct, stay within rows·size. In one
    dimension they stay within −size + 1..size.
    """
    if rows == 1:
        return 2 * size
    return int((2 * rows * size + 1) ** rows)


def _circuit_bound(forest: Forest, first: int, v: int, movable: Array) -> tuple[int, int] | None:
    """Bound (norm, entry) for a small subtree, from its minors.

    A Graver step is a circuit, or a conformal sum of fractions of as many circuits as the kernel
    has dimensions. A circuit has at most rank + 1 entries, each at most a largest minor.
    """
    columns = forest.columns[forest.first_column[first] : forest.first_column[v + 1]]
    rows = np.arange(forest.first_row[first], forest.first_row[v + 1])
    if len(rows) * len(columns) > MOST_DENSE:
        return None
    import flint

    block = forest.transposed._take(columns[movable[columns]])
    dense = np.zeros((block.shape[0], len(rows)), dtype=block._data.dtype)
    inside = block._indices <= rows[-1]
    dense[block._row_of()[inside], block._indices[inside] - rows[0]] = block._data[inside]
    echelon, _, rank = flint.fmpz_mat(dense.tolist()).rref()
    independent = [next(c for c, a in enumerate(row) if a) for row in echelon.tolist()[:rank]]
    vectors, dimension = dense[:, independent].tolist(), len(dense) - rank
    if not rank or not dimension:
        return min(dimension, 1), min(dimension, 1)
    if math.comb(len(vectors), rank) <= MOST_MINORS:
        minors = [abs(int(flint.fmpz_mat(list(p)).det())) for p in combinations(vectors, rank)]
        minor = max(minors) // math.gcd(*minors)
    else:  # Hadamard's inequality, by rows and by columns
        by_rows = math.prod(sum(a * a for a in row) for row in zip(*vectors, strict=True))
        by_columns = math.prod(sorted(sum(a * a for a in column) for column in vectors)[-rank:])
        minor = math.isqrt(min(by_rows, by_columns))
    return dimension * (rank + 1) * minor, dimension * minor
