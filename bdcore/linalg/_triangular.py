"""Rows that are triangular as they stand, such as those with a slack, and the core that is left."""

import numpy as np

from bdcore._native.core import Budget
from bdcore._native.triangular import Substitution, peel
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import WORD, Array, integers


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

    def remainders(self, targets: Matrix, budget: Budget) -> tuple[Matrix, dict[int, int]]:
        """Subtract peeled rows from a multiple of each target until their pivot columns are clear.

        The rows and the targets are integers. Return what is left, and the multipliers other than
        1. A target is in the matrix's row space exactly if its remainder is in the core's.
        """
        if not self.count:
            return targets, {}
        substitution = Substitution(self._matrix, self._order, self._pivots, targets, budget)
        count = targets.shape[0]
        wide = np.zeros(count, bool)
        if self._matrix._largest() >= WORD:
            wide[:] = True
        elif targets._data.dtype == object:
            wide[targets._row_of()[abs(targets._data) >= WORD]] = True
        narrow = substitution
        if wide.any() and not wide.all():
            small = integers(np.where(wide[targets._row_of()], 0, targets._data))
            words = targets._with_data(small)
            narrow = Substitution(self._matrix, self._order, self._pivots, words, budget)
        entries: tuple[list[int], ...] = [], [], []
        multipliers: dict[int, int] = {}
        if not wide.all():
            entries, multipliers, overflowed = narrow.run(np.flatnonzero(~wide), True)
            wide[overflowed] = True
        if wide.any():
            more, others, _ = substitution.run(np.flatnonzero(wide), False)
            entries = tuple(a + b for a, b in zip(entries, more, strict=True))
            multipliers |= others
        shape = count, self._matrix.shape[1]
        rows, columns, values = entries
        return Matrix._from_entries(shape, rows, columns, integers(values)), multipliers
