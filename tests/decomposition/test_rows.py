import random

import numpy as np
import oracles
import pytest
from checks import forest_depth, is_saturated, product, root_path

from bdcore._native.core import Budget
from bdcore.decomposition._forest import (
    elimination_forest,
    height,
    hierarchy_of_forest,
    stray_column,
)
from bdcore.decomposition._form import Form, tidied
from bdcore.decomposition._hierarchy import Hierarchy
from bdcore.decomposition._rows import arrange, rows_for
from bdcore.linalg._basis import row_basis
from bdcore.linalg._fields import as_field
from bdcore.linalg._matrix import Matrix, as_matrix


def random_hierarchy(rng, columns):
    nodes = rng.randint(1, 9)
    parents = [-1] + [rng.randrange(v) for v in range(1, nodes)]
    return Hierarchy(np.array(parents), np.array([rng.randrange(nodes) for _ in range(columns)]))


def form_for(basis, field, hierarchy, depth, budget, tidying):
    found = arrange(basis.rows, field, hierarchy, budget, depth)
    form = Form.of(found.matrix, found.parents)
    return tidied(form, basis, tidying) if str(field) == "Q" else form


def assert_spans_every_node(rows, field, hierarchy, found):
    assert oracles.rref(found, field) == oracles.rref(rows, field)
    for node in range(len(hierarchy.parents)):
        paths = (root_path(hierarchy.parents, home) for home in hierarchy.home)
        outside = [j for j, path in enumerate(paths) if node not in path]
        within = sum(not any(row[j] for j in outside) for row in found)
        assert len(found) - within == oracles.rank([[r[j] for j in outside] for r in rows], field)


@pytest.mark.parametrize("field", [*oracles.FIELDS, 2**89 - 1])
def test_rows_reach_the_depth_of_any_hierarchy(field):
    over = as_field(field)
    for seed in range(40):
        rng, rows = random.Random(seed), oracles.random_matrix(seed, field, 9)
        hierarchy = random_hierarchy(rng, len(rows[0]))
        basis = row_basis(over._residues(as_matrix(rows)), over, Budget())
        wanted = oracles.hierarchy_depth(rows, field, hierarchy.parents, hierarchy.home)
        split, parents = rows_for(basis.rows, over, hierarchy, Budget())
        assert forest_depth(split.tolist(), parents) <= wanted
        assert_spans_every_node(rows, field, hierarchy, split.tolist())

        form = form_for(basis, over, hierarchy, wanted, Budget(), Budget())
        found = form.rows.tolist()
        assert forest_depth(found, form.parents) <= wanted
        assert oracles.rref(found, field) == oracles.rref(rows, field)
        assert field != "Q" or (form.saturated and is_saturated(found))


@pytest.mark.parametrize("seed", range(30))
def test_a_sublattice_is_saturated_and_shortened(seed):
    rng = random.Random(seed)
    short = [[rng.randint(-2, 2) for _ in range(12)] for _ in range(rng.randint(2, 5))]
    size = 10 ** rng.choice([1, 3, 30])
    mixed = product([[rng.randint(-size, size) for _ in short] for _ in short], short, "Q")
    over = as_field("Q")
    basis = row_basis(as_matrix(mixed), over, Budget())
    form = form_for(basis, over, Hierarchy.flat(12), len(short), Budget(), Budget())
    assert oracles.rref(form.rows.tolist()) == oracles.rref(mixed)
    assert is_saturated(form.rows.tolist())
    assert form.rows._largest() <= 6


def test_rows_stay_valid_when_tidying_has_no_time():
    rows, over = [[2, 3, 5, 7], [4, 3, 11, 1]], as_field("Q")
    basis = row_basis(as_matrix(rows), over, Budget())
    form = form_for(basis, over, Hierarchy.flat(4), 2, Budget(), Budget(0))
    assert not form.saturated
    assert oracles.rref(form.rows.tolist()) == oracles.rref(rows)


@pytest.mark.parametrize("seed", range(40))
def test_forests_match_the_definition(seed):
    rng, rows = random.Random(seed), oracles.random_matrix(seed, "Q", 9, kind="sparse")
    matrix, m = as_matrix(rows), len(rows)
    parents = elimination_forest(matrix, rng.sample(range(m), m))
    assert forest_depth(rows, parents) == height(parents)
    hierarchy = hierarchy_of_forest(matrix, parents)
    assert oracles.hierarchy_depth(rows, "Q", hierarchy.parents, hierarchy.home) <= height(parents)

    guess = [rng.randrange(-1, i) if i else -1 for i in range(m)]
    if stray_column(matrix, guess) is None:
        forest_depth(rows, guess)
    else:
        with pytest.raises(AssertionError):
            forest_depth(rows, guess)


def test_a_forest_100000_deep():
    m = 100_000
    rows, columns = np.repeat(np.arange(m), 2), np.arange(1, 2 * m + 1) // 2
    matrix = Matrix._from_entries((m, m + 1), rows, columns, np.ones(2 * m, np.int64))
    parents = elimination_forest(matrix, np.arange(m))
    assert height(parents) == m
    assert stray_column(matrix, parents) is None
    assert len(hierarchy_of_forest(matrix, parents).parents) == 2


@pytest.mark.parametrize("order", [2**63 - 25, 2**89 - 1])
def test_rows_of_small_entries_are_combined_over_a_huge_prime(order):
    halves = Hierarchy(np.array([-1, 0, 0]), np.array([1, 1, 2, 2]))
    given = as_matrix([[1, 1, 1, 1], [1, 1, 2, 2]])
    rows, parents = rows_for(given, as_field(order), halves, Budget())
    assert parents.tolist() == [-1, -1]
    assert sorted(np.flatnonzero(row).tolist() for row in rows.tolist()) == [[0, 1], [2, 3]]
