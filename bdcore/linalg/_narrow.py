"""Matrices without their empty columns, where those are nearly all of them.

A file of three lines can declare tens of millions of columns, and exact arithmetic keeps some
hundred bytes for each.
"""

import numpy as np

from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array

MOST_SPARE_COLUMNS = 100_000  # beyond one for each entry


class Narrowing:
    """Maps integer matrices that use only the columns of the given ones, and maps them back."""

    def __init__(self, *matrices: Matrix) -> None:
        self._width = matrices[0].shape[1]
        self._used: Array | None = None
        if self._width > sum(matrix.nnz for matrix in matrices) + MOST_SPARE_COLUMNS:
            self._used = np.unique(np.concatenate([[0], *(m._indices for m in matrices)]))

    def narrow(self, matrix: Matrix) -> Matrix:
        if self._used is None:
            return matrix
        indices = np.searchsorted(self._used, matrix._indices)
        return Matrix(len(self._used), matrix._indptr, indices, matrix._data)

    def widen(self, matrix: Matrix) -> Matrix:
        if self._used is None:
            return matrix
        return Matrix(self._width, matrix._indptr, self._used[matrix._indices], matrix._data)

    def of_columns(self, values: Array) -> Array:
        """Narrow an array with one value for each column."""
        return values if self._used is None else values[self._used]
