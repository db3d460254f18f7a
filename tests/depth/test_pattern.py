import math
import random
import signal

import numpy as np
import oracles
import pytest

import bdcore
from bdcore import study
from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore._native.pattern import LEVEL, NEVER_TORN, RowTree
from bdcore._native.structure import Work
from bdcore.decomposition._forest import elimination_forest, height
from bdcore.decomposition._hierarchy import Hierarchy
from bdcore.decomposition._rows import Restraint, arrange, rows_for
from bdcore.depth._problem import Problem
from bdcore.depth.heuristics import _row_tree, _turns
from bdcore.depth.heuristics._dearness import for_small_entries, with_twins_merged
from bdcore.depth.heuristics._pattern import PatternSearch
from bdcore.depth.heuristics._permutation import RowForest
from bdcore.depth.heuristics._small_entries import SmallEntrySearch
from bdcore.linalg._fields import GF, Q
from bdcore.linalg._independence import independent_rows
from bdcore.linalg._matrix import as_matrix

PRIME = 2**31 - 19


def sparse_matrix(rng, rows, columns, q):
    """Short rows, some of them empty or repeated, with a few long rows and columns."""
    chance = np.full((rows, columns), rng.uniform(1, 3) / columns)
    chance[rng.random(rows) < 0.05] = chance[:, rng.random(columns) < 0.1] = 0.6
    return as_matrix((rng.random(chance.shape) < chance) * rng.integers(1, q, chance.shape))


def with_slacks(supports, columns):
    rows = [dict.fromkeys([*own, columns + i], 1) for i, own in enumerate(supports)]
    return bdcore.Matrix._from_dicts(rows, columns + len(rows))


def grid(side):
    cells = range(side * side)
    edges = [(v, v + side) for v in cells[:-side]] + [(v - 1, v) for v in cells if v % side]
    random.Random(0).shuffle(edges)
    return with_slacks(edges, side * side)


def trees_of(matrix, dearness, seed, budget=None):
    """Yield one tree after each kind of step."""
    budget = budget or Budget()
    tree, work = RowTree(matrix, dearness, budget), Work(budget, seed)
    yield tree
    tree.start(0, work)
    yield tree
    _row_tree.rebalance(tree, matrix, work)
    yield tree
    _row_tree.rework(tree, matrix, 200 * matrix.nnz, random.Random(seed), work)
    yield tree


def true_depth(matrix, q, tree):
    rows = matrix._take(independent_rows(matrix, GF(q), Budget()))
    return height(rows_for(rows, GF(q), Hierarchy(*tree.hierarchy()[:2]), Budget())[1])


@pytest.mark.parametrize("q", [2, 3, PRIME])
@pytest.mark.parametrize("count", [15, pytest.param(500, marks=pytest.mark.slow)])
def test_the_bound_holds_whatever_the_values_and_the_dearness(q, count):
    gains = 0
    for seed in range(count):
        rng = np.random.default_rng(seed)
        matrix = sparse_matrix(rng, rng.integers(1, 18), rng.integers(1, 20), q)
        dearness = rng.choice([1, LEVEL, LEVEL, 100, NEVER_TORN], matrix.shape[1]).astype(np.uint8)
        *_, tree = trees_of(matrix, dearness, seed)
        parents, home, bound = tree.hierarchy()
        assert oracles.hierarchy_depth(matrix.tolist(), q, parents.tolist(), home.tolist()) <= bound
        gains += bound < matrix.shape[0]
    assert gains > count / 2


@pytest.mark.parametrize("count", [25, pytest.param(1000, marks=pytest.mark.slow)])
def test_each_step_keeps_its_books_and_never_deepens_the_tree(count):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        matrix = sparse_matrix(rng, rng.integers(20, 200), rng.integers(20, 300), PRIME)
        before = matrix.shape[0]
        for tree in trees_of(matrix, _row_tree.all_alike(matrix), seed):
            assert tree.estimate == tree.hierarchy()[2] <= before
            assert sorted(tree.order()) == list(range(matrix.shape[0]))
            before = tree.estimate
        assert true_depth(matrix, PRIME, tree) <= before


def test_a_tree_that_tears_no_column_is_a_forest_on_the_rows():
    gains = 0
    for seed in range(25):
        matrix = sparse_matrix(np.random.default_rng(seed), 80, 120, 2)
        for tree in trees_of(matrix, _row_tree.all_alike(matrix, NEVER_TORN), seed):
            assert height(elimination_forest(matrix, tree.order())) <= tree.hierarchy()[2]
        gains += tree.estimate < 80
    assert gains > 12


def test_a_long_column_costs_a_logarithm():
    problem = Problem(with_slacks([(0,)] * 1000, 1), GF(2), Budget())
    PatternSearch(problem).improve()
    assert problem.depth <= math.ceil(math.log2(1000)) + 2


def test_a_grid_costs_about_three_times_its_side_on_any_number_of_threads():
    matrix, found = grid(50), []
    for threads in (1, 2, 3):
        problem = Problem(matrix, GF(2), Budget(threads=threads), seed=5)
        PatternSearch(problem).improve()
        found.append((problem.depth, *map(list, vars(problem.hierarchy).values())))
    assert found[0] == found[1] == found[2]
    assert found[0][0] <= 3.2 * 50


