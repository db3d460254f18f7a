import pickle
import random
from decimal import Decimal
from fractions import Fraction

import flint
import numpy as np
import oracles
import pytest
import scipy.sparse

import bdcore
from bdcore.linalg._fields import as_field
from bdcore.linalg._matrix import as_matrix

ROWS = [[1, 0, -3], [0, 0, 7]]


@pytest.mark.parametrize(
    "source",
    [
        ROWS,
        tuple(map(tuple, ROWS)),
        [np.array(row) for row in ROWS],
        np.array(ROWS, dtype=np.int8),
        np.array(ROWS, dtype=np.float32, order="F"),
        np.array(ROWS, dtype=object),
        scipy.sparse.csc_array(np.array(ROWS)),
        scipy.sparse.coo_array(([1, -1, -2, 7, 0], ([0, 0, 0, 1, 1], [0, 2, 2, 2, 0]))),
        flint.fmpz_mat(ROWS),
        flint.fmpq_mat(ROWS),
    ],
)
def test_every_kind_of_input_gives_the_same_matrix(source):
    assert as_matrix(source).tolist() == ROWS


def test_numbers_stay_exact():
    given = [[0.1, np.float32(0.1), Decimal("1e-30"), 2**53 + 1, 1e22, -(2**63)]]
    wanted = [Fraction(1, 10), Fraction(1, 10), Fraction(1, 10**30), 2**53 + 1, 10**22, -(2**63)]
    assert as_matrix(given).tolist() == [wanted]
    assert as_matrix(np.array([[2**64 - 1]], dtype=np.uint64)).tolist() == [[2**64 - 1]]
    repeated = scipy.sparse.coo_array((np.full(3, 100, np.int8), ([0] * 3, [0] * 3)))
    assert as_matrix(repeated).tolist() == [[300]]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ([[1, 2], [3]], "ragged"),
        ([[1, float("nan")]], "row 0, column 1: nan is not a finite"),
        (np.array([[np.inf]]), "not a finite"),
        ([["1"]], "not a real number"),
        ([[None]], "not a real number"),
        (np.array([[1j]]), "not a real number"),
        ([1, 2], "not a list"),
        (np.zeros((2, 2, 2)), "two dimensions"),
        ("model.mps", "bdcore.read"),
    ],
)
def test_bad_input_names_its_cause(source, cause):
    with pytest.raises(bdcore.InputError, match=cause):
        as_matrix(source)


@pytest.mark.parametrize("seed", range(20))
def test_rearranging_matches_lists(seed):
    rng = random.Random(seed)
    values = [0, 0, 0, 1, -2, Fraction(3, 4), Fraction(-1, 6), 10**30][: rng.choice([5, 7, 8])]
    rows = [[rng.choice(values) for _ in range(6)] for _ in range(4)]
    matrix, some = as_matrix(rows), rng.sample(range(4), 3)
    assert matrix._take(some) == as_matrix([rows[i] for i in some])
    assert matrix._select(some) == as_matrix([[row[j] for j in some] for row in rows])
    assert matrix._transpose() == as_matrix(list(zip(*rows, strict=True)))
    assert pickle.loads(pickle.dumps(matrix)) == matrix
    assert matrix[-1, 2] == rows[3][2]


@pytest.mark.parametrize("order", [2, 3, 4, 9, 125, 256, 65521, 2**16, 2**62 - 57, 2**63 - 25])
def test_scalars_match_schoolbook_arithmetic(order):
    field, naive, rng = bdcore.GF(order), oracles.arithmetic(order), random.Random(order)
    for _ in range(100):
        a, b = (rng.choice([order - 1, rng.randrange(1, order)]) for _ in range(2))
        assert field._add(a, b) == naive.add(a, b)
        assert field._negate(a) == naive.negate(a)
        assert field._multiply(a, b) == naive.multiply(a, b)
        assert naive.multiply(a, field._invert(a)) == 1


@pytest.mark.parametrize("size", [6, 1, 0, -7, 2.5, True, "R", 2**17, None])
def test_impossible_fields_are_refused(size):
    with pytest.raises(bdcore.InputError):
        as_field(size)


def test_entries_outside_a_field_are_refused():
    with pytest.raises(bdcore.InputError, match="no element of GF"):
        bdcore.branch_depth([[4]], field=4)
    with pytest.raises(bdcore.InputError, match="denominator"):
        bdcore.branch_depth([[Fraction(1, 3)]], field=3)
