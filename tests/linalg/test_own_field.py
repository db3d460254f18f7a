"""A matrix keeps its field through every public function."""

import flint
import numpy as np
import pytest

import bdcore
from bdcore import GF, InputError, InputWarning, VerificationError

TRIANGLE = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]  # rank 2 in characteristic 2, and else 3
BINARY = {
    "packed": lambda: GF(2).pack(TRIANGLE),
    "nmod_mat": lambda: flint.nmod_mat(TRIANGLE, 2),
    "fmpz_mod_mat": lambda: flint.fmpz_mod_mat(TRIANGLE, flint.fmpz_mod_ctx(2)),
    "nmod lists": lambda: flint.nmod_mat(TRIANGLE, 2).tolist(),
    "fmpz_mod lists": lambda: flint.fmpz_mod_mat(TRIANGLE, flint.fmpz_mod_ctx(2)).tolist(),
}


def check_binary(A):
    for function in (bdcore.branch_depth, bdcore.reduce):
        result = function(A)
        assert (result.rank, result.depth, result.certificate.field) == (2, 2, GF(2))
        assert bdcore.verify(A, result.certificate)
    assert bdcore.rank(A) == bdcore.Subspace(A).dimension == bdcore.Matroid(A).rank() == 2
    assert bdcore.rref(A)[1] == (0, 1)
    assert bdcore.kernel(A).tolist() == [[1, 1, 1]]
    assert bdcore.solve_linear(A, [1, 0, 0]) is None
    with pytest.raises(InputError, match=r"singular over GF\(2\)"):
        bdcore.inverse(A)
    assert (bdcore.tree_depth(A).depth, bdcore.entry_complexity(A)) == (3, 2)
    rational = bdcore.branch_depth(A, field="Q")
    assert (rational.rank, rational.depth) == (3, 1)
    assert bdcore.verify(A, rational.certificate, field="Q")
    with pytest.raises(VerificationError, match=r"over Q, and the matrix over GF\(2\)"):
        bdcore.verify(A, rational.certificate)
    with pytest.warns(InputWarning, match="a Program is over Q"):
        assert bdcore.rank(bdcore.Program(A, 0).matrix) == 3


@pytest.mark.parametrize("kind", BINARY)
def test_a_matrix_brings_its_field(kind):
    check_binary(BINARY[kind]())


@pytest.mark.parametrize("modulus", [1, 4, 6])
def test_a_composite_modulus_is_no_field(modulus):
    A = flint.nmod_mat(TRIANGLE, modulus)
    for function in (bdcore.rank, bdcore.reduce, bdcore.branch_depth, bdcore.Matroid):
        with pytest.raises(InputError, match=f"modulo {modulus}, which are not a field"):
            function(A)
    assert bdcore.rank(A, field=2) == (2 if modulus > 1 else 0)


def test_a_plain_matrix_holds_entries_alone():
    A = [[1, 2, 3], [0, 1, 4]]
    reduced = bdcore.reduce(A, field=5)
    for result in (
        reduced.matrix,
        reduced.transform(),
        bdcore.Certificate.from_json(reduced.certificate.to_json()).rows,
        bdcore.rref(A, field=5)[0],
        bdcore.kernel(A, field=5),
        bdcore.inverse([[2]], field=5),
        bdcore.solve_linear(A, [[1], [2]], field=5),
        bdcore.Subspace(A, field=5).basis,
    ):
        assert str(bdcore.Subspace(result).field) == "Q"


def test_both_sides_of_a_system_bring_a_field():
    assert bdcore.solve_linear([[2]], flint.nmod_mat([[1]], 5)).tolist() == [[3]]
    with pytest.raises(InputError, match="the right-hand side is not"):
        bdcore.solve_linear(flint.nmod_mat([[2]], 3), flint.nmod_mat([[1]], 5))


@pytest.mark.slow
def test_galois_arrays():
    galois = pytest.importorskip("galois")
    check_binary(galois.GF2(TRIANGLE))
    nine = galois.GF(9, compile="python-calculate")
    A = nine([[1, 3, 5], [4, 7, 2], [8, 0, 6]])
    assert bdcore.rref(A[:2])[0].tolist() == A[:2].row_reduce().tolist()
    assert bdcore.rank([A[0], A[0] * nine(5)]) == 1
    other = galois.GF(9, irreducible_poly="x^2 + 1", compile="python-calculate")(np.array(A))
    for call in (bdcore.rank, bdcore.reduce, GF(9).pack, lambda B: bdcore.rank(B, field=9)):
        with pytest.raises(InputError, match="Conway"):
            call(other)
