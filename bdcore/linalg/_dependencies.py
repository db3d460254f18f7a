"""Exact linear dependencies among rows, over Q or a finite field.

Over Q they are found modulo primes, reconstructed, and then checked in exact arithmetic. Rows that
are independent modulo a prime are independent, so an unlucky prime only costs another try.
"""

from dataclasses import dataclass

import numpy as np

from bdcore._native import sparse
from bdcore._native.core import Budget
from bdcore._native.vectors import combine
from bdcore.linalg._echelon import dense_work, is_dense, leftmost_echelon, modular_rank
from bdcore.linalg._fields import GF, Field, Q
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._modular import (
    DENSE_BITS,
    SPARSE_BITS,
    integer_multiple,
    integer_multiples,
    prime_fields,
)
from bdcore.linalg._numbers import Array, integers, times
from bdcore.linalg._products import zero_rows_of_product
from bdcore.linalg._triangular import Peeling

DENSE_WORK = 5e7  # from here on, dense matrices go to the dense routines


@dataclass(frozen=True, eq=False)
class Relations:
    """Row i of `vectors` combines row `dependent[i]` and rows outside `dependent` to zero.

    The rows outside `dependent` are a basis, so `vectors` spans the left kernel. Over a finite
    field the dependent row's coefficient is 1; over Q all coefficients are integers.
    """

    dependent: Array
    vectors: Matrix

    def own_coefficients(self) -> Array:
        own = self.vectors._indices == self.dependent[self.vectors._row_of()]
        return np.asarray(self.vectors._data[own])


def relations(matrix: Matrix, field: Field, budget: Budget, leading: int = 0) -> Relations:
    """Find the dependencies among rows of integers or residues.

    The first `leading` rows must be independent, and are kept in the basis.
    """
    wordless = isinstance(field, GF) and field._native is None
    if wordless or (is_dense(matrix) and dense_work(matrix) > DENSE_WORK):
        return _dense_relations(matrix, field, budget)
    if isinstance(field, GF):
        return _modular_relations(matrix, field, budget, leading)[0]
    for prime in prime_fields(SPARSE_BITS):
        guess, _ = _modular_relations(prime._residues(matrix), prime, budget, leading)
        if (guess.dependent >= leading).all():
            lifted = _lift(matrix, guess, prime, budget)
            if lifted is not None:
                return lifted
    raise AssertionError("the primes never end")


def _modular_relations(
    matrix: Matrix, field: GF, budget: Budget, leading: int, *, frozen: bool = False
) -> tuple[Relations, int]:
    """Return the relations and the number of pivots."""
    assert field._native is not None
    factors = sparse.eliminate(matrix, field._native, budget, leading, frozen, history=True)
    assert factors is not None
    dependent = factors.dependent_rows()
    vectors = Matrix(matrix.shape[0], *factors.relations(dependent))
    return Relations(dependent, vectors), len(factors.pivot_rows())


def _lift(matrix: Matrix, guess: Relations, first: GF, budget: Budget) -> Relations | None:
    """Lift relations modulo a prime to Q, or return None if some of them do not hold there."""
    if not len(guess.dependent):
        return guess
    vectors = integer_multiples(guess.vectors, first)
    holds = zero_rows_of_product(vectors, matrix, Q, budget) & (vectors._lengths() > 0)
    if not holds.all():
        hard = np.flatnonzero(~holds)
        basis = np.delete(np.arange(matrix.shape[0]), guess.dependent)
        pending = zip(
            guess.dependent[hard].tolist(), guess.vectors._take(hard)._dicts(), strict=True
        )
        lifted = _lift_by_more_primes(matrix, basis, dict(pending), first, budget)
        if lifted is None:
            return None
        vectors = vectors._replaced(hard, lifted)
    return Relations(guess.dependent, vectors._primitive())


