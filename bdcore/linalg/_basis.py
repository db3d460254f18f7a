"""A sparse exact basis of a matrix's row space, to start from.

Rows that are already sparse are kept. Where row operations have mixed them, the reduced form
[I | D] is far sparser, because a shallow matroid has only short circuits.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore.linalg._dependencies import Relations, column_relations, relations
from bdcore.linalg._echelon import Echelon, is_dense, small_echelon
from bdcore.linalg._fields import GF, Field, Q
from bdcore.linalg._flint import flint_rref
from bdcore.linalg._independence import dependencies
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._modular import DENSE_BITS, prime_fields
from bdcore.linalg._numbers import Array, times
from bdcore.linalg._products import multiply, zero_rows_of_product

UNGUARDED_ENTRIES = 2000  # a block this small cannot run FLINT out of memory
SPARE_ROWS = 5  # in a sketch; each has a chance of 1 in 1000 to miss a change of rank


@dataclass(frozen=True, eq=False)
class RowBasis:
    rows: Matrix  # independent; primitive integer rows over Q
    kept: Array | None  # which of the given rows these are, if they are given rows
    reduced: dict[GF, Echelon]  # reduced forms that were found on the way
    dependencies: Matrix | None = None  # with `kept`: a basis of the primitive rows' relations


def row_basis(
    matrix: Matrix, field: Field, budget: Budget, optional: Budget | None = None
) -> RowBasis:
    """Choose a basis for a matrix of fractions over Q, or of residues over a finite field.

    Sparse rows can serve as they are, so a sparser basis is sought only within `optional`.
    """
    given = matrix if isinstance(field, GF) else matrix._primitive()
    prime = field if isinstance(field, GF) else next(prime_fields(DENSE_BITS))
    form, search = None, budget if optional is None or is_dense(given) else optional
    try:
        form = small_echelon(given, prime, search, given.nnz / 2)
        if form is not None and 2 * form.rows.nnz <= given.nnz:
            rows = form.rows if isinstance(field, GF) else _lift_echelon(given, form, search)
            if rows is not None:
                return RowBasis(rows, None, {prime: form})
    except OutOfBudget:
        budget.check()
    if form is not None and len(form.pivots) == (m := given.shape[0]):
        return RowBasis(given, np.arange(m), {prime: form}, Relations.none(m).vectors)
    kept, vectors = dependencies(given, field, budget)
    keeps_rank = form is not None and len(form.pivots) == len(kept)
    return RowBasis(given._take(kept), kept, {prime: form} if form and keeps_rank else {}, vectors)


def _lift_echelon(matrix: Matrix, form: Echelon, budget: Budget) -> Matrix | None:
    """Return the reduced form over Q that has these pivots, or None after an unlucky prime.

    The form modulo the prime tells which pivots each other column depends on. A few random
    combinations of the rows then suffice to find the exact coefficients.
    """
    groups = _columns_by_support(form)
    widest = max(map(len, groups), default=0)
    entries_solved = sum(len(rows) * (len(rows) + len(some)) for rows, some in groups.items())
    if not is_dense(matrix) and entries_solved + widest * matrix.shape[1] > 4 * matrix.nnz + 1e5:
        return _lift_by_kernel(matrix, form.pivots, budget)
    if widest + SPARE_ROWS >= matrix.shape[0]:
        sketch, spare = matrix.toarray(), matrix.shape[0]
    else:
        shape = widest + SPARE_ROWS, matrix.shape[0]
        weights = Matrix._from_dense(np.random.default_rng(0).integers(-512, 513, shape))
        sketch, spare = multiply(weights, matrix, Q, budget).toarray(), SPARE_ROWS
    # Columns: row, column, numerator and denominator of each entry of the result.
    entries = [(i, j, 1, 1) for i, j in enumerate(form.pivots.tolist())]
    for support, columns in groups.items():
        k = len(support)
        block = sketch[: k + spare, [*form.pivots[list(support)].tolist(), *columns]]
        solved, rank = _reduced_block(block)
        if rank != k or (k and not solved[k - 1, k - 1]):
            return None
        below = int(solved[0, 0]) if k else 1
        sign = 1 if below > 0 else -1
        for a, i in enumerate(support):
            for b, j in enumerate(columns, k):
                entries.append((i, j, sign * int(solved[a, b]), sign * below))
        budget.check()
    row, column, above, under = np.array(entries, dtype=object).reshape(-1, 4).T
    common = np.gcd(above, under)
    rows = Matrix._from_entries(form.rows.shape, row, column, above // common, under // common)
    if len(form.pivots) == matrix.shape[0]:
        return rows._numerators()  # the rank is certain, and the verifier checks the rest
    kernel = column_relations(rows._numerators(), form.pivots, Q).vectors
    holds = zero_rows_of_product(matrix, kernel._transpose(), Q, budget).all()
    return rows._numerators() if holds else None


def _reduced_block(block: Array) -> tuple[Any, int]:
    """Return a multiple of the reduced form of integers, and their rank."""
    import flint

    if block.size > UNGUARDED_ENTRIES:
        form, rank = flint_rref(Matrix._from_dense(block), None)
        return form.toarray(), rank
    solved, _, rank = flint.fmpz_mat(block.tolist()).rref()
    return solved, rank


def _lift_by_kernel(matrix: Matrix, pivots: Array, budget: Budget) -> Matrix | None:
    """Return the same by sparse elimination: each other column is written in the pivot columns."""
    n, rank = matrix.shape[1], len(pivots)
    order = np.append(pivots, np.setdiff1d(np.arange(n), pivots))
    found = relations(matrix._transpose()._take(order), Q, budget, leading=rank)
    if len(found.dependent) < n - rank:
        return None
    own, others = found.own_coefficients(), found.vectors._select(np.arange(rank))
    below, ones = own[others._row_of()], np.ones(rank, np.int64)
    common = np.gcd(others._data, below)
    return Matrix._from_entries(
        (rank, n),
        np.append(others._indices, np.arange(rank)),
        np.append(order[found.dependent][others._row_of()], pivots),
        np.append(times(-others._data // common, np.sign(below)), ones),
        np.append(abs(below) // common, ones),
    )._numerators()


def _columns_by_support(form: Echelon) -> dict[tuple[int, ...], list[int]]:
    """Group the columns of D by their rows; one solve serves a group, or all if that is cheaper."""
    by_column = form.rows._transpose()
    starts, indices = by_column._indptr.tolist(), by_column._indices.tolist()
    free = np.setdiff1d(np.arange(form.rows.shape[1]), form.pivots).tolist()
    groups = defaultdict(list)
    for j in free:
        groups[tuple(indices[starts[j] : starts[j + 1]])].append(j)
    rank = len(form.pivots)
    if sum(len(support) ** 3 for support in groups) > rank**2 * (rank + len(free)):
        return {tuple(range(rank)): free}
    return groups
