"""A matrix without its empty rows, where those are nearly all of it.

A file of three lines can declare tens of millions of rows. An empty row changes no row space and
is a tree by itself in any forest, but the engines would spend hundreds of bytes on each.
"""

import numpy as np

from bdcore.linalg import Array, Field, Matrix, Q

MOST_SPARE_ROWS = 100_000  # beyond one for each entry


class Occupied:
    """`matrix` has the row space of the given one over `field`, and the same tree-depth."""

    def __init__(self, given: Matrix, field: Field = Q) -> None:
        self.matrix, self._count = given, given.shape[0]
        self._rows: Array | None = None
        if self._count > given.nnz + MOST_SPARE_ROWS:
            given = field._residues(given)  # while an error can still name the user's row
            occupied = given._indptr[1:] != given._indptr[:-1]
            occupied[0] = True  # a zero matrix has tree-depth one
            self._rows = np.flatnonzero(occupied)
            self.matrix = given._take(self._rows)

    def all_parents(self, parents: Array) -> tuple[int, ...]:
        """Extend a forest on the rows of `matrix` to all the given rows."""
        if self._rows is None:
            return tuple(map(int, parents))
        extended = [-1] * self._count
        above = np.append(self._rows, -1)[parents]
        for row, parent in zip(self._rows.tolist(), above.tolist(), strict=True):
            extended[row] = parent
        return tuple(extended)
