"""Sparse input over a finite field: eliminate it sparsely only while that pays.

Costs are in the sparse route's units of work, of some eight nanoseconds once rows fill in.
"""

import math

import numpy as np

from bdcore._native import dense, sparse
from bdcore._native.core import Budget, Scalars
from bdcore.linalg._fields import GF
from bdcore.linalg._matrix import Matrix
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


def mixed_rank(matrix: Matrix, field: GF, budget: Budget) -> int:
    """Eliminate sparsely until what is left costs less to do densely, and then do that."""
    scalars, cost, area = _dense_costs(field)
    residues = field._residues(matrix)
    factors = sparse.eliminate(residues, scalars, budget, rest_area=area, rest_cost=cost)
    assert factors is not None
    rest = Matrix(matrix.shape[1], *factors.rest())
    rank = pack(field, rest._select(np.unique(rest._indices)))._rank(budget) if rest.nnz else 0
    return rank + len(factors.pivot_rows())


def fills_in(matrix: Matrix, field: GF, budget: Budget) -> bool:
    """Say whether the reduced form is found sooner densely, by a short sparse trial."""
    (scalars, cost, area), places = _dense_costs(field), math.prod(matrix.shape)
    if places > area:
        return False
    limit = TRIAL_SHARE * cost * places * min(matrix.shape) + WORK_PER_ENTRY * matrix.nnz
    factors = sparse.eliminate(field._residues(matrix), scalars, budget, work_limit=limit)
    return factors is None or factors.reduced(work_limit=limit) is None
