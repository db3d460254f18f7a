"""The paper's propositions, and its promises on entry complexity."""

import itertools
import math
import random

import oracles
import pytest

import bdcore
from bdcore import Matroid, study

EFFORT = [15, pytest.param(600, marks=pytest.mark.slow)]


def depth_of(matroid):
    result = bdcore.branch_depth(matroid.matrix, field=matroid.field, method="frontier")
    assert result.exact
    return result.depth


def two_connected(rng):
    """Return a graph with an open ear decomposition."""
    size = rng.randint(3, 5)
    edges = {(i, (i + 1) % size) for i in range(size)}
    while len(edges) < 10:
        inner = rng.randint(0, 2)
        first, last = rng.sample(range(size), 2)
        edges |= set(itertools.pairwise([first, *range(size, size + inner), last]))
        size += inner
    return size, sorted(edges)


@pytest.mark.parametrize("field", ["Q", 2, 3])
@pytest.mark.parametrize("count", EFFORT)
def test_a_circuit_has_at_most_two_to_the_depth_elements(field, count):
    tight = 0
    for seed in range(count):
        rows = oracles.random_matrix(seed, field, 10)
        longest = max(map(len, Matroid(rows, field=field).circuits()), default=0)
        bound = 2 ** oracles.recurrence_depth(rows, field)
        assert longest <= bound
        tight += longest == bound
    assert tight


@pytest.mark.parametrize("count", EFFORT)
def test_a_graphic_matroid_is_shallower_than_its_graph(count):
    tight = 0
    for seed in range(count):
        rng = random.Random(seed)
        size = rng.randint(2, 7)
        pairs = list(itertools.combinations(range(size), 2))
        edges = rng.sample(pairs, rng.randint(1, min(len(pairs), 12)))
        slack = oracles.tree_depth(size, edges) - 1 - depth_of(Matroid.from_graph(edges))
        assert slack >= 0
        tight += slack == 0
    assert tight


@pytest.mark.parametrize("count", EFFORT)
def test_a_two_connected_graph_is_not_much_deeper_than_its_matroid(count):
    for seed in range(count):
        size, edges = two_connected(random.Random(seed))
        matroid = Matroid.from_graph(edges)
        assert len(matroid.components()) == 1
        assert depth_of(matroid) >= math.log2(oracles.tree_depth(size, edges) - 1) / 2


@pytest.mark.parametrize("method", ["approx", "frontier"])
@pytest.mark.parametrize("sizes", [(8, 48), pytest.param((64, 512), marks=pytest.mark.slow)])
def test_entry_complexity_does_not_grow_with_the_blocks(method, sizes):
    """The blocks have entries within 2 and rank 3, so what they force is small."""
    transforms = []
    for blocks in sizes:
        matrix = study.tree_fold(f"1x{blocks},2", columns=5, hide="dense", seed=blocks)
        result = bdcore.branch_depth(matrix, method=method, time_limit=None)
        tree = result.decomposition
        expressed, terms = tree.normalize().express()
        assert bdcore.entry_complexity(tree.reduced_matrix()) <= 20
        assert bdcore.entry_complexity(expressed.reduced_matrix()) <= 30
        assert bdcore.entry_complexity(terms) <= 30
        if blocks <= 64:
            transforms.append(bdcore.entry_complexity(tree.transform()))
    assert transforms[-1] > 30  # B itself is not small
