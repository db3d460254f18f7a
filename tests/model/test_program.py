import csv
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

import bdcore
from bdcore import InputError, Program
from bdcore.model._standard import standard_form


def test_values_become_exact_and_infinities_none():
    program = Program(
        np.array([[1, 2], [3, 4]]),
        [0.1, (-math.inf, 7)],
        lower=[-math.inf, 0.5],
        upper=np.array([3.0, math.inf]),
        cost=Fraction(4, 2),
        integer=np.array([1, 0]),
    )
    assert program.row_lower == (Fraction(1, 10), None)
    assert program.row_upper == (Fraction(1, 10), 7)
    assert (program.lower, program.upper) == ((None, Fraction(1, 2)), (3, None))
    assert (program.cost, program.integer) == ((2, 2), (True, False))
    assert pickle.loads(pickle.dumps(program)) == program
    with pytest.raises(AttributeError):
        program.cost = (0, 0)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"b": [1, 2]}, "b has 2 entries, and the matrix has 1 rows"),
        ({"b": [(1, 2, 3)]}, r"b\[0\]: expected a number or a pair"),
        ({"b": [None]}, r"b\[0\]"),
        ({"cost": [1, math.nan]}, r"cost\[1\]: nan is not a finite number"),
        ({"lower": math.inf}, "lower: inf is not a finite number"),
        ({"upper": "5"}, "upper: '5' is a str"),
        ({"convex": [abs, 3]}, r"convex\[1\]: expected a callable"),
        ({"integer": 2}, "integer: expected True or False"),
        ({"names": ["a", "a"]}, "'a' more than once"),
        ({"names": "ab"}, "names must be a sequence of strings"),
    ],
)
def test_bad_arguments_are_named(keywords, message):
    with pytest.raises(InputError, match=message):
        Program([[1, 2]], **{"b": [3], **keywords})


def test_standard_form_scales_rounds_and_adds_slacks():
    half = Fraction(1, 2)
    form = standard_form(
        Program(
            [[half, 1, 0], [1, 1, 0], [half, 0, 1], [2, 0, 0], [1, 1, 1], [1, -1, 0]],
            [(None, 1.7), (0.2, 0.8), (0.25, None), 2.5, (None, None), (-1.5, 2.5)],
            lower=[-0.5, 0.5, 0.5],
            upper=2.5,
            integer=[True, True, False],
            names=["x", "s_r0", "z"],
        )
    )
    assert form.matrix.tolist() == [
        [1, 2, 0, 1, 0, 0, 0],
        [1, 1, 0, 0, 1, 0, 0],
        [half, 0, 1, 0, 0, -1, 0],
        [2, 0, 0, 0, 0, 0, 0],
        [0, 0, 0, 0, 0, 0, 0],
        [1, -1, 0, 0, 0, 0, 1],
    ]
    assert form.rhs == (3, 0, half / 2, 5 * half, 0, 2)
    assert form.program.lower == (0, 1, half, 0, 0, 0, 0)
    assert form.program.upper == (2, 2, 5 * half, None, -1, None, 3)
    assert form.program.integer[3:] == (True, True, False, True)
    assert len(set(form.program.names)) == 7


def test_public_models_have_the_published_shapes(public_data):
    if not (shapes := public_data / "mip" / "baseline.tsv").exists():
        pytest.skip("BDCORE_DATA has no table of shapes, mip/baseline.tsv")
    with shapes.open() as table:
        for row in csv.DictReader(table, delimiter="\t"):
            if int(row["nonzeros"]) < 3000:
                matrix = standard_form(bdcore.read(public_data / "mip" / row["file"])).matrix
                expected = (int(row[k]) for k in ("standard_rows", "standard_columns", "nonzeros"))
                assert (*matrix.shape, matrix.nnz) == tuple(expected), row["file"]
