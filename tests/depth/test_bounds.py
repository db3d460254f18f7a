"""Lower bounds, their witnesses, and the closing of the gap."""

import dataclasses
import random

import numpy as np
import oracles
import public
import pytest

import bdcore
from bdcore import Witness, study
from bdcore._native.core import Budget
from bdcore.decomposition._forest import elimination_forest, height, hierarchy_of_forest
from bdcore.decomposition._hierarchy import Hierarchy
from bdcore.decomposition._minor_check import check_witness
from bdcore.decomposition._rows import rows_for
from bdcore.depth._problem import Problem
from bdcore.depth.bounds._bounds import LowerBounds, close_gap
from bdcore.depth.exact._subtrees import Subtrees
from bdcore.linalg._echelon import echelon
from bdcore.linalg._matrix import as_matrix

PRIME = 2**31 - 1


def problem_of(rows, order, **options):
    """Return the problem, with the hierarchy that has the densest rows on top."""
    field = bdcore.GF(order)
    residues = field._residues(as_matrix(rows))
    reduced = echelon(residues, field, Budget())
    rows = residues if residues.shape == reduced.rows.shape else reduced.rows
    problem = Problem(rows, field, Budget(), reduced=reduced, **options)
    parents = elimination_forest(rows, np.argsort(-rows._lengths(), kind="stable"))
    problem.offer(hierarchy_of_forest(rows, parents), height(parents))
    return problem


def check(problem, witness=None):
    check_witness(problem.rows, problem.field, witness or problem.witness, Budget())


@pytest.mark.parametrize("order", [2, 4, 5, PRIME])
def test_a_witness_names_a_minor_of_the_depth_that_it_claims(order):
    for seed in range(15):
        rows = oracles.random_matrix(seed, order, 12)
        problem = problem_of(rows, order)
        LowerBounds(problem).update()
        witness = problem.witness
        assert witness.bound == oracles.recurrence_depth(rows, order)
        if witness.kind != "rank":
            minor = oracles.minor(rows, order, witness.columns, witness.contracted)
            assert oracles.recurrence_depth(minor, order) == witness.bound


@pytest.mark.parametrize(
    ("shape", "columns", "order", "depth"),
    [("2x2000,3", 8, PRIME, 5), ("3x100,2", 10, 2, 5), ("1x10,1x10,2", 8, 3, 4)],
)
def test_quick_bounds_prove_a_planted_depth(shape, columns, order, depth):
    problem = problem_of(study.tree_fold(shape, columns=columns), order)
    LowerBounds(problem).update()
    assert problem.lower_bound == depth
    check(problem)


