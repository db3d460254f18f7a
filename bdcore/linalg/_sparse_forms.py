"""The kernel and the reduced echelon form of a matrix that is too large to be made dense."""

from typing import Any

import numpy as np

from bdcore._native.core import Budget
from bdcore.linalg._dependencies import Relations, relations
from bdcore.linalg._fields import Field
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array
from bdcore.linalg._packed import identity, negated


def sparse_kernel(matrix: Matrix, field: Field, budget: Budget) -> Matrix:
    return _normalised(relations(_columns(matrix, field), field, budget))


def sparse_rref(matrix: Matrix, field: Field, budget: Budget) -> tuple[Matrix, Array]:
    """Find the leftmost basis among the columns, then write the other columns in it."""
    (m, n), columns = matrix.shape, _columns(matrix, field)
    free = _last_positions(relations(columns, field, budget).vectors, field)
    pivots = np.delete(np.arange(n), free)
    rank, order = len(pivots), np.append(pivots, free)
    found = relations(columns._take(order), field, budget, leading=rank)
    others = _normalised(found)._take(np.argsort(found.dependent))._select(np.arange(rank))
    form = Matrix._stack([identity(rank), negated(others, field)])._take(np.argsort(order))
    return Matrix._stack([form._transpose(), Matrix._from_dicts([{}] * (m - rank), n)]), pivots


def _columns(matrix: Matrix, field: Field) -> Matrix:
    return field._residues(matrix)._numerators()._transpose()


def _normalised(found: Relations) -> Matrix:
    """Scale each relation so that its dependent row's coefficient is one."""
    own, vectors = found.own_coefficients(), found.vectors
    return vectors._with_data(vectors._data * np.sign(own)[vectors._row_of()])._over(abs(own))


def _last_positions(vectors: Matrix, field: Field) -> Array:
    """Return the places where a vector in the span of independent rows can end, rising.

    A column depends on earlier ones just when some vector of the kernel ends there.
    """
    ending_at: dict[int, dict[int, Any]] = {}
    for vector in vectors._dicts():
        while (last := max(vector)) in ending_at:
            other = ending_at[last]
            if len(vector) < len(other):  # the shorter one fills less
                ending_at[last], vector, other = vector, other, vector
            factor = field._negate(field._multiply(vector[last], field._invert(other[last])))
            for j, value in other.items():
                if total := field._add(vector.pop(j, 0), field._multiply(factor, value)):
                    vector[j] = total
        ending_at[last] = vector
    return np.array(sorted(ending_at), dtype=np.int64)
