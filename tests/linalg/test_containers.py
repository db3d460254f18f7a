"""Frames, masked arrays and sparse arrays give their values exactly, or an error."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse

import bdcore
from bdcore import InputError, Program
from bdcore.linalg._matrix import as_matrix

ODD, TENTH = 2**53 + 1, Fraction(1, 10)


@pytest.fixture(params=["pandas", "polars"])
def frames(request):
    return pytest.importorskip(request.param)


def test_columns_of_mixed_types_stay_exact(frames):
    columns = {
        "tocoo": np.array([ODD, -1]),
        "b": np.array([0.1, 2], np.float32),
        "c": np.array([2**64 - 1, 0], np.uint64),
        "d": np.array([True, False]),
        "e": np.array([0.1, 0]),
    }
    expected = [[ODD, TENTH, 2**64 - 1, 1, TENTH], [-1, 2, 0, 0, 0]]
    assert as_matrix(frames.DataFrame(columns)).tolist() == expected
    assert bdcore.rank(frames.DataFrame({"a": [ODD, ODD - 1], "b": [1.0, 1.0]})) == 2


def test_labels_are_never_data(frames):
    A, tenths = [[1, 0], [0, 1]], np.array([0.1, 7], np.float32)
    for values in (
        frames.Series(tenths),
        frames.DataFrame({"0": tenths}),
        frames.DataFrame({"0": [0.1], "1": [7]}),
    ):
        program = Program(A, values, cost=values, lower=values, upper=values, quadratic=values)
        for name in ("row_lower", "row_upper", "cost", "lower", "upper", "quadratic"):
            assert getattr(program, name) == (TENTH, 7)
    pairs = frames.DataFrame({"low": [-np.inf, 0.5], "high": [ODD, 3]})
    program = Program(A, pairs, names=frames.DataFrame({"name": ["p", "q"]}))
    assert (program.row_lower, program.row_upper) == ((None, 0.5), (ODD, 3))
    assert program.names == ("p", "q")
    with pytest.raises(InputError, match="cost"):
        Program(A, 0, cost=frames.DataFrame(np.eye(2)))
    assert bdcore.solve_linear(A, frames.Series([ODD, 2])).tolist() == [ODD, 2]
    assert as_matrix([frames.Series([ODD, 2])]).tolist() == [[ODD, 2]]


def test_a_missing_cell_is_an_error(frames):
    with pytest.raises(InputError, match="row 1, column 0"):
        as_matrix(frames.DataFrame({"a": [1, None], "b": [1, 2]}))


@pytest.mark.parametrize("dtype", [int, float, bool])
@pytest.mark.parametrize("name", ["b", "lower", "upper", "cost", "integer"])
def test_a_masked_entry_is_an_error(name, dtype):
    values = np.ma.array([1, 1], dtype, mask=[0, 1])
    with pytest.raises(InputError, match=f"{name}: .*masked"):
        Program(np.eye(2), **{"b": 0, name: values})
    for matrix in ([values], values.reshape(1, 2)):
        with pytest.raises(InputError, match="masked"):
            bdcore.rank(matrix)
    assert Program(np.eye(2), 0, lower=np.ma.array([1, 1], dtype)).lower == (1, 1)


def test_true_twice_is_true(tmp_path):
    array = scipy.sparse.coo_array(([True, True, False], ([0, 0, 0], [0, 0, 1])), shape=(1, 2))
    scipy.sparse.save_npz(tmp_path / "a.npz", array)
    assert as_matrix(array).tolist() == bdcore.read(tmp_path / "a.npz").tolist() == [[1, 0]]
    assert Program(np.eye(2), 0, cost=array.astype(float) * 0).cost == (0, 0)


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64, np.longdouble])
def test_floats_ignore_the_print_options(dtype):
    values = np.array([[1, 2, -10]], dtype) / dtype(3)
    expected = [[Fraction(str(value)) for value in values[0]]]
    with np.printoptions(legacy="1.13", precision=2):
        assert as_matrix(values).tolist() == expected