def test_one_deep_part_is_found_among_many_with_longer_circuits():
    from scipy.linalg import block_diag

    deep = np.array(oracles.uniform(5, 9))
    shallow = [[int(j // 2 == i) for j in range(8)] for i in range(4)]
    shallow += [[0, 1, 1, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 1, 1, 0], [0, 0, 0, 1, 1, 0, 0, 0]]
    problem = problem_of(block_diag(*[shallow] * 100, deep, *[shallow] * 100), 101)
    LowerBounds(problem).update()
    assert (problem.lower_bound, problem.depth) == (5, 5)


def test_circuits_grow_far_beyond_the_fundamental_ones():
    spokes = 3000
    rim = np.arange(spokes)
    identity = [(i, i, 1) for i in range(spokes)]
    edges = [(i, spokes + i, 1) for i in rim] + [((i + 1) % spokes, spokes + i, -1) for i in rim]
    rows, columns, values = np.array(identity + edges).T
    problem = problem_of(
        bdcore.Matrix._from_entries((spokes, 2 * spokes), rows, columns, values), 3
    )
    LowerBounds(problem).update()
    assert (problem.witness.kind, problem.lower_bound) == ("circuit", 12)
    check(problem)


def test_subtrees_are_lowered_until_the_small_ones_are_optimal():
    from scipy.linalg import block_diag

    blocks = block_diag(*[np.array(oracles.circuit(8))[1:]] * 12)
    link = np.random.default_rng(0).integers(1, 100, (1, blocks.shape[1]))
    problem = problem_of(np.vstack([link, blocks]), 101)
    assert problem.depth > 4
    while Subtrees(problem).lower(10**7):
        depth = height(rows_for(problem.rows, problem.field, problem.hierarchy, Budget())[1])
        assert depth <= problem.depth
    assert problem.depth == 4


def test_close_gap_stops_once_the_limit_is_exceeded():
    problem = problem_of(np.random.default_rng(0).integers(0, 2, (40, 80)), 2, max_depth=6)
    close_gap(problem)
    assert 6 < problem.lower_bound < problem.depth
    check(problem)


@pytest.mark.parametrize(
    ("shape", "columns", "depth"),
    [
        ("1x10,1x10,2", 8, 4),
        ("3x100,2", 10, 5),
        pytest.param("1x500,2", 6, 3, marks=pytest.mark.slow),
        pytest.param("2x200,3", 8, 5, marks=pytest.mark.slow),
    ],
)
def test_auto_proves_densely_hidden_matrices_optimal(shape, columns, depth):
    matrix = study.tree_fold(shape, columns=columns, hide="dense")
    result = bdcore.branch_depth(matrix, time_limit=None)
    assert (result.lower_bound, result.depth) == (depth, depth)
    assert result.witness.kind != "exhaustive"


def test_auto_settles_the_named_matroids(public_file):
    named = public.instances("matroids")
    assert named
    for row in named:
        field = int(row.family[3:-1]) if row.family.startswith("GF") else "Q"
        matrix = bdcore.read(public_file(row.name))
        result = bdcore.branch_depth(matrix, field=field, time_limit=None)
        assert result.lower_bound == result.depth == oracles.recurrence_depth(matrix, field)


@pytest.mark.parametrize("order", [2, 9, 101, 2**89 - 1])
def test_the_verifier_accepts_a_minor_up_to_its_depth_and_no_further(order):
    for seed in range(10):
        rows = oracles.random_matrix(seed, order, columns=11)
        problem = problem_of(rows, order)
        named = random.Random(seed).sample(range(11), 10)
        columns, contracted = tuple(named[seed % 3 :]), tuple(named[: seed % 3])
        depth = oracles.recurrence_depth(oracles.minor(rows, order, columns, contracted), order)
        check(problem, Witness("minor", depth, columns, contracted))
        with pytest.raises(bdcore.VerificationError):
            check(problem, Witness("minor", depth + 1, columns, contracted))


RIM = Witness("circuit", 4, tuple(range(11)))


@pytest.mark.parametrize("order", [3, 2**89 - 1])
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"bound": 5}, "does not show a lower bound of 5"),
        ({"bound": 10**30}, "bound is not one of"),
        ({"bound": -1}, "bound is not one of"),
        ({"bound": 2.0}, "bound is not one of"),
        ({"columns": tuple(range(10))}, "not a circuit"),
        ({"columns": tuple(range(12))}, "not a circuit"),
        ({"columns": ()}, "not a circuit"),
        ({"contracted": (11, 15)}, "not a circuit"),
        ({"columns": (0, 22)}, "not one of 0..21"),
        ({"columns": (-1, 0)}, "not one of 0..21"),
        ({"columns": (0, "1")}, "not one of 0..21"),
        ({"contracted": (3,)}, "twice"),
        ({"kind": "rank"}, "does not show"),
        ({"kind": "minor", "columns": ()}, "does not show"),
        ({"kind": "minor", "columns": tuple(range(21))}, "at most 20"),
        ({"kind": "exhaustive", "bound": 12}, "bound is not one of"),
        ({"kind": "hunch"}, "no witness of kind"),
    ],
)
def test_the_verifier_rejects_a_false_witness(order, change, cause):
    problem = problem_of(oracles.wheel(11), order)
    check(problem, RIM)
    with pytest.raises(bdcore.VerificationError, match=cause):
        check(problem, dataclasses.replace(RIM, **change))


def test_subtrees_offer_only_a_depth_that_their_hierarchy_has():
    for seed in range(30, 45):
        rows = oracles.random_matrix(seed, 2, 14)
        problem = problem_of(rows, 2)
        problem.hierarchy, problem.depth = Hierarchy.flat(problem.columns), problem.rank
        if problem.rank:
            Subtrees(problem)
            tree = problem.hierarchy
            assert oracles.hierarchy_depth(rows, 2, tree.parents, tree.home) <= problem.depth
    assert bdcore.branch_depth(oracles.random_matrix(38, 2, 14), field=2, time_limit=None).exact
