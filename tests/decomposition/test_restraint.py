"""Builds on rows with slacks and equations: exact, complete, and within their restraints."""

import math
import random
from itertools import islice

import numpy as np
import oracles
import pytest
from checks import forest_depth

from bdcore._native.core import Budget
from bdcore.decomposition._hierarchy import Hierarchy
from bdcore.decomposition._rows import Restraint, arrange
from bdcore.linalg._basis import row_basis
from bdcore.linalg._fields import Q
from bdcore.linalg._matrix import as_matrix
from bdcore.linalg._modular import SPARSE_BITS, prime_fields


def instance(seed, size):
    """Return rows on a few shared columns, most with a slack, and a hierarchy that halves them."""
    rng = random.Random(seed)
    m, shared = rng.randint(6, 14), rng.randint(1, 4)
    values = [0, 0, 1, -1, *(rng.randint(-size, size) for _ in range(4))]
    rows = [
        [rng.choice(values) for _ in range(shared)]
        + [int(j == i or (j == i + 1 and rng.random() < 0.3)) for j in range(m)]
        for i in range(m)
    ]
    parents = [-1] + [(v - 1) // 2 for v in range(1, 15)]
    home = [rng.randrange(15) for _ in range(shared)] + [7 + 8 * j // m for j in range(m)]
    return rows, Hierarchy(np.array(parents), np.array(home))


def built(rows, hierarchy, target=0, restraint=None, budget=None):
    budget, restraint = budget or Budget(), restraint or Restraint()
    found = arrange(as_matrix(rows), Q, hierarchy, budget, target, restraint)
    result = found.matrix.tolist()
    assert oracles.rref(result) == oracles.rref(rows)
    assert [a != b for a, b in zip(result, rows, strict=True)] == found.is_new.tolist()
    return found, forest_depth(result, found.parents)


@pytest.mark.parametrize("size", [3, 2**15, 2**31, 2**61, 2**62 + 5, 2**64, 10**40])
def test_entries_of_any_size_reach_the_depth(size):
    for seed in range(6):
        rows, hierarchy = instance(seed, size)
        wanted = oracles.hierarchy_depth(rows, "Q", hierarchy.parents, hierarchy.home)
        for target in (0, wanted):
            found, depth = built(rows, hierarchy, target)
            assert depth <= wanted
            assert not (found.refused or found.stopped_by)


@pytest.mark.parametrize(("size", "largest"), [(3, 1), (9, 20), (2**20, 2**21), (2**40, 2**70)])
def test_no_new_row_passes_the_limit(size, largest):
    refusals = gains = 0
    for seed in range(25):
        rows, hierarchy = instance(seed, size)
        found, _ = built(rows, hierarchy, restraint=Restraint(largest))
        assert found.matrix._take(np.flatnonzero(found.is_new))._largest() <= largest
        refusals, gains = refusals + found.refused, gains + found.is_new.any()
    assert refusals and gains


def test_like_rows_clear_each_other_where_the_first_pivot_cannot():
    rows = [[1, 1, 0, 0, 0], [1000, 0, 1, 0, 0], [1000, 0, 0, 1, 0], [1, 0, 0, 0, 1]]
    hierarchy = Hierarchy(np.array([-1, 0, 0]), np.array([1, 2, 2, 2, 1]))
    found, depth = built(rows, hierarchy, restraint=Restraint(5))
    assert (found.is_new.sum(), depth) == (1, 3)


def test_given_rows_stay_where_the_depth_has_room():
    deep = [[1, 2, 3, 4, 5], [1, 4, 9, 16, 25], [1, 8, 27, 64, 125]]
    rows = [row + [0] * 4 for row in deep] + [[0] * 5 + [1, 1, 1, 1], [0] * 5 + [1, 1, 2, 2]]
    hierarchy = Hierarchy(np.array([-1, 0, 0, 2, 2]), np.array([1] * 5 + [3, 3, 4, 4]))
    found, depth = built(rows, hierarchy, target=3)
    assert (found.is_new.any(), depth) == (False, 3)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"budget": Budget(0)}, "time"),
        ({"restraint": Restraint(lifting=0)}, "time"),
        ({"restraint": Restraint(entries=0)}, "memory"),
    ],
)
def test_a_build_that_is_stopped_is_valid_and_says_so(options, cause):
    stops = {built(*instance(seed, 10**30), **options)[0].stopped_by for seed in range(8)}
    assert stops - {None} == {cause}


def test_a_relation_that_holds_only_modulo_the_working_primes_is_not_used():
    p = math.prod(field.order for field in islice(prime_fields(SPARSE_BITS), 2))
    rows = [[1, 1, 1, 0, 0], [1, 1 + p, 0, 1, 0], [2, 2 + p, 0, 0, 1]]
    hierarchy = Hierarchy(np.array([-1, 0]), np.array([0, 0, 1, 1, 1]))
    found, _ = built(rows, hierarchy, target=-1)
    assert [row[:2] for row in found.matrix.tolist()].count([0, 0]) == 1


@pytest.mark.parametrize("seed", range(3))
def test_a_sparse_matrix_with_a_much_sparser_basis(seed):
    """Partial sums of rows with long circuits, which are too many for a dense solve."""
    rng, m = np.random.default_rng(seed), 300
    short = np.hstack([np.eye(m, dtype=int), np.zeros((m, 4 * m), int)])
    short[np.arange(m).repeat(4), m + np.arange(4 * m)] = rng.integers(1, 9, 4 * m)
    short[:, m] = rng.integers(1, 9, m)
    mixed = sum(np.vstack([short[k:], 0 * short[:k]]) for k in range(4))
    basis = row_basis(as_matrix(mixed), Q, Budget())
    assert basis.kept is None
    found = basis.rows.toarray()
    factors = found[:, :m] @ short
    assert (found == factors).all()
    assert np.linalg.matrix_rank(found[:, :m].astype(float)) == m
