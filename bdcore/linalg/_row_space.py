"""Exact comparisons of row spaces, and carrying a right-hand side from one basis to another."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from bdcore._native.core import Budget
from bdcore._native.vectors import combine
from bdcore.linalg._dependencies import relations
from bdcore.linalg._echelon import echelon, is_dense, modular_solution
from bdcore.linalg._fields import GF, Field, Q
from bdcore.linalg._independence import combinations, has_rank, independent_rows
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._modular import (
    DENSE_BITS,
    SPARSE_BITS,
    centred,
    denominator_of,
    prime_fields,
)
from bdcore.linalg._numbers import Array, Number, simplest, times
from bdcore.linalg._products import multiply, zero_rows_of_product
from bdcore.linalg._triangular import Peeling


def _scaled(matrix: Matrix, field: Field) -> Matrix:
    return matrix if isinstance(field, GF) else matrix._primitive()


def _places_among(rows: Matrix, targets: Matrix) -> Array:
    """Return for each target an equal row's index, or -1."""
    candidates = np.flatnonzero(np.isin(targets._lengths(), rows._lengths()))
    targets, count = targets._take(candidates), targets.shape[0]
    useful = np.flatnonzero(np.isin(rows._lengths(), targets._lengths()))
    both = Matrix._stack([rows._take(useful), targets])
    bounds, indices, data = both._indptr.tolist(), both._indices.tobytes(), both._data
    values = tuple(data.tolist()) if data.dtype == object else data.tobytes()
    width = 1 if data.dtype == object else data.itemsize
    keys = [
        (
            indices[4 * bounds[i] : 4 * bounds[i + 1]],
            values[width * bounds[i] : width * bounds[i + 1]],
        )
        for i in range(both.shape[0])
    ]
    known = dict(zip(keys, useful.tolist(), strict=False))
    places = np.full(count, -1)
    places[candidates] = [known.get(key, -1) for key in keys[len(useful) :]]
    return places


def given_places(rows: Matrix, matrix: Matrix) -> Array:
    """Return for each row the row of a matrix that it is a positive multiple of, or -1."""
    given, outlines = _outlines(matrix), _outlines(rows)
    alike = np.flatnonzero(np.isin(given, outlines))
    asked = np.flatnonzero(np.isin(outlines, given))
    found = _places_among(matrix._take(alike)._primitive(), rows._take(asked)._primitive())
    places = np.full(rows.shape[0], -1)
    places[asked] = np.append(alike, -1)[found]
    return places


def _outlines(matrix: Matrix) -> Array:
    """Return a number for each row, which is equal for rows with the same columns."""
    sums = np.append(0, np.cumsum((matrix._indices.astype(np.int64) + 1) ** 2))
    return np.diff(sums[matrix._indptr])


def rows_above(rows: Matrix, size: int) -> Array:
    """Return the rows with an entry above a size."""
    if rows._data.dtype != object and rows._largest() <= size:
        return np.zeros(0, np.int64)
    return np.unique(rows._row_of()[(rows._data > size) | (rows._data < -size)])


def new_rows_above(rows: Matrix, matrix: Matrix, size: int) -> Array:
    """Return the rows with an entry above a size that are no multiple of a matrix's rows."""
    large = rows_above(rows, size)
    return large[given_places(rows._take(large), matrix) < 0] if len(large) else large


def spans(
    rows: Matrix, targets: Matrix, field: Field, budget: Budget, *, independent: bool = False
) -> bool:
    """Say whether every target is a combination of the rows, which may be known `independent`.

    Sparse targets are written in terms of the rows. Targets that are much denser than the rows
    would need dense coefficients, so they are multiplied by the rows' kernel instead.
    """
    rows, targets = _scaled(rows, field), _scaled(targets, field)
    new = (_places_among(rows, targets) < 0) & (targets._lengths() > 0)
    if not new.any():
        return True
    targets = targets if new.all() else targets._take(np.flatnonzero(new))
    if targets.nnz <= 2 * rows.nnz:
        basis = rows if independent else rows._take(independent_rows(rows, field, budget))
        found = relations(Matrix._stack([basis, targets]), field, budget, leading=basis.shape[0])
        return len(found.dependent) == targets.shape[0]
    kernel = relations(rows._transpose(), field, budget).vectors
    return bool(zero_rows_of_product(targets, kernel._transpose(), field, budget).all())


