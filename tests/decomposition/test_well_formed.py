"""A certificate built in Python gets the checks that one read from JSON gets."""

from dataclasses import fields, replace
from fractions import Fraction

import numpy as np
import pytest

import bdcore
from bdcore import InputError, Matrix, Program, VerificationError
from bdcore.linalg._matrix import as_matrix

MODEL = Program([[1, 1]], [1])
WRONG = (1.0, True, b"1", object(), [None], (0.0,), ((0,),), {0: 0}, np.zeros((1, 1)), Fraction(1))


@pytest.fixture(scope="module")
def claim():
    return bdcore.reduce(MODEL).certificate


def test_halved_rows_do_not_prove_a_feasible_model_infeasible(claim):
    half = Fraction(1, 2)
    hidden = Matrix(2, [0, 2], [0, 1], np.array([half, half], dtype=object))
    for rows in (as_matrix([[half, half]]), hidden):
        with pytest.raises(VerificationError, match="not an integer"):
            bdcore.verify(MODEL, replace(claim, rows=rows, rhs=(half,), infeasibility="integers"))
    with pytest.raises(VerificationError, match="no infeasibility called"):
        bdcore.verify(MODEL, replace(claim, infeasibility="cuts"))


@pytest.mark.parametrize("value", WRONG, ids=lambda value: type(value).__name__)
def test_a_wrong_type_is_rejected_in_every_part(claim, value):
    forged = [replace(claim, **{part.name: value}) for part in fields(claim)]
    for part in fields(claim.witness):
        forged.append(replace(claim, witness=replace(claim.witness, **{part.name: value})))
    for certificate in forged:
        with pytest.raises(VerificationError):
            bdcore.verify(MODEL, certificate)


@pytest.mark.parametrize(
    ("indptr", "indices"),
    [([0, 2], [0, 0]), ([0, 2], [0, 2]), ([0, 2], [-1, 0]), ([0, 9], [0, 1]), ([], [0, 1])],
)
def test_a_broken_layout_is_rejected(claim, indptr, indices):
    with pytest.raises(VerificationError, match="row"):
        bdcore.verify(MODEL, replace(claim, rows=Matrix(2, indptr, indices, np.array([1, 1]))))


def test_numpy_integers_and_lists_serve(claim):
    assert bdcore.verify(MODEL, replace(claim, parents=np.array([-1]), depth=np.int8(1), rhs=[1]))


def test_a_field_can_be_demanded(claim):
    binary = bdcore.reduce(MODEL, field=2).certificate
    assert bdcore.verify(MODEL, binary)
    assert bdcore.verify(MODEL, binary, field="GF(2)")
    for certificate, field in ((binary, "Q"), (binary, 4), (claim, 2)):
        with pytest.raises(VerificationError, match="was asked for"):
            bdcore.verify(MODEL, certificate, field=field)


def test_swapped_arguments_get_a_hint(claim):
    with pytest.raises(InputError, match="the certificate second"):
        bdcore.verify(claim, MODEL)
