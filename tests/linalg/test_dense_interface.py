"""The public functions of linear algebra, over every kind of field and of input."""

import os
import pickle
import signal
import threading
from fractions import Fraction

import flint
import numpy as np
import pytest
import scipy.sparse
from naive_elimination import arithmetic

import bdcore
from bdcore import GF, InputError, Matrix, PackedMatrix, Subspace
from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore._native.isa import instruction_sets
from bdcore.linalg import _elimination

FINITE = [2, 3, 4, 9, 251, 256, 2**16, 65521, 2**31 - 19, 2**63 - 25, 2**89 - 1]
ORDERS = [0, *FINITE]  # 0 stands for Q
DTYPES = ["?", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", ">i2", ">u8"]


def of_rank_at_most(order, rng, m, n, rank):
    field = arithmetic(order)
    return field.product(field.random(rng, m, rank), field.random(rng, rank, n))


def naive_rank(order, matrix):
    return len(arithmetic(order).rref(matrix)[1])


@pytest.fixture(params=["dense", "sparse"])
def route(request, monkeypatch):
    """Send even small matrices down the sparse route, or leave them to the dense one."""
    if request.param == "sparse":
        monkeypatch.setattr(_elimination, "SMALL_AREA", -1)
        monkeypatch.setattr(_elimination, "SMALL_RATIONAL_AREA", -1)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("m, n, r", [(0, 0, 0), (0, 3, 0), (3, 0, 0), (3, 4, 0), (9, 21, 6)])
def test_rank_rref_and_kernel(order, m, n, r, route):
    field, rng, over = arithmetic(order), np.random.default_rng(order), order or "Q"
    a = of_rank_at_most(order, rng, m, n, r).astype(object)
    a[:, 1::4] = 0
    expected, expected_pivots = field.rref(a)
    form, pivots = bdcore.rref(a, field=over)
    assert isinstance(form, Matrix)
    assert (form.shape, form.tolist(), pivots) == ((m, n), expected.tolist(), expected_pivots)
    assert bdcore.rank(a, field=over) == len(pivots)
    basis = np.asarray(bdcore.kernel(a, field=over))
    assert basis.shape == (n - len(pivots), n)
    assert not field.product(a, basis.T).any()
    assert all(unit in basis.T.tolist() for unit in np.eye(len(basis), dtype=int).tolist())


@pytest.mark.parametrize("order", ORDERS)
def test_solve_and_inverse(order, route):
    field, rng, over = arithmetic(order), np.random.default_rng(order), order or "Q"
    a = of_rank_at_most(order, rng, 11, 19, 7).astype(object)
    b = field.product(a, field.random(rng, 19, 3))
    assert np.array_equal(field.product(a, bdcore.solve_linear(a, b, field=over)), b)
    x = bdcore.solve_linear(a, b[:, 0].tolist(), field=over)
    assert x.shape == (19,) and np.array_equal(field.product(a, x[:, None]), b[:, :1])
    assert bdcore.solve_linear(a, np.eye(11, dtype=int), field=over) is None

    ones = np.eye(13, dtype=int)
    lower, upper = (np.tril(field.random(rng, 13, 13), -1) + ones for _ in range(2))
    square = field.product(lower, upper.T)[::-1].astype(object)
    assert np.array_equal(field.product(square, bdcore.inverse(square, field=over)), ones)
    with pytest.raises(InputError, match="singular"):
        bdcore.inverse(a[:, :11], field=over)


@pytest.mark.parametrize("order", FINITE)
def test_a_packed_input_is_kept_and_gives_packed_results(order):
    field, rng = arithmetic(order), np.random.default_rng(order)
    a = of_rank_at_most(order, rng, *((70, 131, 8) if order < 2**63 else (9, 11, 4)))
    packed = GF(order).pack(a)
    form, basis = bdcore.rref(packed)[0], bdcore.kernel(packed, field=order)
    solution = bdcore.solve_linear(packed, packed)
    for result in form, basis, solution, Subspace(packed).basis:
        assert isinstance(result, PackedMatrix) and result.field == GF(order)
        assert result == GF(order).pack(result.tolist()) == pickle.loads(pickle.dumps(result))
    assert not field.product(a[:5], np.asarray(basis).T).any()
    assert np.array_equal(field.product(a[:5], solution), a[:5])
    assert packed.tolist() == a.tolist() and packed[-1, 7] == a[-1, 7] and packed != form
    with pytest.raises(InputError, match=r"packed over GF\(\d+\), not over GF\(5\)"):
        bdcore.rank(packed, field=5)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("p", [2, 3, 251, 257, 2**31 - 19, 2**63 - 25])
def test_arrays_of_any_type_sign_and_stride(dtype, p, monkeypatch):
    rng = np.random.default_rng(p)
    low, high = (0, 1) if dtype == "?" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    bounds = [(low, high), (0, min(high, p - 1)), (max(low, 1 - p), min(high, p - 1))]
    kind = np.int64 if low else np.uint64
    a = np.array([rng.integers(*pair, 530, kind, endpoint=True) for pair in bounds], dtype)
    a[0, :2] = low, high
    unaligned = np.frombuffer(b"." + a.tobytes(), dtype, offset=1).reshape(a.shape)
    for view in a, a[::-1, ::-2], np.asfortranarray(a), a.T[:70], unaligned:
        expected = (view.astype(object) % p).tolist()
        for name in instruction_sets():
            monkeypatch.setenv("BDCORE_ISA", name)
            assert GF(p).pack(view).tolist() == expected
    assert GF(p).pack(bdcore.linalg._matrix.as_matrix(a)) == GF(p).pack(a)


def test_other_kinds_of_matrix():
    rows = [[10**200, -1, 0], [Fraction(1, 2), 0.1, 3]]
    assert GF(7).pack(rows).tolist() == [[10**200 % 7, 6, 0], [4, 5, 3]]
    assert GF(9).pack(np.array([[-1, -3, -5, 8]])).tolist() == [[2, 6, 7, 8]]
    assert GF(9).pack([[-1, -3, -5, 8]]).tolist() == [[2, 6, 7, 8]]
    assert bdcore.rank(flint.nmod_mat([[1, 2], [3, 1]], 5), field=5) == 1
    assert bdcore.rank(np.diag([1, _elimination.TRIAL_PRIME])) == 2
    assert bdcore.inverse([[0.5, 0], [0, -3]]).tolist() == [[2, 0], [0, Fraction(-1, 3)]]
    assert repr(GF(5).pack([[1, -1]])) == "PackedMatrix(1 x 2 over GF(5))\n1 4"


@pytest.mark.parametrize("field", ["Q", 2, 2**31 - 19])
def test_a_large_sparse_matrix_is_never_made_dense(field, monkeypatch):
    n = 6000
    path = scipy.sparse.eye_array(n - 1, n, dtype=int) - scipy.sparse.eye_array(
        n - 1, n, k=1, dtype=int
    )
    monkeypatch.setattr(_elimination, "pack", None)
    assert bdcore.rank(path, field=field) == n - 1
    assert bdcore.kernel(path, field=field).tolist() == [[1] * n]
    form, pivots = bdcore.rref(path, field=field)
    assert pivots == tuple(range(n - 1))
    assert (form.nnz, form[7, -1]) == (2 * n - 2, -1 if field == "Q" else field - 1)
    x = bdcore.solve_linear(path, [1] * (n - 1), field=field)
    assert ((path @ x == 1) if field == "Q" else (path @ x % field == 1)).all()


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: bdcore.rank([[1, 2], [3]], field=2), "ragged"),
        (lambda: bdcore.rref(np.array([[np.nan]]), field=2), "not a finite number"),
        (lambda: bdcore.rank(np.arange(3), field=2), "two dimensions"),
        (lambda: bdcore.rank([[1]], field=6), "not a prime power"),
        (lambda: bdcore.rank([[1]], threads=0), "threads"),
        (lambda: GF(4).pack(np.array([[1, 4]])), "row 0, column 1: 4 is no element"),
        (lambda: GF(4).pack(np.full((1, 600), 2**64 - 1, np.uint64)), "no element"),
        (lambda: GF(3).pack([[Fraction(1, 3)]]), "denominator"),
        (lambda: GF(3).pack(np.ma.masked_equal([[1, 2]], 2)), "masked"),
        (lambda: bdcore.inverse([[1, 2]]), "square"),
        (lambda: bdcore.solve_linear([[1, 2]], [1, 2]), "1 rows, and the right-hand side 2"),
        (lambda: bdcore.solve_linear(GF(2).pack([[1]]), GF(3).pack([[1]])), "packed over"),
        (lambda: Subspace([[1]]) + Subspace([[1]], field=2), "different spaces"),
        (lambda: Subspace([[1]]) & Subspace([[1, 0]]), "different spaces"),
        (lambda: Subspace([[1]]) / [[1]], "expected a Subspace"),
        (lambda: [1, 2] in Subspace([[1]]), "2 entries, not 1"),
        (lambda: [[1]] in Subspace([[1]]), "is a vector"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("order", ORDERS)
def test_subspaces(order):
    field, rng, over = arithmetic(order), np.random.default_rng(order), order or "Q"
    rows = field.random(rng, 9, 17)
    a, b = (field.product(field.random(rng, 8, 6), part) for part in (rows[:6], rows[3:]))
    u, w, zero = Subspace(a, field=over), Subspace(b, field=over), Subspace(0 * a, field=over)
    total, common, quotient = u + w, u & w, u / w
    assert total.basis.tolist() == field.rref(np.vstack([a, b]))[0][: total.dimension].tolist()
    assert total.dimension == naive_rank(order, np.vstack([a, b]))
    assert common.dimension == u.dimension + w.dimension - total.dimension > 0
    for space in a, b:
        assert naive_rank(order, np.vstack([space, common.basis])) == naive_rank(order, space)
    assert (quotient + w, quotient & w) == (total, zero)
    assert quotient == total / w == Subspace(quotient.basis, field=over)
    assert common == Subspace(common.basis, field=over)
    assert zero <= common <= u <= total and not u >= total and u & zero == zero
    assert a[0] in u and a[1].tolist() in u and np.asarray(quotient.basis)[0] not in w
    assert {u, pickle.loads(pickle.dumps(u)), Subspace(a[::-1], field=over)} == {u}


@pytest.mark.parametrize("threads", [1, 2])
def test_elimination_obeys_its_budget(threads):
    packed = GF(2**61 - 1).pack(np.random.default_rng(0).integers(0, 2**60, (1500, 1500)))
    with pytest.raises(OutOfBudget, match="time"):
        packed._rref(Budget(time_limit=0.01, threads=threads))
    budget = Budget(memory_limit=100_000, threads=threads)
    with pytest.raises(OutOfBudget, match="memory"):
        packed._rref(budget)
    assert budget.memory_left() == 100_000


@pytest.mark.parametrize("threads", [1, 3])
def test_any_memory_limit_gives_the_answer_or_says_so(threads):
    packed = GF(251).pack(np.random.default_rng(0).integers(0, 251, (600, 900)))
    expected, outcomes = packed._rref(Budget())[0], set()
    for limit in range(1000, 2_500_000, 60_000):
        budget = Budget(memory_limit=limit, threads=threads)
        try:
            assert packed._rref(budget)[0] == expected
            outcomes.add("answer")
        except OutOfBudget:
            outcomes.add("refusal")
        assert budget.memory_left() == limit
    assert outcomes == {"answer", "refusal"}


def test_ctrl_c_stops_an_elimination_inside_the_native_call():
    packed = GF(2**61 - 1).pack(np.random.default_rng(0).integers(0, 2**60, (2500, 2500)))
    budget = Budget(threads=2)
    threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        packed._dense.rref(budget)
    with pytest.raises(KeyboardInterrupt):  # it was the native call's budget that saw it
        budget.check()