def is_basis(
    rows: Matrix, matrix: Matrix, field: Field, budget: Budget, *, independent: bool = False
) -> bool:
    """Say whether the rows are a basis of the matrix's row space. It may be known `independent`.

    Rows that were made from a sparse matrix have short factors on its rows, and not the other way
    round. So over Q they are written in its rows, unless its core is much the denser.
    """
    rank = rows.shape[0]
    if independent and rank != matrix.shape[0]:
        return False
    if not isinstance(field, GF) and (matrix.nnz <= 4 * rows.nnz or not is_dense(matrix)):
        peeling = Peeling(matrix._primitive())
        core = peeling.core()
        if core.nnz <= 2 * rows.nnz:
            if independent and core.nnz and _has_all_of(rows, matrix):
                return True
            core = core if independent else core._take(independent_rows(core, field, budget))
            if peeling.count + core.shape[0] != rank:
                return False
            left, _ = peeling.remainders(rows._numerators(), budget)
            within = spans(core, left, field, budget, independent=True)
            return within and has_rank(rows, rank, field, budget)
    return spans(rows, matrix, field, budget) and (
        independent or has_rank(matrix, rank, field, budget)
    )


def _has_all_of(rows: Matrix, matrix: Matrix) -> bool:
    return rows.nnz == matrix.nnz and bool((given_places(matrix, rows) >= 0).all())


def augmented(matrix: Matrix, rhs: Sequence[Number]) -> Matrix:
    """Return [A | b] with each row scaled to primitive integers."""
    m, n = matrix.shape
    side = Matrix._from_entries((m, 1), np.arange(m), np.zeros(m, np.int64), rhs)
    left, filled = matrix._data, side._row_of()
    if side._denominators is not None:
        left = times(left, side._denominators[matrix._row_of()])
    right = times(side._data, matrix._row_denominators()[filled])
    ends = matrix._indptr[filled + 1]
    data = np.insert(left.astype(np.result_type(left, right), copy=False), ends, right)
    indices = np.insert(matrix._indices, ends, n)
    return Matrix(n + 1, matrix._indptr + side._indptr, indices, data)._primitive()


def carried_rhs(
    matrix: Matrix,
    rhs: Sequence[Number],
    rows: Matrix,
    budget: Budget,
    *,
    check: bool = True,
    independent: bool = False,
) -> tuple[Number, ...] | None:
    """Return c such that `rows` x = c says the same as `matrix` x = rhs, or None if nothing does.

    `rows` is an integer basis of the matrix's row space. A caller that checks the outcome anyway
    may waive the `check`, and then gets a wrong c on rare occasions. The matrix may be
    known `independent`.
    """
    system, n = augmented(matrix, rhs), matrix.shape[1]
    peeling = Peeling(system, system._indices < n)
    if independent and peeling.in_core.any() and rows.nnz == matrix.nnz:
        places = given_places(rows, matrix)
        if (places >= 0).all():
            return sides_of_multiples(matrix._take(places), [rhs[i] for i in places.tolist()], rows)
    left, multipliers = peeling.remainders(rows, budget, None if peeling.in_core.any() else [n])
    sides: list[Number] = [0] * rows.shape[0]
    if peeling.count:
        sides = (-left._select([n]).toarray().ravel()).tolist()
        left = left._select(np.arange(n))
    if peeling.in_core.any():
        needed, rank = np.flatnonzero(left._lengths()), rows.shape[0] - peeling.count
        found = _sides_by_solving(peeling.core(), rank, left._take(needed), budget, check)
        if found is None:
            return None
        for i, side in zip(needed.tolist(), found, strict=True):
            sides[i] = simplest(sides[i] + side)
    for i, multiplier in multipliers.items():
        sides[i] = simplest(Fraction(sides[i], multiplier))
    return tuple(sides)


