"""Short cuts in elimination: small ranks, sparse input that fills in, and results kept packed."""

import pickle

import numpy as np
import pytest
import scipy.sparse
from naive_elimination import arithmetic

import bdcore
from bdcore._native.core import unlimited
from bdcore._native.isa import instruction_sets
from bdcore.linalg import _elimination, _fill
from bdcore.linalg._matrix import as_matrix


@pytest.mark.parametrize("p", [2, 3, 61, 251, 65521, 2**31 - 1, 2**31 + 11, 2**63 - 25])
def test_small_ranks(p, monkeypatch):
    field, rng = arithmetic(p), np.random.default_rng(p)
    for m, n in [(0, 5), (1, 5), (7, 7), (8, 9), (16, 32), (17, 33), (32, 64), (32, 9)]:
        full = field.random(rng, m, n)
        for matrix in (full, full * (rng.random((m, n)) < 0.15), np.full((m, n), p - 1)):
            matrix = matrix[rng.integers(0, max(m, 1), m)] if n % 2 else matrix
            packed = bdcore.GF(p).pack(matrix.astype(np.int64))
            rank = len(field.rref(matrix)[1])
            for name in instruction_sets():
                monkeypatch.setenv("BDCORE_ISA", name)
                assert packed._dense.small_rank() == bdcore.rank(packed) == rank


def code(q, m, n, weight, seed=0):
    rng = np.random.default_rng(seed)
    places = rng.integers(0, m, weight * n), np.repeat(np.arange(n), weight)
    entries = scipy.sparse.dok_array((m, n), dtype=np.int64)
    entries[places] = rng.integers(1, q, weight * n)
    return entries.tocsr()


@pytest.mark.parametrize("q", [2, 3, 4, 9, 251, 2**61 - 1])
def test_the_rank_is_the_same_wherever_the_sparse_route_stops(q, monkeypatch):
    matrix = code(q, 150, 160, 3)
    rank = len(bdcore.rref(bdcore.GF(q).pack(matrix))[1])
    for speed in (1e-9, 1, 100, 1e9):
        monkeypatch.setattr(_fill, "_SPEED", dict.fromkeys(_fill._SPEED, speed))
        assert bdcore.rank(matrix, field=q) == rank < 150


@pytest.mark.parametrize("q", [2, 3, 251])
def test_a_matrix_that_fills_in_goes_the_dense_way(q, monkeypatch):
    monkeypatch.setattr(_elimination, "SMALL_AREA", 0)
    field, filling = bdcore.GF(q), code(q, 400, 800, 4)
    chain = scipy.sparse.eye_array(400, 800, dtype=int) + scipy.sparse.eye_array(400, 800, k=400)
    assert not _fill.fills_in(as_matrix(chain), field, unlimited())
    found = bdcore.kernel(filling, field=q)
    assert found._dense is not None and not (filling @ found.toarray().T % q).any()
    assert bdcore.rank(found, field=q) == found.shape[0] == 800 - bdcore.rank(filling, field=q)
    monkeypatch.setattr(_fill, "MOST_PACKED_BYTES", 100)
    assert not _fill.fills_in(as_matrix(filling), field, unlimited())


@pytest.mark.parametrize("q", [2, 3, 4, 27, 65521, 2**61 - 1])
def test_the_null_space_against_the_reduced_form(q):
    field, rng = arithmetic(q), np.random.default_rng(q)
    for m, n in [(0, 3), (3, 0), (5, 5), (9, 64), (40, 65), (70, 131)]:
        matrix = field.random(rng, m, n)[:, rng.integers(0, max(n, 1), n)].astype(np.int64)
        packed = bdcore.GF(q).pack(matrix)
        assert bdcore.kernel(packed) == bdcore.PackedMatrix._null_space(packed, unlimited())


def test_a_packed_result_is_an_ordinary_matrix():
    plain = as_matrix([[1, 0, 4], [0, 1, 3]])
    for look in (repr, hash, pickle.dumps, lambda a: (a.shape, a.nnz, a[-1, 2], a.tolist())):
        assert look(bdcore.rref([[1, 1, 2], [0, 1, 3]], field=5)[0]) == look(plain)
    form = bdcore.rref([[1, 1, 2], [0, 1, 3]], field=5)[0]
    assert bdcore.GF(3).pack(form).tolist() == [[1, 0, 1], [0, 1, 0]]
    assert type(form) is bdcore.Matrix and form == plain
    assert list(form.entries()) == list(plain.entries()) and not hasattr(form, "other")
