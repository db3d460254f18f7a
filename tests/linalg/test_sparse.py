import math
import random
from fractions import Fraction
from itertools import islice

import oracles
import pytest
from checks import product

from bdcore._native.core import Budget
from bdcore.linalg import _dependencies
from bdcore.linalg._basis import row_basis
from bdcore.linalg._dependencies import relations
from bdcore.linalg._echelon import echelon
from bdcore.linalg._fields import Q, as_field
from bdcore.linalg._independence import combinations, has_rank
from bdcore.linalg._matrix import as_matrix
from bdcore.linalg._modular import (
    DENSE_BITS,
    SPARSE_BITS,
    integer_multiple,
    integer_multiples,
    prime_fields,
)
from bdcore.linalg._products import multiply, zero_rows_of_product
from bdcore.linalg._row_space import carried_rhs, spans
from bdcore.study import tree_fold

FINITE = [2, 3, 4, 9, 101, 2**63 - 25, 2**89 - 1]
UNLUCKY = math.prod(
    field.order for bits in (DENSE_BITS, SPARSE_BITS) for field in islice(prime_fields(bits), 2)
)


def sample(seed, field):
    """Return sparse rows, with some long enough to be held densely and some dependent."""
    rng = random.Random(seed)
    m, n = rng.randint(1, 9), rng.choice([3, 8, 12, 100])
    values = [1, -1, 2, 3] + [10**40 + 1, UNLUCKY] * (field == "Q" and seed % 3 == 0)
    values = values[:2] if field in (2, 3) else values
    rows = []
    for density in rng.choices([0.05, 0.3, 0.9], k=m):
        rows.append([rng.choice(values) * (rng.random() < density) for _ in range(n)])
    rows += product([[rng.choice([0, 1, -1]) for _ in rows] for _ in range(seed % 3)], rows, field)
    rng.shuffle(rows)
    return as_field(field)._residues(as_matrix(rows))


@pytest.mark.parametrize("field", FINITE)
def test_echelon_is_a_reduced_basis(field):
    for seed in range(12):
        matrix = sample(seed, field)
        form = echelon(matrix, as_field(field), Budget())
        k = len(form.pivots)
        assert oracles.rref(form.rows.tolist(), field) == oracles.rref(matrix.tolist(), field)
        assert form.rows._select(form.pivots).tolist() == [
            [int(i == j) for j in range(k)] for i in range(k)
        ]


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("field", ["Q", *FINITE])
def test_relations_span_the_left_kernel(field, dense, monkeypatch):
    monkeypatch.setattr(_dependencies, "is_dense", lambda _: dense)
    monkeypatch.setattr(_dependencies, "DENSE_WORK", 0)
    for seed in range(30 if field == "Q" else 9):
        matrix = sample(seed, field)
        vectors = relations(matrix, as_field(field), Budget()).vectors.tolist()
        nullity = matrix.shape[0] - oracles.rank(matrix.tolist(), field)
        assert len(vectors) == oracles.rank(vectors, field) == nullity
        assert not any(map(any, product(vectors, matrix.tolist(), field)))


def test_a_dependency_modulo_the_working_primes_is_not_believed():
    matrix = as_matrix([[1, 1, 0], [1, 1 + UNLUCKY, 0], [0, 0, UNLUCKY]])
    assert len(relations(matrix, Q, Budget()).dependent) == 0
    assert has_rank(matrix, 3, Q, Budget())
    assert not spans(matrix._take([0, 2]), matrix, Q, Budget())
    assert row_basis(matrix, Q, Budget()).rows.shape[0] == 3
    assert carried_rhs(as_matrix([[1], [1]]), [0, UNLUCKY], as_matrix([[1]]), Budget()) is None


@pytest.mark.parametrize("field", ["Q", 9, 101, 2**89 - 1])
def test_combinations_and_products(field):
    over = as_field(field)
    for seed in range(9):
        rows = sample(seed, field).tolist()
        if field == "Q":
            rows = [[Fraction(a, i + 1) for a in row] for i, row in enumerate(rows)]
        weights = [[(i * j + seed) % 3 - 1 for j in range(len(rows))] for i in range(3)]
        targets = product(weights, rows, field)
        found = combinations(as_matrix(rows), as_matrix(targets), over, Budget())
        assert product(found.tolist(), rows, field) == targets

        left, right = over._residues(as_matrix(weights)), sample(seed, field)
        wanted = product(weights, right.tolist(), field)
        assert multiply(left, right, over, Budget()).tolist() == wanted
        zero = zero_rows_of_product(left, right, over, Budget())
        assert zero.tolist() == [not any(row) for row in wanted]
    assert combinations(as_matrix([[1, 1]]), as_matrix([[1, 0]]), over, Budget()) is None


def test_a_product_that_wraps_to_zero_is_not_zero():
    left, right = as_matrix([[2**32]]), as_matrix([[2**32]])
    assert not zero_rows_of_product(left, right, Q, Budget()).any()
    assert multiply(left, right, Q, Budget()).tolist() == [[2**64]]


@pytest.mark.parametrize("hide", ["none", "mild", "dense"])
def test_the_basis_is_sparse_and_exact(hide):
    matrix = tree_fold("1x12,2", columns=5, hide=hide, seed=1)
    basis = row_basis(matrix, Q, Budget())
    assert (basis.kept is None) == (hide != "none")
    assert basis.rows.nnz < 400
    assert oracles.rref(basis.rows.tolist()) == oracles.rref(matrix.tolist())


def test_native_reconstruction_matches_the_general_one():
    rng, field = random.Random(0), next(prime_fields(SPARSE_BITS))
    for size in [3, 100, 10**4, 10**8, 10**12] * 10:
        row = [Fraction(rng.randint(-size, size), rng.randint(1, size)) for _ in range(3)]
        residues = field._residues(as_matrix([row]))
        wanted = integer_multiple(residues._dicts()[0], field.order) or {}
        assert integer_multiples(residues, field)._dicts() == [wanted]
        assert size > 100 or oracles.rank([row, [wanted.get(j, 0) for j in range(3)]]) == 1


@pytest.mark.parametrize("primes", [1, 2, 3, 9])
def test_long_fractions_come_back_from_their_residues(primes):
    rng = random.Random(primes)
    modulus = math.prod(field.order for field in islice(prime_fields(SPARSE_BITS), primes))
    for _ in range(300):
        sizes = (1 << rng.randint(1, 31 * primes - 4) for _ in range(2))
        value = Fraction(*(rng.randint(1, size) for size in sizes)) * rng.choice([1, -1])
        residue = value.numerator * pow(value.denominator, -1, modulus) % modulus
        assert integer_multiple({0: residue, 1: 1}, modulus) == {
            0: value.numerator,
            1: value.denominator,
        }
