"""Exact products of sparse matrices: of integers over Q, of residues over a finite field."""

from collections import defaultdict

import numpy as np

from bdcore._native import sparse
from bdcore._native.core import Budget
from bdcore.linalg._fields import GF, Field
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._modular import SPARSE_BITS, prime_fields
from bdcore.linalg._numbers import WORD, Array, integers


def _bound(left: Matrix, right: Matrix) -> int:
    """Return a bound on the size of every entry of the product."""
    meeting = np.bincount(right._indices).max(initial=0)
    terms = int(min(left._lengths().max(initial=0), meeting))
    return max(terms, 1) * max(left._largest(), 1) * max(right._largest(), 1)


def _in_words(matrix: Matrix) -> Matrix:
    return matrix._with_data(integers(matrix._data)) if matrix._data.dtype == object else matrix


def multiply(left: Matrix, right: Matrix, field: Field, budget: Budget) -> Matrix:
    columns = right.shape[1]
    if isinstance(field, GF) and field._native:
        return Matrix(columns, *sparse.multiply(left, right, field._native, budget))
    if _bound(left, right) < WORD:
        product = Matrix(columns, *sparse.multiply(_in_words(left), _in_words(right), None, budget))
        return field._residues(product)
    used = np.unique(left._indices)
    terms = dict(zip(used.tolist(), right._take(used)._dicts(), strict=True))
    rows = []
    for coefficients in left._dicts():
        total: dict[int, int] = defaultdict(int)
        for k, factor in coefficients.items():
            for j, value in terms[k].items():
                total[j] += factor * value
        rows.append(total)
        budget.check()
    return field._residues(Matrix._from_dicts(rows, columns))


def zero_rows_of_product(left: Matrix, right: Matrix, field: Field, budget: Budget) -> Array:
    """Return a mask of the product's zero rows, without forming large numbers.

    An integer is zero if primes whose product exceeds its size all divide it.
    """
    if isinstance(field, GF) or (bound := _bound(left, right)) < WORD:
        return np.asarray(multiply(left, right, field, budget)._lengths() == 0)
    zero = np.ones(left.shape[0], dtype=bool)
    primes = prime_fields(SPARSE_BITS)
    while bound and zero.any():
        prime = next(primes)
        zero &= zero_rows_of_product(prime._residues(left), prime._residues(right), prime, budget)
        bound //= prime.order
    return zero
