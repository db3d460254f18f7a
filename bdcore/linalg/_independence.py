"""Which rows of a matrix are independent, at little cost even where elimination fills in.

A rank can only fall modulo a prime, or on some of the columns. So full rank is often shown by a far
smaller elimination than the one that would find relations.
"""

import contextlib
import math

import numpy as np

from bdcore._native.core import Budget
from bdcore.linalg._dependencies import FillsIn, Relations, dense_relations, relations
from bdcore.linalg._echelon import SMALL_AREA, is_dense, modular_rank, sparse_rank
from bdcore.linalg._fields import GF, Field
from bdcore.linalg._fill import MixedForm
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._modular import DENSE_BITS, integer_multiples, prime_fields
from bdcore.linalg._numbers import Array, times
from bdcore.linalg._products import zero_rows_of_product
from bdcore.linalg._triangular import Peeling

TRIAL_WORK, TRIAL_WORK_PER_ENTRY = 2e7, 30  # beyond this, sparse elimination counts as filling in
RELATIONS_PATIENCE = 4  # times that, since a rank that is not full sends them back to it
SMALL_PRIMES = (2, 3, 251)  # their dense kernels are the fastest by far
RELATIONS_PRIME = 65521  # the largest of the fast dense kernel; it gives fractions up to 31/31
SAMPLED_PER_ROW, LEAST_SAVING = 2, 4  # columns; and how much narrower that must be to be tried

Dependence = tuple[Array, Matrix | None]  # the two parts of `Relations`, the second if known


def dependencies(matrix: Matrix, field: Field, budget: Budget) -> tuple[Array, Matrix | None]:
    """Return a basis among the rows, and the relations of the other rows' numerators with it.

    Sparse elimination keeps short rows in the basis. The relations are None where the basis was
    proved without them.
    """
    peeling, m = Peeling(matrix._numerators()), matrix.shape[0]
    places = np.flatnonzero(peeling.in_core)
    if not len(places):
        return np.arange(m), Relations.none(m).vectors
    dependent, vectors = _core_dependence(peeling.core(), field, budget)
    if vectors is not None:
        vectors = Matrix(m, vectors._indptr, places[vectors._indices], vectors._data)
    return np.delete(np.arange(m), places[dependent]), vectors


def independent_rows(matrix: Matrix, field: Field, budget: Budget) -> Array:
    """Return the indices of a basis among the rows, rising."""
    return dependencies(matrix, field, budget)[0]


def has_rank(matrix: Matrix, rank: int, field: Field, budget: Budget) -> bool:
    """Say whether the rank is at least `rank`."""
    if not is_dense(matrix):
        peeling = Peeling(matrix)
        matrix, rank = peeling.core(), rank - peeling.count
    if rank <= 0:
        return True
    matrix = matrix._numerators()
    prime = field if isinstance(field, GF) else next(prime_fields(DENSE_BITS))
    found = sparse_rank(matrix, prime, budget, _trial_work(matrix))
    if found is None and _rank_shows_cheaply(matrix, rank, field, budget):
        return True
    found = modular_rank(matrix, prime, budget) if found is None else found
    if found >= rank or prime is field:
        return found >= rank
    return len(independent_rows(matrix, field, budget)) >= rank


def _trial_work(matrix: Matrix) -> float:
    return TRIAL_WORK + TRIAL_WORK_PER_ENTRY * matrix.nnz


def _relations_work(matrix: Matrix) -> float:
    return RELATIONS_PATIENCE * _trial_work(matrix)


def _sparse_dependence(core: Matrix, field: Field, budget: Budget, work: float) -> Dependence:
    found = relations(core, field, budget, work=work)
    return found.dependent, found.vectors


def _core_dependence(core: Matrix, field: Field, budget: Budget) -> Dependence:
    with contextlib.suppress(FillsIn):
        return _sparse_dependence(core, field, budget, _relations_work(core))
    empty = np.flatnonzero(core._lengths() == 0)
    most = core.shape[0] - len(empty)
    if most <= core.shape[1] and _rank_shows_cheaply(core, most, field, budget):
        return empty, Matrix._from_dicts([{i: 1} for i in empty.tolist()], core.shape[0])
    if (sample := _sample(core)) is not None:
        dependent, vectors = _core_dependence(sample, field, budget)
        if vectors is not None and zero_rows_of_product(vectors, core, field, budget).all():
            return dependent, vectors
    if (shown := _dependence_at_one_prime(core, field, budget)) is not None:
        return shown
    route = dense_relations if math.prod(core.shape) <= SMALL_AREA else relations
    found = route(core, field, budget)
    return found.dependent, found.vectors


def _dependence_at_one_prime(core: Matrix, field: Field, budget: Budget) -> Dependence | None:
    """Return None unless the relations are small fractions, or the basis is proved without."""
    prime = field if isinstance(field, GF) else GF(RELATIONS_PRIME)
    form = MixedForm(core._transpose(), prime, budget)
    vectors = [Relations.none(core.shape[0]).vectors]
    for i, residues in enumerate(form.kernel()):
        vector = residues if prime is field else integer_multiples(residues, prime)
        if not vector.nnz or not zero_rows_of_product(vector, core, field, budget).all():
            spans_all = core.shape[0] - len(form.free) == len(np.unique(core._indices))
            return (form.free, None) if spans_all else None
        vectors.append(vector)
        if i == 0 and form.kernel_work > _relations_work(core):
            with contextlib.suppress(FillsIn):  # many small relations may come sooner sparsely
                return _sparse_dependence(core, field, budget, form.kernel_work)
    return form.free, Matrix._stack(vectors)


def _rank_shows_cheaply(matrix: Matrix, rank: int, field: Field, budget: Budget) -> bool:
    sample = _sample(matrix)
    if isinstance(field, GF):
        return sample is not None and modular_rank(sample, field, budget) >= rank
    primes = SMALL_PRIMES[-1:] if is_dense(matrix) else SMALL_PRIMES
    last = None
    for prime in primes:
        found = modular_rank(matrix if sample is None else sample, GF(prime), budget)
        if found >= rank or found == last:  # two primes that agree have likely found the rank
            return found >= rank
        last = found
    return False


def _sample(matrix: Matrix) -> Matrix | None:
    """Return a few columns through each row of a wide matrix, or None if it is not wide."""
    m, n = matrix.shape
    if n <= LEAST_SAVING * SAMPLED_PER_ROW * m:
        return None
    starts, lengths = matrix._indptr[:-1], matrix._lengths()
    shares = np.random.default_rng(0).random((SAMPLED_PER_ROW, m))
    entries = (starts + (shares * lengths).astype(np.int64))[:, lengths > 0]
    return matrix._select(np.unique(matrix._indices[entries]))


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
