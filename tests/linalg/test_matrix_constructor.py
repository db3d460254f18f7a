import pickle
from fractions import Fraction

import flint
import numpy as np
import pytest
import scipy.sparse

import bdcore
from bdcore import Matrix

ROWS = [[1, 0, 2], [0, 0, 4]]


@pytest.mark.parametrize(
    "make",
    [list, np.array, scipy.sparse.csc_array, flint.fmpz_mat, Matrix, bdcore.GF(5).pack],
)
def test_it_takes_every_kind_of_matrix(make):
    matrix = Matrix(make(ROWS))
    assert (matrix.tolist(), matrix.nnz) == (ROWS, 3)
    assert pickle.loads(pickle.dumps(matrix)) == matrix == Matrix(A=ROWS)


def test_it_is_exact_and_does_not_follow_its_source():
    source = np.array([[0.1, 3.0]])
    matrix = Matrix(source)
    source[0, 1] = 7
    assert matrix.tolist() == [[Fraction(1, 10), 3]]


def test_it_takes_the_numbers_of_sage():
    sage = pytest.importorskip("sage.all__sagemath_modules")
    rows = [[sage.QQ(1) / 2, sage.ZZ(3)]]
    assert Matrix(rows) == Matrix(sage.matrix(rows)) == Matrix([[0.5, 3]])


def test_a_program_stands_for_its_standard_form():
    assert Matrix(bdcore.Program([[2, 3]], [(None, 7)])).shape == (1, 3)


@pytest.mark.parametrize(
    "source", [None, 3, "a.mtx", [[1], [1, 2]], [[float("nan")]], np.ones((1, 1), "m8[s]")]
)
def test_what_is_no_matrix_is_refused(source):
    with pytest.raises(bdcore.InputError):
        Matrix(source)
