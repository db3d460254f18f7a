"""Rank, reduced echelon form, kernel, linear systems and inverses, over any field."""

import math
from typing import Any

import numpy as np

from bdcore._errors import InputError
from bdcore._native.core import Budget, unlimited
from bdcore.linalg._echelon import SMALL_AREA, is_dense, modular_rank
from bdcore.linalg._fields import GF, Field
from bdcore.linalg._fill import fills_in
from bdcore.linalg._frames import unlabelled
from bdcore.linalg._given import field_of, own_order
from bdcore.linalg._independence import combinations, independent_rows
from bdcore.linalg._matrix import Matrix, as_matrix
from bdcore.linalg._numbers import Array
from bdcore.linalg._packed import (
    PackedMatrix,
    identity,
    is_integer_array,
    is_packed_over,
    native_scalars,
    pack,
    small_rank,
)
from bdcore.linalg._sparse_forms import sparse_kernel, sparse_rref

TRIAL_PRIME = 8388593  # the rank modulo a prime is at most the rank over Q
SMALL_RATIONAL_AREA = 1 << 20  # up to this many places, python-flint takes a sparse matrix too


def rank(matrix: Any, *, field: object = None, threads: int = 1) -> int:
    """Return the rank over `field`: by default the matrix's own, or else Q.

    An m x n matrix of rank r takes O(mnr) field operations, and a sparse one far fewer until it
    fills in. Over Q, numbers can grow to about r times the length of an entry.

    >>> rank([[1, 1], [1, 3]]), rank([[1, 1], [1, 3]], field=2)
    (2, 1)
    """
    if (
        field is None
        and type(threads) is int
        and threads > 0
        and (found := small_rank(matrix)) >= 0
    ):
        return found
    over, budget = field_of(matrix, field), unlimited(threads)
    source = _checked(matrix)
    if isinstance(over, GF):
        if isinstance(source, Matrix) and not is_packed_over(over, source):
            return modular_rank(source, over, budget)
        return pack(over, source)._rank(budget)
    if _stays_sparse(source, over, budget):
        return len(independent_rows(source, over, budget))
    whole = source._numerators() if isinstance(source, Matrix) else source
    full = min(source.shape)
    if pack(GF(TRIAL_PRIME), whole)._rank(budget) == full:
        return int(full)
    if isinstance(source, np.ndarray):
        source = as_matrix(source)
        if _stays_sparse(source, over, budget):
            return len(independent_rows(source, over, budget))
    return pack(over, source)._rank(budget)


def rref(
    matrix: Any, *, field: object = None, threads: int = 1
) -> tuple[Matrix | PackedMatrix, tuple[int, ...]]:
    """Return the reduced row echelon form, with the zero rows last, and its pivot columns.

    The cost is of the same order as that of `rank`, and the form can be dense where the matrix is
    sparse.

    >>> form, pivots = rref([[2, 4, 1], [1, 2, 1]], field=5)
    >>> form.tolist(), pivots
    ([[1, 2, 0], [0, 0, 1]], (0, 2))
    """
    over, budget, source = field_of(matrix, field), unlimited(threads), _checked(matrix)
    if math.prod(source.shape) > SMALL_AREA and _stays_sparse(source, over, budget):
        rows, pivots = sparse_rref(source, over, budget)
        return rows, tuple(pivots.tolist())
    form, pivots = pack(over, source)._rref(budget)
    return like(matrix, form), tuple(pivots.tolist())


def kernel(matrix: Any, *, field: object = None, threads: int = 1) -> Matrix | PackedMatrix:
    """Return a matrix whose rows are a basis of {x : Ax = 0}.

    Some of its columns form an identity matrix. Unless A is large and sparse, they are those
    without a pivot in `rref(A)`.

    The cost is that of `rref`, and of writing (n - rank) x n entries for n columns.

    >>> kernel([[1, 2, 3]]).tolist()
    [[-2, 1, 0], [-3, 0, 1]]
    """
    over, budget = field_of(matrix, field), unlimited(threads)
    source = _checked(matrix)
    if _stays_sparse(source, over, budget):
        return sparse_kernel(source, over, budget)
    return like(matrix, pack(over, source)._null_space(budget))