def _lift_by_more_primes(
    matrix: Matrix, basis: Array, pending: dict[int, dict[int, int]], first: GF, budget: Budget
) -> Matrix | None:
    """Lift the relations of some rows with a basis, which are known modulo the first prime."""
    m, modulus = matrix.shape[0], first.order
    primes = (prime for prime in prime_fields(SPARSE_BITS) if prime != first)
    found = dict(pending)
    while pending:
        order = np.concatenate([basis, list(pending)])
        system, names = matrix._take(order), order.tolist()
        goal = modulus << modulus.bit_length() // 2
        while modulus < goal:
            prime = next(primes)
            residues = prime._residues(system)
            fresh, rank = _modular_relations(residues, prime, budget, len(basis), frozen=True)
            if rank < len(basis):
                continue
            if len(fresh.dependent) < len(pending):
                return None
            for known, vector in zip(pending.values(), fresh.vectors._dicts(), strict=True):
                combine(known, modulus, {names[k]: a for k, a in vector.items()}, prime.order)
            modulus *= prime.order

        guesses = {i: v for i in pending if (v := integer_multiple(pending[i], modulus))}
        vectors = Matrix._from_dicts(list(guesses.values()), m)
        for i, holds in zip(guesses, zero_rows_of_product(vectors, matrix, Q, budget), strict=True):
            if holds and guesses[i][i]:
                found[i] = guesses[i]
                del pending[i]
    return Matrix._from_dicts(list(found.values()), m)


def _dense_relations(matrix: Matrix, field: Field, budget: Budget) -> Relations:
    m = matrix.shape[0]
    if not isinstance(field, GF):
        prime = next(prime_fields(DENSE_BITS))
        if m <= matrix.shape[1] and modular_rank(matrix, prime, budget) == m:
            return Relations(np.zeros(0, np.int32), Matrix._from_dicts([], m))
    form = leftmost_echelon(matrix._transpose(), field, budget)
    return column_relations(form.rows, form.pivots, field)


def column_relations(rows: Matrix, pivots: Array, field: Field) -> Relations:
    """Read the kernel off rows in which each pivot column has a single non-zero entry."""
    n = rows.shape[1]
    row_of = rows._row_of()
    own = rows._indices == pivots[row_of]
    free = np.setdiff1d(np.arange(n, dtype=np.int32), pivots, assume_unique=True)
    vectors = Matrix._from_entries(
        (len(free), n),
        np.append(np.searchsorted(free, rows._indices[~own]), np.arange(len(free))),
        np.append(pivots[row_of[~own]], free),
        np.append(times(-rows._data[~own], np.sign(rows._data[own])[row_of[~own]]), _ones(free)),
        np.append(abs(integers(rows._data[own]))[row_of[~own]], _ones(free)),
    )
    return Relations(free, field._residues(vectors._numerators()))


def _ones(like: Array) -> Array:
    return np.ones(len(like), dtype=np.int64)


def independent_rows(matrix: Matrix, field: Field, budget: Budget) -> Array:
    """Return the indices of a basis among the rows, rising. Short rows are preferred."""
    peeling = Peeling(matrix._numerators())
    core = np.flatnonzero(peeling.in_core)
    dependent = core[relations(peeling.core(), field, budget).dependent] if len(core) else core
    return np.delete(np.arange(matrix.shape[0]), dependent)


def completed(rows: Matrix, basis: Matrix, budget: Budget) -> Matrix:
    """Extend independent integer rows to a basis, by rows of a basis whose span holds them."""
    both, count = Matrix._stack([rows, basis]), rows.shape[0]
    for prime in prime_fields(SPARSE_BITS):
        dependent = relations(prime._residues(both), prime, budget, count).dependent
        if len(dependent) == count and (dependent >= count).all():
            return both._take(np.delete(np.arange(both.shape[0]), dependent))
    raise AssertionError("the primes never end")


def combinations(rows: Matrix, targets: Matrix, field: Field, budget: Budget) -> Matrix | None:
    """Return a C with C * rows = targets, or None if a target is outside the row space."""
    basis = independent_rows(rows, field, budget)
    k, t = len(basis), targets.shape[0]
    system = Matrix._stack([rows._take(basis), targets])
    found = relations(system._numerators(), field, budget, leading=k)
    if len(found.dependent) < t:
        return None
    # Scaled by the rows' denominators, a relation holds between the rows themselves.
    scale = system._row_denominators()
    own = times(found.own_coefficients(), scale[k:])
    others = found.vectors._select(np.arange(k))
    row_of = others._row_of()
    values = times(-others._data, times(scale[others._indices], np.sign(own)[row_of]))
    shape = t, rows.shape[0]
    solved = Matrix._from_entries(shape, row_of, basis[others._indices], values, abs(own)[row_of])
    return field._residues(solved)
