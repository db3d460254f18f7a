"""Branch-depth belongs to the matroid, and not to the matrix that shows it."""

import random

import oracles
import pytest

import bdcore


def depth_of(rows, field, **options):
    result = bdcore.branch_depth(rows, field=field, time_limit=None, **options)
    assert result.exact
    return result.depth


@pytest.mark.parametrize("count", [1, pytest.param(60, marks=pytest.mark.slow)])
@pytest.mark.parametrize("field", oracles.FIELDS)
def test_row_operations_and_permuting_and_scaling_columns_change_nothing(field, count):
    for seed in range(count):
        rows = oracles.random_matrix(seed, field, columns=16 + seed % 8)
        depth = depth_of(rows, field, method="search")
        for turn, method in enumerate(["search", "auto"], start=1):
            assert (
                depth_of(oracles.scramble(rows, field, turn), field, method=method, seed=turn)
                == depth
            )


@pytest.mark.parametrize("field", ["Q", 2, 4])
def test_repeated_and_zero_rows_and_columns_change_nothing(field):
    for seed in range(3):
        rows = oracles.random_matrix(seed, field, columns=12)
        padded = [[*row, 0, *row * 5] for row in [*rows, rows[0], [0] * 12]]
        assert depth_of(padded, field, method="search") == oracles.recurrence_depth(rows, field)


@pytest.mark.parametrize("field", ["Q", 2])
def test_a_minor_is_never_deeper(field):
    for seed in range(3):
        rows = oracles.random_matrix(seed, field, columns=13)
        depth = depth_of(rows, field, method="search")
        gone, *kept = random.Random(seed).sample(range(13), 13)
        assert depth_of(oracles.minor(rows, field, kept), field, method="search") <= depth
        contraction = oracles.minor(rows, field, kept, [gone]) or [[0]]
        assert depth - 1 <= depth_of(contraction, field, method="search") <= depth
