"""The approximation: a principal decomposition, and a circuit that bounds its depth."""

import random

import numpy as np
import oracles
import pytest
from scipy import sparse

import bdcore
from bdcore import Matroid, study
from bdcore.decomposition._forest import height, stray_column
from bdcore.decomposition._matroid import unlimited
from bdcore.decomposition._principal import principal_tree
from bdcore.linalg._matrix import as_matrix

FIELDS = ["Q", 2, 3, 4, 2**89 - 1]


def run(rows, field, **options):
    return bdcore.branch_depth(rows, field=field, method="approx", time_limit=None, **options)


def is_circuit(rows, field, elements):
    size = len(set(elements))
    subsets = [elements, *([j for j in elements if j != left_out] for left_out in elements)]
    return size == len(elements) and all(oracles.rank(rows, field, x) == size - 1 for x in subsets)


@pytest.mark.parametrize("field", FIELDS)
def test_the_decomposition_is_principal(field):
    for seed in range(7):
        rows = oracles.random_matrix(seed, field, 10)
        result, depth = run(rows, field), oracles.recurrence_depth(rows, field)
        tree = result.decomposition
        assert tree.is_valid() and tree.is_principal()
        assert result.lower_bound <= depth <= result.depth <= tree.depth <= 4**depth
        if result.witness.kind == "circuit":
            assert is_circuit(rows, field, result.witness.columns)


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize("count", [10, pytest.param(2000, marks=pytest.mark.slow)])
def test_the_circuit_is_one_and_bounds_the_depth(field, count):
    """Short columns within a band give deep searches, whose columns must be combined."""
    combined = 0
    for seed in range(count):
        rng, r = random.Random(seed), 25
        bands = [range(start, min(start + rng.randint(2, 4), r)) for start in range(r - 1)]
        entries = [{i: rng.choice([0, 1, 1, 1, -1]) for i in band} for band in bands * 2]
        rows = [[int(i == j) for j in range(r)] + [e.get(i, 0) for e in entries] for i in range(r)]
        matroid = Matroid(rows, field=field)
        tree = principal_tree(matroid.matrix, np.arange(r), matroid.field, unlimited())
        assert matroid.is_circuit(tree.circuit) and len(set(tree.circuit)) == len(tree.circuit)
        assert stray_column(matroid.matrix, tree.parents) is None
        assert height(tree.parents) <= 1 + (len(tree.circuit) - 2) ** 2
        combined += len(tree.circuit) > 5
    assert combined > count / 2


@pytest.mark.parametrize("limit", [0, 1, 2, 3])
def test_it_is_shallow_or_exceeds(limit):
    for rows in (oracles.circuit(70), oracles.wheel(40), oracles.grid(6, 6), oracles.circuit(2)):
        result = run(rows, 2, max_depth=limit)
        if not result.exceeds:
            assert result.decomposition.depth <= 4**limit
        elif limit:
            assert result.witness.kind == "circuit" and len(result.witness.columns) > 2**limit
            assert Matroid(rows, field=2).is_circuit(result.witness.columns)


def test_many_blocks_give_a_shallow_tree():
    result = run(study.tree_fold("1x15,1x15,2", columns=5, seed=2), 3)
    assert result.decomposition.depth <= 8 and result.decomposition.is_principal()


def test_a_long_path_needs_no_recursion():
    n = 20_000
    rows = as_matrix(sparse.hstack([sparse.eye(n), sparse.eye(n) + sparse.eye(n, k=1)]))
    assert len(principal_tree(rows, np.arange(n), bdcore.GF(2), unlimited()).circuit) > n / 2


def test_a_long_thin_matroid_gets_a_shallow_tree():
    n = 500
    result = run(sparse.hstack([sparse.eye(n), sparse.eye(n) + sparse.eye(n, k=1)]), 2)
    assert result.lower_bound >= 8 and result.decomposition.depth <= 12
