"""Rows whose entries pass machine words: their size, and builds that cannot afford them."""

import contextlib
import random

import numpy as np
import oracles
import pytest
from checks import root_path

from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore.decomposition._forest import height, stray_column
from bdcore.decomposition._form import Form, tidied
from bdcore.decomposition._hierarchy import Hierarchy
from bdcore.decomposition._rows import Restraint, _built, arrange
from bdcore.linalg._basis import row_basis
from bdcore.linalg._dependencies import completed
from bdcore.linalg._fields import Q
from bdcore.linalg._matrix import Matrix, as_matrix
from bdcore.linalg._row_space import is_basis


def band(m, width, bits, seed=0):
    """Rows with a slack each, on a sliding window of shared columns, and a hierarchy by halves."""
    rng, shared, leaves = random.Random(seed), m // 8 + width, m // 16
    rows = [
        {i // 8 + j: rng.getrandbits(bits) | 1 for j in range(width)} | {shared + i: 1}
        for i in range(m)
    ]
    parents = np.array([-1] + [(v - 1) // 2 for v in range(1, 2 * leaves - 1)])
    home = [j * leaves // shared for j in range(shared)] + [i // 16 for i in range(m)]
    return Matrix._from_dicts(rows, shared + m), Hierarchy(parents, leaves - 1 + np.array(home))


def assert_valid(found, matrix):
    assert is_basis(found.matrix, matrix, Q, Budget())
    assert stray_column(found.matrix, found.parents) is None


@pytest.mark.parametrize("bits", [40, 61, 100])
def test_a_rehearsal_changes_nothing_where_all_can_be_afforded(bits):
    matrix, hierarchy = band(512, 12, bits)
    rehearsal = _built(matrix, Q, hierarchy, Budget(), 0, Restraint(), True)
    plain = arrange(matrix, Q, hierarchy, Budget(), 0)
    found = arrange(matrix, Q, hierarchy, Budget(), 0, Restraint(may_relax=True))
    assert_valid(found, matrix)
    assert (found.matrix, found.stopped_by) == (plain.matrix, None)
    assert height(found.parents) <= rehearsal.placement.depth < 100


def test_the_forecast_of_memory_is_about_right():
    matrix, hierarchy = band(2048, 16, 60)
    size = _built(matrix, Q, hierarchy, Budget(), 0, Restraint(), True).forecast[1]
    found = arrange(matrix, Q, hierarchy, Budget(), 0)
    assert 0.5 < size / (sum(a.bit_length() for a in found.matrix._data.tolist()) / 8) < 2


def test_long_rows_that_do_not_fit_give_way_to_a_coarser_hierarchy():
    matrix, hierarchy = band(2048, 16, 60)
    least = _built(matrix, Q, hierarchy, Budget(), 0, Restraint(), True).placement.depth
    found = arrange(matrix, Q, hierarchy, Budget(None, 12 << 20), 0, Restraint(may_relax=True))
    assert_valid(found, matrix)
    assert found.stopped_by == "memory"
    assert least < height(found.parents) < 4 * least


def test_rows_with_like_windows_clear_each_other_first():
    """In a chain of overlapping windows, one basis for all would make the last rows the longest."""
    matrix, _ = band(256, 4, 40)
    shared = matrix.shape[1] - 256
    hierarchy = Hierarchy(np.array([-1, 0]), np.array([0] * shared + [1] * 256))
    found = arrange(matrix, Q, hierarchy, Budget(), -1)
    assert_valid(found, matrix)
    assert found.is_new.sum() == 256 - (shared - 1)
    assert np.median(found.matrix._lengths()[found.is_new]) <= 6


@pytest.mark.parametrize("depth", [40, 60, 100, 300])
def test_a_coarser_hierarchy_keeps_to_its_depth(depth):
    matrix, hierarchy = band(256, 3, 3)
    placement = _built(matrix, Q, hierarchy, Budget(), -1, Restraint()).placement
    counts = np.bincount(placement.nodes, minlength=len(placement.parents))
    paths = (root_path(placement.parents, node) for node in range(len(counts)))
    assert placement.depth == max(counts[list(path)].sum() for path in paths) < 40
    coarser = placement.coarsened(depth)
    assert len(set(coarser.home)) < len(set(placement.home))
    assert _built(matrix, Q, coarser, Budget(), -1, Restraint()).placement.depth <= depth


@pytest.mark.parametrize("seed", range(20))
def test_rows_are_completed_to_a_basis(seed):
    rng = np.random.default_rng(seed)
    basis = np.hstack([np.eye(5, dtype=int), rng.integers(-3, 4, (5, 3))])
    some = (np.triu(rng.integers(0, 3, (5, 5)), 1) + np.eye(5, dtype=int))[: seed % 6] @ basis
    found = completed(as_matrix(some), as_matrix(basis), Budget()).tolist()
    assert (len(found), found[: len(some)]) == (5, some.tolist())
    assert oracles.rref(found) == oracles.rref(basis.tolist())


@pytest.mark.parametrize("bits", [50, 130])
def test_rows_are_valid_wherever_memory_runs_out(bits):
    matrix, hierarchy = band(64, 6, bits)
    basis, stops = row_basis(matrix, Q, Budget()), set()
    for limit in np.geomspace(40_000, 2_000_000, 10).astype(int).tolist():
        with contextlib.suppress(OutOfBudget):  # before the first step
            found = arrange(matrix, Q, hierarchy, Budget(None, limit), 0)
            stops.add(found.stopped_by)
            assert_valid(found, matrix)
            form = Form.of(found.matrix, found.parents)
            form = tidied(form, basis, Budget(None, min(limit, 200_000)))
            assert is_basis(form.rows, matrix, Q, Budget())
    assert stops == {"memory", None}
