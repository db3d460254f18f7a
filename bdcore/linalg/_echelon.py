"""The reduced form [I | D] of a matrix over a finite field, by the cheaper of two routes."""

from dataclasses import dataclass

import numpy as np

from bdcore._native.core import Budget
from bdcore.linalg._fields import GF
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array


@dataclass(frozen=True, eq=False)
class Echelon:
    """A basis of the row space in which column `pivots[i]` is the i-th unit vector."""

    rows: Matrix
    pivots: Array


def echelon(matrix: Matrix, field: GF, budget: Budget) -> Echelon:
    """Reduce a matrix of residues. The pivots need not be the leftmost."""
    import flint

    m, n = matrix.shape
    form, rank = flint.nmod_mat(m, n, matrix.toarray().ravel().tolist(), field.order).rref()
    dense = np.array(list(map(int, form.entries())), dtype=np.int64).reshape(m, n)[:rank]
    rows = Matrix._from_dense(dense)
    return Echelon(rows, rows._indices[rows._indptr[:-1]])
