"""Calls on small things, and sparse input that fills in. Answers are compared first."""

import flint
import numpy as np
import peers
import pytest
import scipy.sparse

import bdcore

CALLS = 200


def best_times(rivals, rounds=7):
    return {name: min(times) for name, times in peers.take_turns(rivals, rounds).items()}


def compared(ours, theirs, calls=1):
    scale, unit = (1e6 / calls, "µs") if calls > 1 else (1e3, "ms")
    times = {"bdcore": ours, "the peer": theirs}
    return {name: f"{t * scale:.3g} {unit}" for name, t in times.items()} | {
        "faster by": f"{theirs / ours:.2f}×"
    }


@pytest.mark.parametrize("m", [16, 100])
@pytest.mark.parametrize("q", [2, 3, 4, 251])
def test_sage(q, m, record):
    """Matroid.rank and closure of random sets of any size, beside Sage"""
    sage = pytest.importorskip("sage.all__sagemath_modules")
    from sage.matroids.constructor import Matroid

    rng, field = np.random.default_rng(q), sage.GF(q)
    element = field.from_integer if field.degree() > 1 else field
    rows = rng.integers(0, q, (m, 2 * m)).tolist()
    theirs = Matroid(sage.matrix(field, [list(map(element, row)) for row in rows]))
    ours, calls = bdcore.Matroid(rows, field=q), 10 if q > 4 and m > 16 else CALLS
    sets = [rng.permutation(2 * m)[: rng.integers(1, 2 * m)].tolist() for _ in range(calls)]
    assert [(ours.rank(x), set(ours.closure(x))) for x in sets] == [
        (theirs.rank(x), theirs.closure(x)) for x in sets
    ]
    for question in ("rank", "closure"):
        asks = getattr(ours, question), getattr(theirs, question)
        times = best_times({ask: lambda ask=ask: list(map(ask, sets)) for ask in asks})
        case = {"field": f"GF({q})", "size": f"{m}×{2 * m}", "call": question}
        record(case | compared(*times.values(), calls))


@pytest.mark.parametrize("p", [2, 3, 251, 65521, 2**31 - 1, 2**61 - 1])
def test_packed_rank(p, record):
    """The rank of a 16×32 matrix, each library on its own type, beside python-flint"""
    matrices = np.random.default_rng(p).integers(0, p, (CALLS, 16, 32))
    ours = [bdcore.GF(p).pack(matrix) for matrix in matrices]
    theirs = [flint.nmod_mat(matrix.tolist(), p) for matrix in matrices]
    rivals = {
        "ours": lambda: [bdcore.rank(matrix) for matrix in ours],
        "theirs": lambda: [matrix.rank() for matrix in theirs],
    }
    assert rivals["ours"]() == rivals["theirs"]()
    record({"field": f"GF({p})"} | compared(*best_times(rivals, 30).values(), CALLS))


def parity_checks(m):
    """Return an m x 2m matrix with three ones in each column."""
    rng = np.random.default_rng(m)
    rows = np.concatenate([rng.choice(m, 3, replace=False) for _ in range(2 * m)])
    columns = np.repeat(np.arange(2 * m), 3)
    return scipy.sparse.csr_matrix((np.ones(6 * m, np.uint8), (rows, columns)), (m, 2 * m))


def test_fill_in(record):
    """A code with three ones in a column, given sparse, beside dense elimination and ldpc"""
    code = parity_checks(10_000)
    packed = bdcore.GF(2).pack(code)
    assert bdcore.rank(code, field=2) == bdcore.rank(packed)
    assert bdcore.GF(2).pack(bdcore.kernel(code, field=2)) == bdcore.kernel(packed)
    rank, kernel = bdcore.rank, bdcore.kernel
    for ours, dense in (rank, rank), (kernel, kernel), (kernel, bdcore.rref):
        rivals = {"ours": lambda f=ours: f(code, field=2), "dense": lambda f=dense: f(packed)}
        case = {"size": "10,000×20,000", "call": ours.__name__, "peer": f"packed {dense.__name__}"}
        record(case | compared(*best_times(rivals).values()))
    mod2, half = pytest.importorskip("ldpc.mod2"), parity_checks(5000)
    rivals = {"ours": lambda: bdcore.rank(half, field=2), "theirs": lambda: mod2.rank(half)}
    assert rivals["ours"]() == rivals["theirs"]()
    case = {"size": "5,000×10,000", "call": "rank", "peer": "ldpc.mod2.rank"}
    record(case | compared(*best_times(rivals, 2).values()))
