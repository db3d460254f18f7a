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
from bdcore.linalg import _independence
from bdcore.linalg._fields import Q, as_field
from bdcore.linalg._independence import dependencies, has_rank
from bdcore.linalg._matrix import as_matrix
from bdcore.linalg._row_space import is_basis


@pytest.fixture(params=[0, 1 << 25])
def _all_fills_in(monkeypatch, request):
    monkeypatch.setattr(_independence, "_trial_work", lambda matrix: 0)
    monkeypatch.setattr(_independence, "SMALL_AREA", request.param)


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


@pytest.mark.usefixtures("_all_fills_in")
@pytest.mark.parametrize("field", ["Q", 2, 5])
def test_ranks_and_relations(field):
    over = as_field(field)
    for seed in range(80):
        matrix = over._residues(as_matrix(awkward(seed)))
        rows = matrix.tolist()
        rank, found = oracles.rank(rows, field), dependencies(matrix, over, Budget())
        assert oracles.rank([rows[i] for i in found.basis()], field) == len(found.basis()) == rank
        assert not np.any(product(found.vectors.tolist(), rows, field))
        assert np.count_nonzero(found.own_coefficients()) == len(rows) - rank
        assert has_rank(matrix, rank, over, Budget())
        assert not has_rank(matrix, rank + 1, over, Budget())


def test_rows_are_compared_with_a_matrix_that_is_known_independent():
    a, b, c = [1, 1, 1, 0], [1, 2, 0, 1], [0, 1, 3, 3]
    cases = [([b, a], True), ([a, a], False), ([a, c], False), ([a], False), ([a, b, c], False)]
    for rows, wanted in [*cases, ([[2, 3, 1, 1], b], True)]:
        for pad in ([], [1], [2, 5]):  # so that no row is alone in a column
            given = as_matrix([a + a + pad, b + b + pad])
            ends = [[2 * x for x in pad] if row[0] == 2 else pad for row in rows]
            found = as_matrix([row + row + end for row, end in zip(rows, ends, strict=True)])
            assert is_basis(found, given, Q, Budget(), independent=True) == wanted


@pytest.mark.parametrize("time_limit", [0, 1])
def test_sides_follow_the_relations(time_limit):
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
