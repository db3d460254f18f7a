"""Elimination over a finite field, by the sparse route or the dense one, whichever is cheaper.

Over a prime field, the entries may be any integers.
"""

import math
from dataclasses import dataclass

import numpy as np

from bdcore._native import sparse
from bdcore._native.core import Budget
from bdcore.linalg._fields import GF, Field
from bdcore.linalg._fill import mixed_rank
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array
from bdcore.linalg._packed import pack

DENSE_SHARE = 0.1  # of non-zero entries, from which a matrix counts as dense
SMALL_WORK = 2e6  # the sparse route is instant below this many multiplications, however dense
DENSE_SPEED = 20  # dense multiplications in the time of one sparse one
SMALL_AREA = 1 << 25  # a sparse matrix with more places than this is never made dense


@dataclass(frozen=True, eq=False)
class Echelon:
    """A basis of the row space in which column `pivots[i]` is the i-th unit vector."""

    rows: Matrix
    pivots: Array


def dense_work(matrix: Matrix) -> int:
    return math.prod(matrix.shape) * min(matrix.shape)


def is_dense(matrix: Matrix) -> bool:
    return matrix.nnz > DENSE_SHARE * math.prod(matrix.shape) and dense_work(matrix) > SMALL_WORK


def leftmost_echelon(matrix: Matrix, field: Field, budget: Budget) -> Echelon:
    """Return the reduced echelon form by dense elimination. Over Q, rows are integer multiples."""
    packed, pivots = pack(field, matrix)._rref(budget)
    rows = packed._to_matrix()._take(np.arange(len(pivots)))
    return Echelon(rows._numerators(), np.asarray(pivots, dtype=np.int32))


def _sparse_factors(
    matrix: Matrix, field: GF, budget: Budget, *, augmented: bool = False
) -> sparse.Factors | None:
    """Eliminate sparsely, unless the matrix is dense or proves to fill in."""
    if field._native is None or is_dense(matrix):
        return None
    may_densify = math.prod(matrix.shape) <= max(SMALL_AREA, 50 * matrix.nnz)
    limit = dense_work(matrix) / DENSE_SPEED + 10 * SMALL_WORK if may_densify else math.inf
    residues = field._residues(matrix)
    return sparse.eliminate(residues, field._native, budget, augmented=augmented, work_limit=limit)


def small_echelon(matrix: Matrix, field: GF, budget: Budget, size_limit: float) -> Echelon | None:
    """Return `echelon(...)`, or None if the sparse route passes `size_limit` entries."""
    factors = _sparse_factors(matrix, field, budget)
    if factors is None:
        return leftmost_echelon(matrix, field, budget)
    arrays = factors.reduced(size_limit)
    if arrays is None:
        return None
    pivots = factors.pivot_columns()[::-1]
    order = np.argsort(pivots)
    return Echelon(Matrix(matrix.shape[1], *arrays)._take(order), pivots[order])


def echelon(matrix: Matrix, field: GF, budget: Budget) -> Echelon:
    """Reduce a matrix. The pivots rise, but need not be the leftmost."""
    form = small_echelon(matrix, field, budget, math.inf)
    assert form is not None
    return form


def modular_rank(matrix: Matrix, field: GF, budget: Budget) -> int:
    if field._native is None or is_dense(matrix):
        return field.pack(matrix)._rank(budget)
    return mixed_rank(matrix, field, budget)


def sparse_rank(matrix: Matrix, field: GF, budget: Budget, work: float) -> int | None:
    """Return the rank if sparse elimination finds it within some work."""
    if field._native is None or is_dense(matrix):
        return None
    factors = sparse.eliminate(field._residues(matrix), field._native, budget, work_limit=work)
    return None if factors is None else len(factors.pivot_rows())


def modular_solution(augmented: Matrix, field: GF, budget: Budget) -> tuple[int, Array | None]:
    """For [A | b], return the rank of A, and an x with Ax = b if there is one."""
    n = augmented.shape[1] - 1
    factors = _sparse_factors(augmented, field, budget, augmented=True)
    if factors is not None:
        pivots, x = factors.pivot_columns(), factors.solution()
    else:
        form = leftmost_echelon(augmented, field, budget)
        pivots, x = form.pivots, np.zeros(n + 1, dtype=np.int64)
        x[pivots] = form.rows._select([n]).toarray().ravel()
    return (len(pivots) - 1, None) if n in pivots else (len(pivots), x[:n])
