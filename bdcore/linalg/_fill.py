"""Sparse input over a finite field: eliminate it sparsely only while that pays.

Costs are in the sparse route's units of work, of some eight nanoseconds once rows fill in.
"""

import math
from collections.abc import Iterator

import numpy as np

from bdcore._native import dense, sparse
from bdcore._native.core import Budget, Scalars
from bdcore.linalg._fields import GF
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array
from bdcore.linalg._packed import pack

MOST_PACKED_BYTES = 1 << 29  # a larger matrix stays sparse, whatever that costs
TRIAL_SHARE = 0.01  # of the dense cost, for each half of the trial; lost if the matrix fills in
WORK_PER_ENTRY = 10  # what a matrix that does not fill in at all may take

# Dense products in one unit of work, by the bits of an entry.
_SPEED = {1: 80_000, 2: 12_000, 4: 4000, 8: 1200, 16: 400, 32: 100, 64: 40}


def _dense_costs(field: GF) -> tuple[Scalars, float, float]:
    """Return the scalars, the cost of one dense product, and the most places that may be packed."""
    assert field._native is not None
    bits = dense.entry_bits(field._native)
    digits = 1 if field.characteristic == 2 else field.degree
    return field._native, digits**2 / _SPEED[bits], 8 * MOST_PACKED_BYTES / bits


def _sparse_part(matrix: Matrix, field: GF, budget: Budget) -> tuple[sparse.Factors, Matrix, Array]:
    """Eliminate until what is left costs less to do densely. Return that too, and its columns."""
    scalars, cost, area = _dense_costs(field)
    residues = field._residues(matrix)
    factors = sparse.eliminate(residues, scalars, budget, rest_area=area, rest_cost=cost)
    assert factors is not None
    rest = Matrix(matrix.shape[1], *factors.rest())
    columns = np.unique(rest._indices)
    return factors, rest._select(columns), columns


def mixed_rank(matrix: Matrix, field: GF, budget: Budget) -> int:
    factors, rest, _ = _sparse_part(matrix, field, budget)
    return len(factors.pivot_rows()) + (pack(field, rest)._rank(budget) if rest.nnz else 0)


class MixedForm:
    """Sparse steps, and the dense reduced form of what they leave.

    The columns outside `free` are a basis of all columns.
    """

    def __init__(self, matrix: Matrix, field: GF, budget: Budget) -> None:
        self._budget, self._width = budget, matrix.shape[1]
        self._factors, rest, self._columns = _sparse_part(matrix, field, budget)
        self._rest, pivots = pack(field, rest)._rref(budget)
        self._pivots = self._columns[pivots]
        taken = np.append(self._factors.pivot_columns(), self._pivots)
        self.free: Array = np.delete(np.arange(self._width, dtype=np.int32), taken)
        self.kernel_work = len(self.free) * (self._factors.size() + matrix.nnz + self._width)

    def kernel(self) -> Iterator[Matrix]:
        """Yield a vector of the kernel for each free column: 1 there, and 0 at the others."""
        for column in self.free.tolist():
            x = np.zeros(self._width, np.int64)
            x[column] = 1
            place = np.flatnonzero(self._columns == column)
            if len(place):
                negated = self._rest._select(place)._negate()
                x[self._pivots] = negated.toarray()[: len(self._pivots), 0]
            self._factors.complete(x)
            self._budget.check()
            filled = np.flatnonzero(x)  # residues stay words, even from 2^62 on
            yield Matrix(self._width, np.array([0, len(filled)]), filled, x[filled])


def fills_in(matrix: Matrix, field: GF, budget: Budget) -> bool:
    """Say whether the reduced form is found sooner densely, by a short sparse trial."""
    (scalars, cost, area), places = _dense_costs(field), math.prod(matrix.shape)
    if places > area:
        return False
    limit = TRIAL_SHARE * cost * places * min(matrix.shape) + WORK_PER_ENTRY * matrix.nnz
    factors = sparse.eliminate(field._residues(matrix), scalars, budget, work_limit=limit)
    return factors is None or factors.reduced(work_limit=limit) is None
