import random
from fractions import Fraction

import oracles
import pytest
from checks import product

from bdcore._native.core import Budget
from bdcore.linalg._fields import Q
from bdcore.linalg._matrix import as_matrix
from bdcore.linalg._row_space import carried_rhs, is_basis

SIZES = [3, 2**31, 2**61, 2**64 + 1]


def system(seed, size):
    """Return rows, some with a slack and some dependent, and another basis of their span."""
    rng = random.Random(seed)
    m, shared = rng.randint(2, 6), rng.randint(2, 5)

    def value():
        return rng.choice([0, 1, -1, 2, rng.randint(-size, size)])

    rows = [
        [value() for _ in range(shared)] + [value() * (i == j) for j in range(m)] for i in range(m)
    ]
    rows += [[1] * shared + [0] * m, [4] * shared + [0] * m][: rng.randint(1, 2)]
    reduced = as_matrix([row for row in oracles.rref(rows)[0] if any(row)])._primitive().tolist()
    k = len(reduced)
    weights = [[value() if j < i else int(i == j) for j in range(k)] for i in range(k)]
    return rng, rows, product(weights, reduced, "Q")


@pytest.mark.parametrize("size", SIZES)
def test_a_basis_is_told_from_anything_else(size):
    for seed in range(30):
        rng, rows, basis = system(seed, size)
        altered = [list(row) for row in basis]
        altered[-1][rng.randrange(len(rows[0]))] += rng.choice([1, 2**64])
        for claim in basis, altered, [*basis[1:], basis[-1]], [*basis, basis[0]], basis[1:]:
            if claim:
                independent = oracles.rank(claim, "Q") == len(claim) == len(basis)
                wanted = independent and oracles.rank(claim + rows, "Q") == len(basis)
                assert is_basis(as_matrix(claim), as_matrix(rows), Q, Budget()) == wanted


@pytest.mark.parametrize("size", SIZES)
def test_sides_are_carried_to_another_basis(size):
    for seed in range(30):
        rng, rows, basis = system(seed, size)
        x = [[Fraction(rng.randint(-size, size), rng.randint(1, 3))] for _ in rows[0]]
        rhs, wanted = ([row[0] for row in product(m, x, "Q")] for m in (rows, basis))
        assert carried_rhs(as_matrix(rows), rhs, as_matrix(basis), Budget()) == tuple(wanted)
        doubled = as_matrix([*rows, rows[-1]])
        assert carried_rhs(doubled, [*rhs, rhs[-1] + 1], as_matrix(basis), Budget()) is None


def test_dependent_remainders_do_not_hide_a_wrong_side():
    m = 2**64 + 1
    matrix = as_matrix([[2, -2, 0], [8, -8, 0], [16 * m, -16 * m, -1]])
    rows = as_matrix([[1, -1, 0], [0, 0, 1]])
    assert carried_rhs(matrix, [-2, -8, -17 * m], rows, Budget()) == (-1, m)
