"""Small dense lattice problems, solved with FLINT. A vector is {index: non-zero integer}."""

from typing import Any

import numpy as np

from bdcore.linalg._modular import SPARSE_BITS, prime_fields
from bdcore.linalg._vectors import Vector


def _dense(rows: list[Vector]) -> tuple[Any, list[int]]:
    """Return the rows as a FLINT matrix over the indices that they use, and those indices."""
    import flint

    used = sorted(set().union(*rows))
    return flint.fmpz_mat([[row.get(j, 0) for j in used] for row in rows]), used


def _sparse(matrix: Any, used: list[int]) -> list[Vector]:
    return [{j: int(a) for j, a in zip(used, row, strict=True) if a} for row in matrix.tolist()]


def _columns(matrix: Any, chosen: list[int]) -> Any:
    """Return the chosen columns as rows."""
    return type(matrix)([[matrix[i, j] for i in range(matrix.nrows())] for j in chosen])


def reducing_change(rows: list[Vector]) -> list[list[int]]:
    """Return the change of basis that makes independent rows LLL-reduced."""
    _, change = _dense(rows)[0].lll(transform=True)
    return [list(map(int, factors)) for factors in change.tolist()]


def saturation(rows: list[Vector]) -> tuple[list[list[int]], list[Vector]]:
    """Write independent rows as H · S, where S is a basis of the integer points in their span.

    Return H, which is lower triangular with each row's largest entry on the diagonal, and sparse
    integer vectors dual to S. A matrix is saturated when its columns generate all of Z^k, so H is a
    basis of the column lattice. A few columns usually generate that.
    """
    import flint

    matrix, used = _dense(rows)
    k, n = len(rows), len(used)
    chosen = sorted({*_column_basis(matrix), *range(0, n, max(1, n // (k + 4)))})
    while True:
        factor = flint.fmpz_mat(_columns(matrix, chosen).hnf().tolist()[:k]).transpose()
        inverse, index = factor.inv().numer_denom()
        scaled = inverse * matrix
        if index == 1:
            break
        remainders = np.array(scaled.entries(), dtype=object).reshape(k, n) % index
        missed = np.flatnonzero(remainders.astype(bool).any(axis=0))
        if not len(missed):
            break
        chosen += missed[:: max(1, len(missed) // 4)].tolist()
    # Duals of a short basis span a lattice of short vectors, whichever basis they are written for.
    short, change = (scaled / index).lll(transform=True)
    duals = change.transpose() * _left_inverse(_columns(short, chosen))
    triangle = [list(map(int, row)) for row in factor.tolist()]
    return triangle, _sparse(duals, [used[j] for j in chosen])


def _column_basis(matrix: Any) -> list[int]:
    import flint

    for prime in prime_fields(SPARSE_BITS):
        form, rank = flint.nmod_mat(matrix, prime.order).rref()
        if rank == matrix.nrows():
            break
    pivots, j = [], 0
    for i in range(rank):
        while not form[i, j]:
            j += 1
        pivots.append(j)
    return pivots


def _left_inverse(generators: Any) -> Any:
    """Return a small integer U with U * generators = I, for rows that generate Z^k.

    LLL on [I | weight * generators] leaves all but k rows zero on the right, once the weight is
    large enough, and reduces the other k against them.
    """
    import flint

    n, k = generators.nrows(), generators.ncols()
    weight = max(map(abs, generators.entries())) ** 2 << 24
    while True:
        rows = [
            [int(i == j) for j in range(n)] + [weight * a for a in row]
            for i, row in enumerate(generators.tolist())
        ]
        useful = [row[:n] for row in flint.fmpz_mat(rows).lll().tolist() if any(row[n:])]
        if len(useful) == k:
            combinations = flint.fmpz_mat(useful)
            return (combinations * generators).inv().numer_denom()[0] * combinations
        weight *= weight
