"""The oracles against each other and against definitions."""

import itertools
import random

import oracles
import pytest


@pytest.mark.parametrize("order", [2, 5, 4, 8, 9, 27])
def test_arithmetic_is_a_field(order):
    k, rng = oracles.arithmetic(order), random.Random(order)
    assert all(k.multiply(a, k.invert(a)) == 1 for a in range(1, order))
    for _ in range(100):
        a, b, c = (rng.randrange(order) for _ in range(3))
        assert k.add(a, k.negate(a)) == 0
        assert k.multiply(a, k.add(b, c)) == k.add(k.multiply(b, a), k.multiply(c, a))


@pytest.mark.parametrize("field", [*oracles.FIELDS, 9, 49, 2**61 - 1])
def test_subset_ranks_equal_elimination(field):
    for seed in range(4):
        rows = oracles.random_matrix(seed, field, 6)
        n = len(rows[0])
        sets = [[j for j in range(n) if mask >> j & 1] for mask in range(1 << n)]
        expected = [oracles.rank(rows, field, columns) for columns in sets]
        assert oracles.subset_ranks(rows, field).tolist() == expected


@pytest.mark.parametrize("count", [3, pytest.param(200, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("field", "largest_rank"), [(2, 4), (3, 3), (4, 3)])
def test_recurrence_equals_brute_force_over_all_bases(field, largest_rank, count):
    matrices = (oracles.random_matrix(seed, field, 8) for seed in itertools.count())
    fitting = (rows for rows in matrices if oracles.rank(rows, field) == largest_rank)
    for rows in itertools.islice(fitting, count):
        assert oracles.recurrence_depth(rows, field) == oracles.brute_force_depth(rows, field)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] * (len(rows[0]) > 15))
        for name, (rows, _, _) in oracles.KNOWN.items()
    ],
)
def test_recurrence_gives_the_known_values(name):
    rows, field, depth = oracles.KNOWN[name]
    assert oracles.recurrence_depth(rows, field) == depth


def test_rank_zero_has_depth_zero_but_a_zero_row_has_tree_depth_one():
    assert oracles.recurrence_depth([[0, 0]]) == oracles.recurrence_depth([]) == 0
    assert oracles.dual_tree_depth([[0, 0]]) == 1


def test_tree_depth_of_paths():
    for n in range(1, 10):
        assert oracles.tree_depth(n, itertools.pairwise(range(n))) == n.bit_length()


def test_hierarchy_depth_of_a_halved_circuit():
    rows = oracles.circuit(4)
    assert oracles.hierarchy_depth(rows, "Q", [-1], [0, 0, 0, 0]) == 3
    assert oracles.hierarchy_depth(rows, "Q", [-1, 0, 0], [1, 1, 2, 2]) == 2