def solve_linear(
    matrix: Any, right: Any, *, field: object = None, threads: int = 1
) -> Matrix | PackedMatrix | Array | None:
    """Return an X with AX = B, or None if there is none. For a vector B it is a NumPy vector.

    The cost is that of one elimination of [A B].

    >>> solve_linear([[1, 1], [0, 2]], [3, 1], field=7).tolist()
    [6, 4]
    """
    over = field_of(matrix if own_order(matrix) else right, field)
    field_of(right, over)  # refuses a side that is packed over another field
    if field is None and own_order(right) not in (None, over._order):
        raise InputError(f"the matrix is over {over}, and the right-hand side is not")
    source, vector = _checked(matrix), is_vector(right)
    sides = as_row(right)._transpose() if vector else _checked(right)
    if sides.shape[0] != source.shape[0]:
        raise InputError(
            f"the matrix has {source.shape[0]} rows, and the right-hand side {sides.shape[0]}"
        )
    solution = _solve(source, sides, over, unlimited(threads))
    if solution is None:
        return None
    if not vector:
        return like(matrix, solution)
    entries = solution.toarray().ravel()
    entries.flags.writeable = False
    return entries


def inverse(matrix: Any, *, field: object = None, threads: int = 1) -> Matrix | PackedMatrix:
    """Return the inverse of a square matrix. A singular one is an InputError.

    An n x n matrix takes O(n³) field operations.

    >>> inverse([[1, 1], [0, 2]], field=3).tolist()
    [[1, 1], [0, 2]]
    """
    over, source = field_of(matrix, field), _checked(matrix)
    m, n = source.shape
    if m != n:
        raise InputError(f"only a square matrix has an inverse, and this one is {m} x {n}")
    solution = _solve(source, identity(n), over, unlimited(threads))
    if solution is None:
        raise InputError(f"the matrix is singular over {over}")
    return like(matrix, solution)


def like(given: Any, result: Matrix | PackedMatrix) -> Matrix | PackedMatrix:
    """Return a result as a PackedMatrix only if the input was one."""
    as_it_is = isinstance(result, Matrix) or isinstance(given, PackedMatrix)
    return result if as_it_is else result._to_result()  # type: ignore[union-attr]


def is_vector(value: Any) -> bool:
    if isinstance(value, list | tuple | range):
        return (
            not len(value) or not hasattr(value[0], "__len__") or getattr(value[0], "ndim", 1) == 0
        )
    return len(getattr(value, "shape", ())) == 1


def as_row(vector: Any) -> Matrix:
    vector = unlabelled(vector)
    return as_matrix(vector.reshape(1, vector.shape[0]) if hasattr(vector, "reshape") else [vector])


def _checked(matrix: Any) -> Any:
    """Return a packed matrix, an array of integers or a Matrix."""
    ready = isinstance(matrix, PackedMatrix) or is_integer_array(matrix)
    return matrix if ready else as_matrix(matrix)


def _stays_sparse(source: Any, field: Field, budget: Budget) -> bool:
    if not isinstance(source, Matrix) or is_packed_over(field, source) or is_dense(source):
        return False
    if isinstance(field, GF) and native_scalars(field):
        return math.prod(source.shape) > SMALL_AREA and not fills_in(source, field, budget)
    return math.prod(source.shape) > SMALL_RATIONAL_AREA


def _solve(source: Any, sides: Any, field: Field, budget: Budget) -> Matrix | PackedMatrix | None:
    if _stays_sparse(source, field, budget):
        if isinstance(sides, PackedMatrix):
            sides = sides._to_matrix()
        columns, targets = (field._residues(as_matrix(a))._transpose() for a in (source, sides))
        found = combinations(columns, targets, field, budget)
        return None if found is None else found._transpose()
    n, k = source.shape[1], sides.shape[1]
    form, pivots = pack(field, source)._beside(pack(field, sides))._rref(budget)
    if len(pivots) and pivots[-1] >= n:
        return None
    # Free variables take a row of zeros, put below the others.
    values = form._select(np.arange(n, n + k))._above(pack(field, np.zeros((1, k), np.int8)))
    row_of = np.full(n, form.shape[0])
    row_of[pivots] = np.arange(len(pivots))
    return values._take(row_of)