def sides_of_multiples(matrix: Matrix, rhs: Sequence[Number], rows: Matrix) -> tuple[Number, ...]:
    """Return the sides of integer rows, each a multiple of the matrix's row in its place."""
    sides, filled = list(rhs), np.flatnonzero(matrix._lengths())
    above = times(rows._data[rows._indptr[filled]], matrix._row_denominators()[filled])
    below = matrix._data[matrix._indptr[filled]]
    for k in np.flatnonzero(above != below).tolist():
        sides[filled[k]] = simplest(sides[filled[k]] * Fraction(int(above[k]), int(below[k])))
    return tuple(sides)


def are_consistent(matrix: Matrix, rhs: Sequence[Number], vectors: Matrix) -> bool:
    """Say whether the sides obey `vectors`, which are relations among the primitive rows."""
    used = np.unique(vectors._indices)
    rows = matrix._take(used)
    sides = sides_of_multiples(rows, [rhs[i] for i in used.tolist()], rows._primitive())
    side_of = dict(zip(used.tolist(), sides, strict=True))
    return not any(sum(a * side_of[i] for i, a in vector.items()) for vector in vectors._dicts())


def _sides_by_solving(
    system: Matrix, rank: int, rows: Matrix, budget: Budget, check: bool
) -> tuple[Number, ...] | None:
    """Return the sides of rows that span a system [A | b] in which A has this rank.

    They are rows · x for any solution x. They are small even where x is not, so x is only ever
    found modulo primes.
    """
    known: dict[int, int] = {}
    modulus = next_try = 1
    for prime in prime_fields(DENSE_BITS if is_dense(system) else SPARSE_BITS):
        rank_there, x = modular_solution(system, prime, budget)
        if rank_there < rank:
            continue
        if x is None:
            return None
        values = multiply(prime._residues(rows), Matrix._from_dense(x[:, None]), prime, budget)
        combine(known, modulus, values._transpose()._dicts()[0], prime.order)
        modulus *= prime.order
        if modulus < next_try:
            continue
        next_try = modulus << modulus.bit_length() // 4
        guess = _fractions([known.get(i, 0) for i in range(rows.shape[0])], modulus)
        if guess is not None and (not check or _says_the_same(rows, guess, system, rank, budget)):
            return guess
    raise AssertionError("the primes never end")


def _says_the_same(
    rows: Matrix, sides: Sequence[Number], system: Matrix, rank: int, budget: Budget
) -> bool:
    """The rows may be dependent, and then wrong sides would raise their rank and span anything."""
    both = augmented(rows, sides)
    return len(independent_rows(both, Q, budget)) == rank and spans(both, system, Q, budget)


def _fractions(residues: list[int], modulus: int) -> tuple[Number, ...] | None:
    found: list[Number] = []
    for residue in residues:
        below = denominator_of([residue], modulus) if residue else 1
        if below is None:
            return None
        above = centred(residue * below, modulus)
        found.append(above if below == 1 else simplest(Fraction(above, below)))
    return tuple(found)


def transformation(matrix: Matrix, rows: Matrix, field: Field, budget: Budget) -> Matrix:
    """Return an invertible B such that B · matrix is `rows`, a basis, above zero rows."""
    # The rows are determined by a basis of the columns, so the other columns need not be solved.
    for prime in [field] if isinstance(field, GF) else prime_fields(DENSE_BITS):
        pivots = echelon(rows, prime, budget).pivots
        if len(pivots) == rows.shape[0]:
            break
    square = matrix._select(pivots)
    top = combinations(square, rows._select(pivots), field, budget)
    assert top is not None
    kernel = relations(square._numerators(), field, budget).vectors
    kernel = kernel._with_data(times(kernel._data, square._row_denominators()[kernel._indices]))
    return Matrix._stack([top, kernel])
