"""The short cuts for matrices that fill in, against the oracle."""

import random
from fractions import Fraction

import numpy as np
import oracles
import pytest
from checks import product

import bdcore
from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore.depth import _pipeline
from bdcore.linalg import _fill, _independence
from bdcore.linalg._dependencies import FillsIn
from bdcore.linalg._fields import Q, as_field
from bdcore.linalg._independence import dependencies, has_rank
from bdcore.linalg._matrix import as_matrix
from bdcore.linalg._row_space import is_basis
from bdcore.linalg._triangular import Peeling


@pytest.fixture(params=[0, 1 << 25])
def _all_fills_in(monkeypatch, request):
    monkeypatch.setattr(_independence, "_trial_work", lambda matrix: 0)
    monkeypatch.setattr(_independence, "SMALL_AREA", request.param)


def fills_in(*_):
    raise FillsIn


def awkward(seed):
    """Rows of any width, with sums, empty rows, and ranks that fall at the small primes."""
    rng = random.Random(seed)
    m, n = rng.randint(2, 6), rng.choice([3, 8, 90])
    rows = [[rng.choice([0, 1, 1, -2, 3]) for _ in range(n)] for _ in range(m)]
    for _ in range(rng.randrange(3)):
        row = product([[rng.randint(-1, 1) for _ in rows]], rows, "Q")[0]
        row[rng.randrange(n)] += rng.choice([0, 0, 1, 2, 6, 1506])
        rows.insert(rng.randrange(m), row)
    return rows + [[0] * n] * (seed % 5 == 0)


def check_dependencies(matrix, field):
    """Return the rank, and whether relations came with the basis."""
    rows = matrix.tolist()
    rank = oracles.rank(rows, field)
    basis, vectors = dependencies(matrix, as_field(field), Budget())
    assert oracles.rank([rows[i] for i in basis], field) == len(basis) == rank
    if vectors is None:  # allowed only where the core's columns prove the rank
        core = Peeling(matrix).core()
        assert field == "Q"
        assert oracles.rank(core.tolist()) == np.count_nonzero(core.toarray().any(axis=0))
    else:
        assert not np.any(product(vectors.tolist(), rows, field))
        own = np.delete(vectors.toarray(), basis, axis=1) != 0
        assert np.array_equal(own, np.eye(len(rows) - rank))
    return rank, vectors is not None


@pytest.mark.usefixtures("_all_fills_in")
@pytest.mark.parametrize("field", ["Q", 2, 5])
def test_ranks_and_relations(field):
    over = as_field(field)
    for seed in range(80):
        matrix = over._residues(as_matrix(awkward(seed)))
        rank, _ = check_dependencies(matrix, field)
        assert has_rank(matrix, rank, over, Budget())
        assert not has_rank(matrix, rank + 1, over, Budget())


@pytest.mark.usefixtures("_all_fills_in")
@pytest.mark.parametrize("cost", [0, 0.02, 1e9])  # of dense work: all, some or none is done so
@pytest.mark.parametrize("field", ["Q", 2, 9, 251, 2**63 - 25])
def test_relations_at_one_prime(monkeypatch, field, cost):
    monkeypatch.setattr(_independence, "_sparse_dependence", fills_in)
    monkeypatch.setattr(_fill, "_dense_costs", lambda over: (over._native, cost, 1e9))
    outcomes = set()
    for seed in range(40):
        rng = np.random.default_rng(seed)
        rank, n = rng.integers(3, 14), rng.integers(3, 20)
        rows = rng.integers(-2, 3, (rank, n)) * (rng.random((rank, n)) < 0.5)
        sums = rng.integers(-1, 2, (3, rank)) * rng.choice([1, 1, 1000]) @ rows
        sums[0, 0] += rng.choice([0, 0, _independence.RELATIONS_PRIME])  # an unlucky prime
        mixed = rng.permutation(np.vstack([rows, sums]))
        matrix = as_matrix(mixed % 9 if field == 9 else mixed)
        outcomes.add(check_dependencies(as_field(field)._residues(matrix), field)[1])
    assert outcomes == ({False, True} if field == "Q" else {True})


def test_small_relations_of_a_core_that_fills_in_need_no_elimination_over_q(monkeypatch):
    monkeypatch.setattr("bdcore.linalg._packed.flint_rank", None)
    monkeypatch.setattr(_independence, "_sparse_dependence", fills_in)
    monkeypatch.setattr(_independence, "dense_relations", None)
    groups, size, n = 4, 400, 4000
    rng, rows = np.random.default_rng(0), np.zeros((groups * size, n), np.int8)
    for group in range(groups):  # each column is in one row of each group
        rows[group * size + rng.permutation(n) % size, np.arange(n)] = 1
    assert bdcore.rank(rows) == groups * (size - 1) + 1


def test_rows_are_compared_with_a_matrix_that_is_known_independent():
    a, b, c = [1, 1, 1, 0], [1, 2, 0, 1], [0, 1, 3, 3]
    cases = [([b, a], True), ([a, a], False), ([a, c], False), ([a], False), ([a, b, c], False)]
    for rows, wanted in [*cases, ([[2, 3, 1, 1], b], True)]:
        for pad in ([], [1], [2, 5]):  # so that no row is alone in a column
            given = as_matrix([a + a + pad, b + b + pad])
            ends = [[2 * x for x in pad] if row[0] == 2 else pad for row in rows]
            found = as_matrix([row + row + end for row, end in zip(rows, ends, strict=True)])
            assert is_basis(found, given, Q, Budget(), independent=True) == wanted


@pytest.mark.parametrize(("time_limit", "filling"), [(0, False), (1, False), (0, True)])
def test_sides_follow_the_relations(monkeypatch, time_limit, filling):
    if filling:
        monkeypatch.setattr(_independence, "_sparse_dependence", fills_in)
        monkeypatch.setattr("bdcore.linalg._basis.small_echelon", lambda *_: None)
    verdicts = set()
    for seed in range(40):
        rng = random.Random(seed)
        scales = (Fraction(rng.choice([1, -2, 6]), rng.choice([1, 4])) for _ in range(9))
        rows = [[a * s for a in row[:8]] for row, s in zip(awkward(seed), scales, strict=False)]
        sides = [sum(row) + Fraction(rng.random() < 0.2, 3) for row in rows]
        model = bdcore.Program(rows, sides, integer=False)
        reduced = bdcore.reduce(model, time_limit=time_limit, method="heuristic")
        system = [[*row, side] for row, side in zip(rows, sides, strict=True)]
        assert reduced.infeasible == (oracles.rank(system) > oracles.rank(rows))
        assert bdcore.verify(model, reduced.certificate)
        verdicts.add(reduced.infeasible)
    assert verdicts == {False, True}


@pytest.mark.parametrize("method", ["auto", "search", "approx"])
def test_the_given_rows_are_the_answer_if_no_prime_is_confirmed_in_time(monkeypatch, method):
    def too_slow(*_):
        raise OutOfBudget("time")

    monkeypatch.setattr(_pipeline, "has_rank", too_slow)
    monkeypatch.setattr("bdcore.linalg._basis.small_echelon", lambda *_: None)
    rows = np.random.default_rng(0).integers(0, 3, (8, 30))
    reduced = bdcore.reduce(rows, method=method)
    assert (reduced.stopped_by, reduced.rank, reduced.lower_bound) == ("time", 8, 1)
    assert bdcore.verify(rows, reduced.certificate)
