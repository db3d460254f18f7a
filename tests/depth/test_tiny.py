"""The short path for tiny matrices, against the recurrence and the long path."""

import pickle
from fractions import Fraction

import oracles
import pytest

import bdcore
from bdcore._native import tiny
from bdcore.depth._tiny import Optimum


@pytest.mark.parametrize("count", [12, pytest.param(600, marks=pytest.mark.slow)])
@pytest.mark.parametrize("field", ["Q", 2, 3, 4, 2**61 - 1])
def test_it_equals_the_recurrence_and_its_rows_come_later(field, count):
    short = 0
    for seed in range(count):
        rows = oracles.random_matrix(seed, field, 12)
        depth = oracles.recurrence_depth(rows, field)
        result = bdcore.branch_depth(rows, field=field, max_depth=2)
        short += isinstance(result._found, Optimum)
        wanted = oracles.rank(rows, field), depth, depth, depth > 2
        assert (result.rank, result.depth, result.lower_bound, result.exceeds) == wanted
        assert pickle.loads(pickle.dumps(result)) == result and "certificate" not in vars(result)
        claim = result.certificate
        assert bdcore.verify(rows, claim) and claim.witness.kind != "exhaustive"
        assert (claim.rows.shape[0], claim.depth, claim.witness.bound) == wanted[:3]
    assert short > count / 2


@pytest.mark.parametrize("p", [2**31 - 1, 2**61 - 1])
def test_no_prime_of_the_short_path_can_be_unlucky(p):
    assert bdcore.branch_depth([[1, 1, 0], [0, 1, 1], [p - 1, 0, 1]]).depth == 1
    assert bdcore.branch_depth([[1, 0, 1], [0, 1, p]]).depth == 2


def test_fractions_signs_and_bad_entries():
    assert bdcore.branch_depth([[Fraction(1, 2), 1, 0], [0, 1, Fraction(-1, 3)]]).depth == 2
    assert bdcore.branch_depth([[Fraction(1, 2), 1], [-2, 1]], field=5).rank == 1
    assert bdcore.branch_depth([[-3, 1], [6, 1]], field=9).rank == 1
    with pytest.raises(bdcore.InputError, match="no element"):
        bdcore.branch_depth([[4]], field=4)


def test_a_failed_check_is_an_error(monkeypatch):
    monkeypatch.setattr(tiny, "settle", lambda *_: None)
    with pytest.raises(bdcore.VerificationError):
        bdcore.branch_depth([[1]])
