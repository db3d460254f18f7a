"""Exact linear dependencies among rows, over Q or a finite field.

Over Q they are found modulo primes, reconstructed, and then checked in exact arithmetic. Rows that
are independent modulo a prime are independent, so an unlucky prime only costs another try.
"""

from __future__ import annotations

import math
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

DENSE_WORK = 5e7  # from here on, dense matrices go to the dense routines


class FillsIn(Exception):
    """Sparse elimination has passed the work that it was given."""


@dataclass(frozen=True, eq=False)
class Relations:
    """Row i of `vectors` combines row `dependent[i]` and rows outside `dependent` to zero.

    The rows outside `dependent` are a basis, so `vectors` spans the left kernel. Over a finite
    field the dependent row's coefficient is 1; over Q all coefficients are integers.
    """

    dependent: Array
    vectors: Matrix

    @staticmethod
    def none(rows: int) -> Relations:
        return Relations(np.zeros(0, np.int32), Matrix._from_dicts([], rows))

    def basis(self) -> Array:
        return np.delete(np.arange(self.vectors.shape[1]), self.dependent)

    def own_coefficients(self) -> Array:
        own = self.vectors._indices == self.dependent[self.vectors._row_of()]
        return np.asarray(self.vectors._data[own])


def relations(
    matrix: Matrix, field: Field, budget: Budget, leading: int = 0, work: float = math.inf
) -> Relations:
    """Find the dependencies among rows of integers or residues.

    The first `leading` rows must be independent, and are kept in the basis. Raise FillsIn if the
    first sparse elimination takes more than `work`.
    """
    wordless = isinstance(field, GF) and field._native is None
    if wordless or (is_dense(matrix) and dense_work(matrix) > DENSE_WORK):
        return dense_relations(matrix, field, budget)
    if isinstance(field, GF):
        return _modular_relations(matrix, field, budget, leading, work=work)[0]
    for prime in prime_fields(SPARSE_BITS):
        guess, _ = _modular_relations(prime._residues(matrix), prime, budget, leading, work=work)
        if (guess.dependent >= leading).all():
            lifted = _lift(matrix, guess, prime, budget)
            if lifted is not None:
                return lifted
    raise AssertionError("the primes never end")


def _modular_relations(
    matrix: Matrix,
    field: GF,
    budget: Budget,
    leading: int,
    *,
    frozen: bool = False,
    work: float = math.inf,
) -> tuple[Relations, int]:
    """Return the relations and the number of pivots."""
    assert field._native is not None
    factors = sparse.eliminate(
        matrix, field._native, budget, leading, frozen, history=True, work_limit=work
    )
    if factors is None:
        raise FillsIn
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
        basis = guess.basis()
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


def dense_relations(matrix: Matrix, field: Field, budget: Budget) -> Relations:
    m = matrix.shape[0]
    if not isinstance(field, GF):
        prime = next(prime_fields(DENSE_BITS))
        if m <= matrix.shape[1] and modular_rank(matrix, prime, budget) == m:
            return Relations.none(m)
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


def completed(rows: Matrix, basis: Matrix, budget: Budget) -> Matrix:
    """Extend independent integer rows to a basis, by rows of a basis whose span holds them."""
    both, count = Matrix._stack([rows, basis]), rows.shape[0]
    for prime in prime_fields(SPARSE_BITS):
        dependent = relations(prime._residues(both), prime, budget, count).dependent
        if len(dependent) == count and (dependent >= count).all():
            return both._take(np.delete(np.arange(both.shape[0]), dependent))
    raise AssertionError("the primes never end")
