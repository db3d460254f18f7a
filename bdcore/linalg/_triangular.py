"""Rows that are triangular as they stand, such as those with a slack, and the core that is left."""

import numpy as np

from bdcore._native.core import Budget
from bdcore._native.triangular import peel, substitute
from bdcore.linalg._matrix import Matrix, offsets
from bdcore.linalg._narrow import Narrowing
from bdcore.linalg._numbers import Array, integers


class Peeling:
    """Rows removed one by one, each with an `eligible` entry that no remaining row shares.

    They are independent of one another and of the core, whose rows `in_core` marks.
    """

    def __init__(self, matrix: Matrix, eligible: Array | None = None) -> None:
        self._matrix = matrix
        mask = None if eligible is None else eligible.view(np.uint8)
        self._order, self._pivots = peel(matrix, mask)
        self.count = len(self._order)
        self.in_core = np.ones(matrix.shape[0], bool)
        self.in_core[self._order] = False

    def core(self) -> Matrix:
        return self._matrix._take(np.flatnonzero(self.in_core)) if self.count else self._matrix

    def remainders(
        self, targets: Matrix, budget: Budget, wanted: list[int] | None = None
    ) -> tuple[Matrix, dict[int, int]]:
        """Subtract peeled rows from a multiple of each target until their pivot columns are clear.

        The rows and the targets are integers. Return what is left, and the multipliers other than
        1. A target is in the matrix's row space exactly if its remainder is in the core's. If
        some columns are `wanted`, the others come out as zeros, which saves their arithmetic.
        """
        if not self.count:
            return targets, {}
        rows, pivots = self._matrix, self._pivots
        if wanted is not None:
            needed = np.zeros(rows.shape[1], bool)
            needed[rows._indices[pivots]] = needed[wanted] = True
            pivots = offsets(needed[rows._indices])[pivots]
            rows, targets = (
                part._with_data(np.where(needed[part._indices], part._data, 0))
                for part in (rows, targets)
            )
        columns = Narrowing(rows, targets)
        rows, targets = columns.narrow(rows), columns.narrow(targets)
        (row_of, indices, values), multipliers = substitute(
            rows, self._order, pivots, targets, budget
        )
        shape = targets.shape[0], rows.shape[1]
        left = Matrix._from_entries(shape, row_of, indices, integers(values))
        return columns.widen(left), multipliers
