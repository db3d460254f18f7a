import math
import random

import numpy as np
import oracles
import pytest
from checks import forest_depth

import bdcore
from bdcore import study
from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore.decomposition._forest import height, stray_column
from bdcore.decomposition._hierarchy import Hierarchy
from bdcore.decomposition._rows import rows_for
from bdcore.depth._problem import Problem
from bdcore.depth.heuristics._dissect import Dissection
from bdcore.depth.heuristics._layout import Moves
from bdcore.depth.heuristics._subproblems import improve_subtrees
from bdcore.linalg._fields import GF
from bdcore.linalg._independence import independent_rows
from bdcore.linalg._matrix import as_matrix

PRIME = 2**31 - 19
FIELDS = [2, 3, 4, 9, PRIME, 2**61 - 1]


def problem_of(matrix, q=PRIME, seed=0, budget=None):
    field = GF(q)
    rows = field._residues(as_matrix(matrix))
    rows = rows._take(independent_rows(rows, field, Budget()))
    return Problem(rows, field, budget or Budget(), seed=seed)


def small_problems(q, count, columns):
    problems = (problem_of(oracles.random_matrix(s, q, columns), q, s) for s in range(count))
    return (problem for problem in problems if problem.rank >= 2)


def moves_for(problem):
    return Moves(problem.field, 0, 20_000, problem.seed, problem.budget)


def random_tree(rng, n):
    """Return a binary tree of the columns, and the same as parents and homes."""
    roots, tree, parents = list(range(n)), [], [-1] * (2 * n - 1)
    for node in range(n, 2 * n - 1):
        for _ in range(2):
            tree.append(roots.pop(rng.randrange(len(roots))))
            parents[2 * n - 2 - tree[-1]] = 2 * n - 2 - node
        roots.append(node)
    return np.array(tree, np.int32), parents, [2 * n - 2 - j for j in range(n)]


def assert_layout(problem, layout):
    q, rows = problem.field.order, layout.rows.tolist()
    assert len(rows) == problem.rank
    assert oracles.rref(rows, q) == oracles.rref(problem.rows.tolist(), q)
    assert forest_depth(rows, layout.parents) == layout.depth


def search(problem, rounds=math.inf):
    dissection = Dissection(problem)
    while not dissection.stalled and (rounds := rounds - 1) >= 0:
        dissection.improve(None)
    assert (
        height(rows_for(problem.rows, problem.field, problem.hierarchy, Budget())[1])
        <= problem.depth
    )
    return problem.depth


@pytest.mark.parametrize("q", FIELDS)
@pytest.mark.parametrize("count", [12, pytest.param(600, marks=pytest.mark.slow)])
def test_a_tree_gets_its_best_rows_and_rotations_never_deepen_it(q, count):
    for problem in small_problems(q, count, 11):
        tree, parents, home = random_tree(random.Random(problem.seed), problem.columns)
        depth = oracles.hierarchy_depth(problem.rows.tolist(), q, parents, home)
        moves = moves_for(problem)
        for layout in (moves.layout_of(problem.rows, tree), moves.rotate(problem.rows, tree)):
            assert_layout(problem, layout)
            assert layout.depth <= depth


@pytest.mark.parametrize("q", FIELDS)
def test_thinning_keeps_the_row_space(q):
    saved = 0
    for problem in small_problems(q, 15, 11):
        thinned = moves_for(problem).thin(problem.rows)
        assert oracles.rref(thinned.tolist(), q) == oracles.rref(problem.rows.tolist(), q)
        saved += problem.rows.nnz - thinned.nnz
    assert saved > 5


def test_thinning_turns_running_sums_into_differences():
    problem = problem_of(np.hstack([np.tri(40, dtype=int), 3 * np.tri(40, dtype=int)]))
    assert moves_for(problem).thin(problem.rows).nnz == 80


@pytest.mark.parametrize("q", [2, 4, PRIME])
@pytest.mark.parametrize("count", [12, pytest.param(400, marks=pytest.mark.slow)])
def test_small_matroids_nearly_always_reach_their_branch_depth(q, count):
    excess = [
        search(problem) - oracles.recurrence_depth(problem.rows.tolist(), q)
        for problem in small_problems(q, count, 9)
    ]
    assert min(excess) == 0
    assert sum(excess) <= 1 + count // 25


