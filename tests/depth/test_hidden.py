import math
from collections import Counter

import oracles
import pytest
from checks import root_path

from bdcore import study
from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore._native.hidden import CutTree
from bdcore.decomposition._hierarchy import Hierarchy
from bdcore.decomposition._rows import rows_for
from bdcore.depth._problem import Problem
from bdcore.depth.heuristics._hidden import HiddenSearch, hidden, hidden_thorough
from bdcore.linalg._echelon import echelon
from bdcore.linalg._fields import GF
from bdcore.linalg._matrix import as_matrix

PRIME = 2**31 - 19
NESTED = [("2x3,2x3,2x3,2", 10), ("1x2,1x2,1x2,1x2,1x2,2", 8), ("6x4,6", 20)]
SHAPES = [
    *NESTED,
    ("1x100,2", 8),
    ("2x60,3", 8),
    ("5x30,5", 14),
    ("2x6,1x10,3", 8),
    ("6x40,3", 5),  # no block spans the linking rows
    ("3x2,1x10,2", 8),  # the second level splits far better than the first
]


def problem_of(matrix, q, seed=0, budget=None):
    field = GF(q)
    form = echelon(field._residues(as_matrix(matrix)), field, Budget())
    return Problem(form.rows, field, budget or Budget(), seed=seed, reduced=form)


def true_depth(problem, hierarchy=None):
    """Count each of the hierarchy's rows at the lowest node that holds it."""
    hierarchy = hierarchy or problem.hierarchy
    rows, _ = rows_for(problem.rows, problem.field, hierarchy, Budget())
    parents, home = hierarchy.parents.tolist(), hierarchy.home.tolist()
    paths = [set(root_path(parents, node)) for node in range(len(parents))]
    nodes = Counter(max(set.intersection(*(paths[home[j]] for j in row))) for row in rows._dicts())
    return max(sum(nodes[node] for node in path) for path in paths)


def planted(shape):
    return sum(int(level.split("x")[0]) for level in shape.split(","))


def tree_of(problem, seed=0):
    form = problem.reduced()
    return CutTree(form.rows, form.pivots, problem.field._native, seed, problem.budget)


@pytest.mark.parametrize("q", [2, 3, PRIME])
@pytest.mark.parametrize(("shape", "columns"), SHAPES)
def test_the_quick_pass_reaches_the_planted_depth(shape, columns, q):
    problem = problem_of(study.tree_fold(shape, columns=columns, hide="dense", seed=q), q)
    hidden(problem)
    assert true_depth(problem) == problem.depth <= planted(shape)


@pytest.mark.slow
@pytest.mark.parametrize("q", [2, 3, 4, PRIME])
@pytest.mark.parametrize("hide", ["none", "mild", "dense"])
@pytest.mark.parametrize(("shape", "columns"), [*SHAPES, ("10x20,8", 24), ("12x3,6", 30)])
def test_every_seed_reaches_the_planted_depth(shape, columns, hide, q):
    for seed in range(5):
        matrix = study.tree_fold(shape, columns=columns, hide=hide, seed=seed)
        problem = problem_of(matrix.toarray() % 2 if q == 4 else matrix, q, seed)
        hidden(problem)
        if problem.depth > planted(shape):
            hidden_thorough(problem)
        assert true_depth(problem) == problem.depth <= planted(shape)


@pytest.mark.parametrize("q", [2, PRIME])
@pytest.mark.parametrize(("scenarios", "shared", "rows"), [(32, 1, 2), (21, 3, 2)])
def test_linking_columns_cost_a_logarithm(scenarios, shared, rows, q):
    matrix = study.two_stage(scenarios, first_stage=shared, rows=rows, hide="dense")
    problem = problem_of(matrix, q)
    hidden(problem)
    assert true_depth(problem) == problem.depth <= shared * math.ceil(math.log2(scenarios)) + rows


def test_blocks_stay_whole_where_cutting_them_gains_nothing():
    matrix = study.tree_fold("2x30,3", delta=50, hide="dense", shuffle=False)
    problem = problem_of(matrix, PRIME)
    hidden(problem)
    home = problem.hierarchy.home.reshape(30, 8)
    assert problem.hierarchy.parents.tolist() == [-1, 0] + [1] * 30
    assert (home == home[:, :1]).all()


@pytest.mark.parametrize("q", [2, 3, 4, 9, 101, 2**63 - 25])
def test_small_matrices_against_the_definition(q):
    oracle_field, optimal = min(q, 101), 0
    for seed in range(60):
        rows = oracles.random_matrix(seed, oracle_field, 10)
        problem = problem_of(rows, q, seed)
        hidden(problem)
        assert true_depth(problem) == problem.depth
        if q == oracle_field and problem.rank:
            best = oracles.recurrence_depth(rows, q)
            assert tree_of(problem).floor <= best <= problem.depth
            optimal += best == problem.depth
    assert q != oracle_field or optimal >= 54


@pytest.mark.parametrize("q", [2, 5])
def test_any_hierarchy_is_adopted_at_no_greater_depth(q):
    for seed in range(40):
        problem = problem_of(study.graphic(12 + seed, 20 + 2 * seed, hide="mild", seed=seed), q)
        donor, tree = tree_of(problem, seed), tree_of(problem)
        donor.improve(problem.rank - 1, 10**9)
        tree.adopt(*donor.hierarchy(), 10**9)
        problem.offer(Hierarchy(*tree.hierarchy()), tree.depth)
        assert true_depth(problem) == tree.depth <= donor.depth < problem.rank


def test_a_better_hierarchy_from_elsewhere_ends_a_stall():
    problem = problem_of(study.uniform(6, 14), PRIME)
    search = HiddenSearch(problem)
    while not search.stalled:
        search.improve()
    problem.depth -= 1
    assert not search.stalled


def test_a_pass_that_runs_out_of_work_leaves_a_valid_hierarchy():
    problem = problem_of(study.tree_fold("1x3,1x3,1x3,2", hide="dense"), PRIME)
    depths = set()
    for power in range(20, 48):
        tree = tree_of(problem)
        tree.improve(problem.rank - 1, int(1.4**power))
        assert true_depth(problem, Hierarchy(*tree.hierarchy())) == tree.depth
        depths.add(tree.depth)
    assert {5, problem.rank} < depths


def test_memory_is_returned_whichever_allocation_is_refused():
    matrix, refusals = study.tree_fold("1x3,1x3,2", hide="dense"), 0
    for limit in range(1000, 120_000, 1700):
        budget = Budget(memory_limit=limit)
        problem = problem_of(matrix, PRIME, budget=budget)
        try:
            hidden(problem)
        except OutOfBudget:
            refusals += 1
        assert true_depth(problem) == problem.depth
        assert budget.memory_left() == limit
    assert 0 < refusals < 70


def test_the_deadline_stops_the_search():
    with pytest.raises(OutOfBudget):
        hidden(problem_of(study.tree_fold("2x20,3"), 2, budget=Budget(0)))


def test_the_seed_decides_the_answer():
    first, second = (problem_of(study.graphic(40, 90), 3, seed=7) for _ in range(2))
    hidden(first)
    hidden(second)
    assert first.hierarchy.home.tolist() == second.hierarchy.home.tolist()


def test_a_long_circuit_is_halved_again_and_again():
    n = 256
    problem = problem_of([[int(j in (i, n - 1)) for j in range(n)] for i in range(n - 1)], 2)
    hidden(problem)
    assert true_depth(problem) == problem.depth == 8
