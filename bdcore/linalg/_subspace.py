"""Subspaces of F^n, each held by its one reduced echelon basis."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np

from bdcore._errors import InputError
from bdcore._native.core import Budget, unlimited
from bdcore.linalg._elimination import as_row, is_vector
from bdcore.linalg._fields import Field
from bdcore.linalg._given import field_of
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array
from bdcore.linalg._packed import PackedMatrix, pack


class Subspace:
    """The span of a matrix's rows over `field`: by default the matrix's own, or else Q.

    `U + W` is the sum, `U & W` the intersection and `U / W` the quotient. `v in U`, `U <= W` and
    `U == W` test membership, containment and equality.

    >>> plane = Subspace([[1, 0, 1], [0, 1, 1]], field=2)
    >>> [1, 1, 0] in plane, (plane & Subspace([[1, 0, 0], [0, 1, 0]], field=2)).basis.tolist()
    (True, [[1, 1, 0]])
    >>> line = Subspace([[1, 0, 0]], field=2)
    >>> [U.dimension for U in (plane.sum(line), plane.intersection(line), plane.quotient(line))]
    [3, 0, 2]
    """

    __slots__ = ("_given_packed", "_pivots", "_rows", "_threads")

    def __init__(self, rows: Any, *, field: object = None, threads: int = 1) -> None:
        self._given_packed, self._threads = isinstance(rows, PackedMatrix), threads
        form, self._pivots = pack(field_of(rows, field), rows)._rref(unlimited(threads))
        self._rows = form._take(np.arange(len(self._pivots)))

    @property
    def field(self) -> Field:
        """The field of the coordinates."""
        return self._rows.field

    @property
    def dimension(self) -> int:
        """The number of vectors in a basis."""
        return self._rows.shape[0]

    @property
    def ambient_dimension(self) -> int:
        """The length of each vector."""
        return self._rows.shape[1]

    @property
    def basis(self) -> Matrix | PackedMatrix:
        """The reduced echelon basis, as rows. It is packed if the spanning rows were."""
        return self._rows if self._given_packed else self._rows._to_result()

    def sum(self, other: Subspace) -> Subspace:
        """Return the least subspace that holds both, by one elimination."""
        form, pivots = self._rows._above(self._rows_of(other))._rref(self._budget())
        return self._with_basis(form._take(np.arange(len(pivots))), pivots)

    def intersection(self, other: Subspace) -> Subspace:
        # Zassenhaus: the rows of [U U; W 0] that reduce to zero on the left span it on the right.
        """Return the vectors in both, by one elimination of twice the width."""
        theirs, n = self._rows_of(other), self.ambient_dimension
        zero = pack(self.field, np.broadcast_to(np.int8(0), theirs.shape))
        both = self._rows._beside(self._rows)._above(theirs._beside(zero))
        form, pivots = both._rref(self._budget())
        rows = np.flatnonzero(pivots >= n)
        return self._with_basis(form._take(rows)._select(np.arange(n, 2 * n)), pivots[rows] - n)

    def quotient(self, other: Subspace) -> Subspace:
        """Return (U + W) / W, which is U / W when U contains W.

        Each coset is represented by its one vector that is zero in the pivot columns of W's basis.
        So the result is a complement of W in U + W.
        """
        total = self.sum(other)
        rows = np.flatnonzero(~np.isin(total._pivots, other._pivots))
        return self._with_basis(total._rows._take(rows), total._pivots[rows])

    __add__, __and__, __truediv__ = sum, intersection, quotient

    def __contains__(self, vector: Any) -> bool:
        if not is_vector(vector):
            raise InputError(f"a member of a subspace is a vector, not {vector!r:.40}")
        row = pack(field_of(vector, self.field), as_row(vector))
        if row.shape[1] != self.ambient_dimension:
            raise InputError(f"the vector has {row.shape[1]} entries, not {self.ambient_dimension}")
        return self._spans(row)

    def __ge__(self, other: Subspace) -> bool:
        return self._spans(self._rows_of(other))

    def __le__(self, other: Subspace) -> bool:
        self._rows_of(other)
        return other._spans(self._rows)

    def __eq__(self, other: object) -> bool:
        return self._rows == other._rows if isinstance(other, Subspace) else NotImplemented

    def __hash__(self) -> int:
        return hash((self._rows, tuple(self._pivots.tolist())))

    def __repr__(self) -> str:
        return f"Subspace(dimension {self.dimension} in {self.field}^{self.ambient_dimension})"

    def _budget(self) -> Budget:
        return unlimited(self._threads)

    def _spans(self, rows: PackedMatrix) -> bool:
        return self._rows._above(rows)._rank(self._budget()) == self.dimension

    def _rows_of(self, other: object) -> PackedMatrix:
        """Return the basis of a subspace of the same space."""
        if not isinstance(other, Subspace):
            raise InputError(f"expected a Subspace, not a {type(other).__name__}")
        if (self.field, self.ambient_dimension) != (other.field, other.ambient_dimension):
            raise InputError(
                f"the subspaces lie in different spaces, {self.field}^{self.ambient_dimension}"
                f" and {other.field}^{other.ambient_dimension}"
            )
        return other._rows

    def _with_basis(self, rows: PackedMatrix, pivots: Array) -> Subspace:
        result = copy.copy(self)
        result._rows, result._pivots = rows, pivots
        return result