def stochastic(rng, scenarios, first_stage, rows, links):
    """Each scenario is dense in its own columns, and has `links` rows with first-stage entries."""
    own = rows + rng.integers(0, 3)
    matrix = np.zeros((scenarios * rows, first_stage + scenarios * own), int)
    for s in range(scenarios):
        block = matrix[s * rows : (s + 1) * rows]
        block[:links, :first_stage] = rng.integers(1, 50, (links, first_stage))
        start = first_stage + s * own
        block[:, start : start + own] = rng.integers(1, 1000, (rows, own))
    return rng.permutation(rng.permutation(matrix), axis=1)


@pytest.mark.parametrize(
    ("scenarios", "first_stage", "rows", "links"),
    [(64, 1, 1, 1), (32, 3, 4, 4), (33, 2, 3, 1), (16, 5, 6, 2), (4, 1, 9, 1), (8, 2, 12, 1)],
)
def test_two_stage_matrices_get_logarithmic_depth(scenarios, first_stage, rows, links):
    matrix = stochastic(np.random.default_rng(0), scenarios, first_stage, rows, links)
    bound = first_stage * math.ceil(math.log2(scenarios)) + rows
    assert search(problem_of(matrix), rounds=1) <= bound


def test_two_stage_matrices_end_to_end():
    reduced = bdcore.reduce(study.two_stage(8, first_stage=2, rows=2), method="heuristic")
    assert reduced.depth <= 2 * 3 + 2 < reduced.input_tree_depth


def test_the_hierarchy_of_another_method_is_taken_up():
    problem = problem_of(study.tree_fold("1x6,2", columns=5, hide="dense", shuffle=False))
    dissection = Dissection(problem)
    dissection.spent = 1  # skip the opening
    pairs = Hierarchy(np.array([-1, 0, 0, 0], np.int32), np.repeat([1, 2, 3], 10).astype(np.int32))
    problem.offer(pairs, 5)
    dissection.improve(None)
    assert problem.depth == 3


@pytest.mark.parametrize("q", [2, 9, PRIME])
def test_subtrees_are_improved_as_problems_of_their_own(q):
    block = np.hstack([np.ones((8, 1), int), np.eye(8, dtype=int)])
    problem = problem_of(np.vstack([np.ones(45, int), np.kron(np.eye(5, dtype=int), block)]), q)
    moves = moves_for(problem)
    layout = moves.layout(problem.rows, np.arange(41))
    assert layout.depth == 1 + 8
    assert improve_subtrees(layout, 4, 10**9, moves).depth == 1 + 8
    better = improve_subtrees(layout, 16, 10**9, moves)
    assert_layout(problem, better)
    assert better.depth <= 1 + 5


def test_the_sparser_of_equally_deep_layouts_is_offered():
    problem = problem_of(study.graphic(25, 45))
    dissection, offers = Dissection(problem), []
    for _ in range(25):
        dissection.improve(None)
        offers.append((problem.depth, dissection._nonzeros))
    assert offers == sorted(offers, reverse=True)
    assert len(set(offers)) > len({depth for depth, _ in offers})


@pytest.mark.parametrize("threads", [1, 3])
def test_rounds_are_repeatable(threads):
    matrix = study.graphic(40, 70)
    twins = [problem_of(matrix, seed=7, budget=Budget(threads=threads)) for _ in range(2)]
    assert search(twins[0], rounds=6) == search(twins[1], rounds=6) < 20
    assert np.array_equal(twins[0].hierarchy.parents, twins[1].hierarchy.parents)
    assert np.array_equal(twins[0].hierarchy.home, twins[1].hierarchy.home)


def test_a_tree_as_deep_as_the_matrix_overflows_no_stack():
    n = 30_000
    steps = bdcore.Matrix._from_dicts([{j: 1, j + 1: 1} for j in range(n - 1)], n)
    problem = problem_of(steps)
    caterpillar = np.column_stack([np.r_[0, n : 2 * n - 2], np.arange(1, n)]).astype(np.int32)
    layout = moves_for(problem).rotate(problem.rows, caterpillar.ravel())
    assert stray_column(layout.rows, layout.parents) is None
    assert height(layout.parents) == layout.depth < n


def test_memory_is_given_back_after_every_failure():
    matrix, failures = study.two_stage(12), 0
    for memory in range(500, 60_000, 700):
        problem = problem_of(matrix, budget=Budget(memory_limit=memory))
        try:
            Dissection(problem).improve(None)
        except OutOfBudget:
            failures += 1
        assert problem.budget.memory_left() == memory
    assert failures > 10


@pytest.mark.parametrize(("name", "depth"), [("timtab1", 40), ("noswot", 29)])
def test_real_models_gain_from_row_operations(public_file, name, depth):
    problem = problem_of(as_matrix(bdcore.read(public_file(name)))._numerators())
    assert search(problem, rounds=8) < depth
