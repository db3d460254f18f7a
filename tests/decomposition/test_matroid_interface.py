"""The packed matroid against the sparse one; duals, bases, labels, and other libraries' objects."""

import itertools
import pickle
import random

import networkx
import numpy as np
import oracles
import pytest

import bdcore
from bdcore import Matroid
from bdcore._native.matroid import Packed, minor_bits
from bdcore.linalg._matrix import as_matrix

FIELDS = ["Q", 2, 3, 4, 9, 251, 2**63 - 25]


def sparse_random(rng, field, m, n, share):
    most = 2 if field == "Q" else field
    return rng.integers(1, most, (m, n)) * (rng.random((m, n)) < share)


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize(("m", "n"), [(5, 9), (30, 63), (20, 64), (33, 65), (60, 129), (12, 512)])
def test_packed_and_sparse_answers_agree(field, m, n):
    rng = np.random.default_rng(n)
    matroid = Matroid(sparse_random(rng, field, m, n, 2.2 / m), field=field)
    fast, slow = matroid._ranks, matroid._sparse
    assert isinstance(fast, Packed)
    assert fast.components() == slow.components()
    circuits = list(itertools.islice(fast.circuits(n), 4))
    sets = [rng.permutation(n)[:size].tolist() for size in (0, 1, m // 2, m, 2 * m, n)]
    for elements in [*sets, *map(list, circuits), [*circuits[0], *circuits[-1]]]:
        for question in ("rank", "closure", "is_circuit"):
            assert getattr(fast, question)(elements) == getattr(slow, question)(elements)
    assert all(slow.is_circuit(list(circuit)) for circuit in circuits)
    for most in range(1, 7 if n < 10 else 3 if n < 64 else 1):
        assert sorted(fast.circuits(most)) == sorted(slow.circuits(most))


@pytest.mark.parametrize("field", ["Q", 2, 3, 4, 2**89 - 1])
def test_bases_duals_and_connectivity(field):
    for seed in range(4):
        rows = oracles.random_matrix(seed, field, 7)
        matroid, ranks = Matroid(rows, field=field), oracles.subset_ranks(rows, field).tolist()
        n, everything = len(matroid), len(ranks) - 1
        bases = [
            chosen
            for chosen in itertools.combinations(range(n), ranks[-1])
            if ranks[sum(1 << j for j in chosen)] == ranks[-1]
        ]
        assert list(matroid.bases()) == bases and matroid.basis() in bases
        complements = {tuple(j for j in range(n) if j not in basis) for basis in bases}
        assert set(matroid.dual().bases()) == complements
        for x in random.Random(seed).choices(range(len(ranks)), k=8):
            chosen = [j for j in range(n) if x >> j & 1]
            assert matroid.is_independent(chosen) == (ranks[x] == len(chosen))
            assert matroid.is_basis(chosen) == (tuple(chosen) in bases)
            assert matroid.connectivity(chosen) == ranks[x] + ranks[everything ^ x] - ranks[-1]
            assert matroid.delete(chosen).rank() == ranks[everything ^ x]


def test_a_prime_that_divides_a_minor_is_never_used_over_q():
    for p in (2**31 - 1, 2**61 - 1):
        a = int(p**0.5) + 1
        rows = [[a, 1, 0], [a * a - p, a, 0]]
        assert Matroid(rows).rank([0, 1]) == 2
    rng = np.random.default_rng(0)
    for size in range(1, 7):
        rows = rng.integers(-9, 10, (size, size + 1))
        largest = max(abs(np.linalg.det(np.delete(rows, j, 1))) for j in range(size + 1))
        assert round(largest) <= 2 ** minor_bits(as_matrix(rows)) <= 32**size


def test_labels_survive_minors():
    labels = ["x", (1, 2), 0, None]
    matroid = Matroid([[1, 0, 1, 1], [0, 1, 1, 2]], field=3, labels=labels)
    assert matroid.elements == tuple(labels) and matroid.closure([0]) == (0,)
    assert matroid.contract([0]).delete(["x"]).dual().components() == (((1, 2), None),)
    assert matroid.restrict([None, "x"]).basis() == (None, "x")
    assert matroid.contract_subspace([[1, 0]]).loops() == ("x",)
    assert pickle.loads(pickle.dumps(matroid)) == Matroid(matroid) == matroid
    assert matroid != Matroid(matroid.matrix, field=3)
    assert Matroid([[1, 2]], labels="ab").finite_image().elements == ("a", "b")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Matroid([[1, 1]], labels="abc"), "3 labels for 2"),
        (lambda: Matroid([[1, 1]], labels="aa"), "twice"),
        (lambda: Matroid([[1, 1]], labels={1, 2}), "in order"),
        (lambda: Matroid([[1, 1]], labels=[[], []]), "hashable"),
        (lambda: Matroid([[1, 1]], labels="ab").rank([0]), "no element 0"),
        (lambda: Matroid([[1, 1]], labels="ab").rank(5), "list of labels"),
        (lambda: Matroid([[1, 1]]).rank([True]), "whole numbers"),
        (lambda: Matroid([[1, 1]]).rank([2**64]), "range"),
        (lambda: bdcore.branch_depth(Matroid([[1, 1]]), field=2), "over Q, not over GF"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(bdcore.InputError, match=message):
        call()


def test_a_matroid_goes_wherever_a_matrix_does():
    triangle = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
    binary, rational = Matroid(triangle, field=2), Matroid(triangle)
    for function in (bdcore.branch_depth, bdcore.reduce):
        assert (function(binary).depth, function(rational).depth) == (2, 1)
        assert bdcore.verify(binary, function(binary).certificate)
        with pytest.raises(bdcore.VerificationError, match="over GF"):
            bdcore.verify(rational, function(binary).certificate)


def test_networkx_graphs():
    path = networkx.path_graph("gfedcba")
    path.add_edges_from(["zz"])
    found = bdcore.tree_depth(path)
    assert (found.depth, found.exact, found.parents[3], found.parents[7]) == (3, True, -1, -1)
    doubled = networkx.MultiGraph([(0, 1), (0, 1), (1, 2)])
    assert list(Matroid.from_graph(doubled).circuits()) == [(0, 1)]
    assert bdcore.branch_depth(networkx.petersen_graph()).depth == 5


def test_sage_objects():
    sage = pytest.importorskip("sage.all__sagemath_modules")
    from sage.matroids.constructor import Matroid as SageMatroid
    from sage.matroids.database_matroids import R10, Fano, Vamos

    for theirs in (Fano(), R10(), SageMatroid(sage.matrix(sage.QQ, [[1, 0, "1/2"], [0, 1, 3]]))):
        ours = Matroid(theirs)
        assert set(map(frozenset, ours.circuits())) == set(theirs.circuits())
        assert bdcore.verify(theirs, bdcore.branch_depth(theirs).certificate)
    assert bdcore.rank(sage.matrix(sage.GF(2), [[1, 1, 0], [0, 1, 1], [1, 0, 1]])) == 2
    w = sage.GF(9).gen()
    matrix = sage.matrix([[w, 1, w + 2], [w**3, w**2, 1]])
    expected = [[x.to_integer() for x in row] for row in matrix.echelon_form()]
    assert bdcore.rref(matrix)[0].tolist() == expected
    other = sage.GF(9, "b", modulus=[1, 0, 1])
    for bad in (Vamos(), *(sage.matrix(ring, [[1]]) for ring in (other, sage.Zmod(4), sage.RR))):
        with pytest.raises(bdcore.InputError):
            bdcore.branch_depth(bad)