def test_rotations_join_the_shallow_siblings_first():
    """Under one long column, one block is deep but has few entries, and the others are flat."""
    deep = [(0, *range(1, 31))] * 30
    matrix = with_slacks(deep + [(0, 31 + i // 2) for i in range(1024)], 31 + 512)
    steps = [tree.estimate for tree in trees_of(matrix, _row_tree.all_alike(matrix), 0)]
    assert steps[1] > steps[2] >= steps[3] == 31


@pytest.mark.parametrize("threads", [1, 2])
def test_a_tree_stays_valid_and_gives_memory_back_after_every_failure(threads):
    matrix, depths = grid(46), set()
    for memory in np.geomspace(1000, 3e6, 25).astype(int).tolist():
        budget, tree = Budget(memory_limit=memory, threads=threads), None
        steps = trees_of(matrix, _row_tree.all_alike(matrix), 0, budget)
        try:
            for _ in range(3):
                tree = next(steps)
        except OutOfBudget:
            depths.add(tree and tree.estimate)
        assert tree is None or tree.estimate == tree.hierarchy()[2]
        del tree, steps
        assert budget.memory_left() == memory
    assert {None, matrix.shape[0]} <= depths


def test_ctrl_c_leaves_the_dissection_so_far():
    problem = Problem(grid(250), GF(2), Budget())

    def interrupt(*_):
        raise KeyboardInterrupt

    old = signal.signal(signal.SIGVTALRM, interrupt)
    try:
        search = PatternSearch(problem)
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.05)
        with pytest.raises(KeyboardInterrupt):
            search.improve()
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, old)
    assert 3 * 250 < problem.depth <= problem.rank


def test_the_forest_of_a_tall_matrix_is_found_without_its_cliques():
    """Two stars of 3000 rows, and five rows that meet both."""
    supports = [(0,)] * 3000 + [(1,)] * 3000 + [(0, 1)] * 5
    forest, budget = RowForest(with_slacks(supports, 2), 0), Budget(memory_limit=4 << 20)
    for _ in range(3):
        forest.improve(budget)
    assert forest.depth == 3005


def test_near_twins_share_a_level():
    bits = [(0, 1, 2, 3, 4 + i % 10) for i in range(400)]
    dearness = with_twins_merged(with_slacks([*bits, (0, 4)], 14))
    assert dearness.tolist() == [LEVEL // 4] * 4 + [LEVEL] * (10 + 401)
    assert with_twins_merged(grid(8)) is None


def test_columns_with_unlike_entries_are_dear_or_never_torn():
    rows = as_matrix([[7, 1, 10**30, 0, 0], [-7, 2, 0, 1, 0], [0, 0, 1, 1009, 3], [0, 1, 0, 0, 3]])
    some, all_ = for_small_entries(rows, 10**33)
    assert some.tolist() == [LEVEL, LEVEL + 2, NEVER_TORN, LEVEL + 19, LEVEL]
    assert all_.tolist() == [LEVEL, NEVER_TORN, NEVER_TORN, NEVER_TORN, LEVEL]
    assert for_small_entries(grid(5), 10) == []


def test_a_limit_on_entries_is_searched_for():
    """Rows stand in a table. A column of unlike entries links each line, and one of ones each
    file. Only tearing the second kind keeps the entries small."""
    rng, lines, files = random.Random(0), 16, 4
    rows = [
        {line: rng.randrange(10**4, 10**5), lines + file: 1, lines + files + line * files + file: 1}
        for line in range(lines)
        for file in range(files)
    ]
    matrix = bdcore.Matrix._from_dicts(rows, lines + files + lines * files)
    problem = Problem(matrix, GF(PRIME), Budget(), max_entry=10**6)
    PatternSearch(problem).improve()
    assert rows_for(matrix, Q, problem.hierarchy, Budget())[0]._largest() > 10**6
    search = SmallEntrySearch(problem, matrix, 10**6)
    for _ in range(10):
        search.improve()
    hierarchy, depth = problem.offers[-1]
    built = arrange(matrix, Q, hierarchy, Budget(), 0, Restraint(10**6, 10**6))
    assert built.matrix._largest() <= 10**6
    assert height(built.parents) <= depth <= files * math.log2(lines) + files


class Scripted:
    """A search that gains a level in each of its first rounds."""

    stalled = False

    def __init__(self, problem, gains):
        self.problem, self.gains, self.spent = problem, gains, 0

    def improve(self):
        self.spent += 10**7
        if self.spent <= self.gains * 10**7:
            self.problem.offer(self.problem.hierarchy, self.problem.depth - 1)


@pytest.mark.parametrize("gains", [0, 10, 60])
def test_turns_go_to_who_gains_and_end_once_gains_have_dried_up(gains):
    problem = Problem(study.graphic(100, 150)._take(np.arange(99)), GF(2), Budget())
    useful, idle, beside = (Scripted(problem, count) for count in (gains, 0, 0))
    turns = [_turns.Turn(search, search.improve, 1) for search in (useful, idle)]
    turns.append(_turns.Turn(beside, beside.improve, 1, beside=True))
    idle_while_gaining = []

    def between():
        if useful.spent == gains * 10**7:
            idle_while_gaining.append(idle.spent)

    _turns.take_turns(turns, problem, between)
    assert problem.depth == 99 - gains
    assert all(spent <= 2 * 10**7 for spent in idle_while_gaining[:1])
    assert 2 * gains * 10**7 < useful.spent + idle.spent < 3 * gains * 10**7 + 10**9
    assert beside.spent > 0
