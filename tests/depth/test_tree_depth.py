import itertools
import pickle
import random
import signal

import numpy as np
import oracles
import public
import pytest
import scipy.sparse
from checks import forest_depth, root_path

import bdcore
from bdcore import _progress, study
from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore._native.structure import DualGraph, Work
from bdcore.decomposition._forest import elimination_forest, height, stray_column
from bdcore.depth.heuristics._permutation import RowForest
from bdcore.linalg._matrix import as_matrix


def incidence(vertices, edges):
    ends = np.array(edges, dtype=int).reshape(-1, 2)
    places = ends.ravel(), np.repeat(np.arange(len(ends)), 2)
    entries = scipy.sparse.coo_array((np.ones(ends.size, int), places), (vertices, len(ends)))
    return as_matrix(entries)


def random_edges(rng, vertices, density):
    return [pair for pair in itertools.combinations(range(vertices), 2) if rng.random() < density]


def grid(side):
    across = [(v, v + 1) for v in range(side * side) if (v + 1) % side]
    return incidence(side * side, across + [(v, v + side) for v in range(side * (side - 1))])


def assert_covers(result, edges):
    paths = [root_path(result.parents, v) for v in range(len(result.parents))]
    assert all(u in paths[v] or v in paths[u] for u, v in edges)
    assert result.depth == max(map(len, paths), default=0)


@pytest.mark.parametrize("count", [120, pytest.param(3000, marks=pytest.mark.slow)])
def test_small_graphs_match_the_definition(count):
    rng = random.Random(1)
    for seed in range(count):
        n = rng.randint(1, 10)
        edges = random_edges(rng, n, rng.random() ** 1.5)
        result = bdcore.tree_depth(incidence(n, edges), seed=seed)
        assert_covers(result, edges)
        assert result.exact
        assert result.depth == result.lower_bound == oracles.tree_depth(n, edges)


@pytest.mark.parametrize("count", [60, pytest.param(1500, marks=pytest.mark.slow)])
def test_the_exact_solver_needs_no_good_start(count):
    rng = random.Random(2)
    for _ in range(count):
        n = rng.randint(2, 11)
        edges = random_edges(rng, n, rng.uniform(0.15, 0.8))
        matrix, order, lower = incidence(n, edges), np.arange(n, dtype=np.int32), np.ones(1, "i")
        work = Work(Budget(), 0)
        DualGraph(matrix, work).prove(order, lower, 10**9, work)
        assert sorted(order) == list(range(n))
        assert height(elimination_forest(matrix, order)) == lower[0] == oracles.tree_depth(n, edges)


def test_a_proof_that_is_cut_short_claims_too_little_never_too_much():
    rng = random.Random(3)
    for n in (24, 29, 33):
        matrix = incidence(n, random_edges(rng, n, 4 / n))
        solved, graph = (
            bdcore.tree_depth(matrix, time_limit=None),
            DualGraph(matrix, Work(Budget(), 0)),
        )
        assert solved.exact
        for steps in (4**k for k in range(11)):
            order, lower = np.arange(n, dtype=np.int32), np.ones(1, np.int32)
            graph.prove(order, lower, steps, Work(Budget(), steps))
            assert lower[0] <= solved.depth <= height(elimination_forest(matrix, order))


def test_dual_and_primal_graphs_of_matrices():
    for seed in range(40):
        rows = oracles.random_matrix(seed, max_columns=8)
        columns = [list(column) for column in zip(*rows, strict=True)]
        for side, primal in ((rows, False), (columns, True)):
            result = bdcore.tree_depth(rows, primal=primal)
            assert forest_depth(side, result.parents) == result.depth
            assert (result.depth, result.exact) == (oracles.dual_tree_depth(side), True)


@pytest.mark.parametrize(("shape", "depth"), [((0, 0), 0), ((0, 3), 0), ((3, 0), 1), ((4, 2), 1)])
def test_matrices_without_entries(shape, depth):
    result = bdcore.tree_depth(np.zeros(shape, int))
    assert (result.depth, result.exact, result.parents) == (depth, True, (-1,) * shape[0])


def known_graphs():
    yield "path", 1000, [(v, v + 1) for v in range(999)], 10
    yield "cycle", 60, [(v, (v + 1) % 60) for v in range(60)], 7
    yield "bipartite", 130, list(itertools.product(range(50), range(50, 130))), 51
    yield "star", 5000, [(0, v) for v in range(1, 5000)], 2
    yield "cliques", 90, [(u, v) for u in range(90) for v in range(u) if u // 9 == v // 9], 9


@pytest.mark.parametrize("known", list(known_graphs()), ids=lambda known: known[0])
def test_known_graphs_are_proved(known):
    _, n, edges, depth = known
    name = random.Random(0).sample(range(n), n)
    edges = [(name[u], name[v]) for u, v in edges]
    result = bdcore.tree_depth(incidence(n, edges), time_limit=None)
    assert_covers(result, edges)
    assert (result.depth, result.exact) == (depth, True)


def test_the_first_round_finds_linking_rows():
    forest = RowForest(study.tree_fold("2x30,1x30,3"), 0)
    forest.improve(Budget())
    assert (forest.depth, forest.stalled) == (6, True)


def test_a_long_column_is_never_expanded_into_a_clique():
    matrix = study.two_stage(20_000, first_stage=1, rows=2)
    forest = RowForest(matrix, 0)
    for _ in range(2):
        forest.improve(Budget(memory_limit=64 << 20))
    assert stray_column(matrix, forest.parents) is None
    assert 20_000 < forest.lower_bound <= forest.depth <= forest.lower_bound + 2


def test_a_complete_graph_without_a_full_column():
    result = bdcore.tree_depth(np.random.default_rng(0).integers(0, 2, (300, 500)))
    assert (result.depth, result.exact) == (300, True)


@pytest.mark.parametrize("threads", [1, 3])
def test_rounds_are_repeatable_and_never_lose(threads):
    matrix = grid(14)
    twins = [RowForest(matrix, 5), RowForest(matrix, 5)]
    for _ in range(6):
        before = twins[0].depth
        for forest in twins:
            forest.improve(Budget(threads=threads))
        assert np.array_equal(twins[0].parents, twins[1].parents)
        assert stray_column(matrix, twins[0].parents) is None
        assert height(twins[0].parents) == twins[0].depth <= before
    assert twins[0].lower_bound <= twins[0].depth <= 33  # straight cuts give 38


@pytest.mark.parametrize("memory", [1, 5_000, 30_000, 60_000, 120_000])
def test_the_forest_survives_a_lack_of_memory(memory):
    matrix, budget = grid(30), Budget(memory_limit=memory)
    forest = RowForest(matrix, 0)
    with pytest.raises(OutOfBudget):
        for _ in range(10):
            forest.improve(budget)
    assert stray_column(matrix, forest.parents) is None
    del forest
    assert budget.memory_left() == memory


def test_no_time_still_gives_a_forest():
    matrix = grid(20)
    result = bdcore.tree_depth(matrix, time_limit=0)
    assert stray_column(matrix, result.parents) is None
    assert not result.exact
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_keeps_the_best_forest(threads):
    matrix = grid(40)
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.2)  # of processor time, so that the search has begun
    try:
        with pytest.raises(bdcore.Interrupted) as stop:
            bdcore.tree_depth(matrix, time_limit=None, threads=threads)
    finally:
        signal.signal(signal.SIGVTALRM, previous)
    assert stray_column(matrix, stop.value.result.parents) is None


@pytest.mark.parametrize(
    "options", [{"seed": -1}, {"threads": 0}, {"time_limit": -1}, {"primal": "yes"}]
)
def test_bad_options_are_named(options):
    with pytest.raises(bdcore.InputError, match=next(iter(options))):
        bdcore.tree_depth([[1]], **options)


def test_pace_graphs_of_up_to_30_vertices_are_proved(public_file):
    graphs = [(bdcore.read(public_file(g.name)), g.known) for g in public.instances("treedepth")]
    small = [(matrix, int(depth)) for matrix, depth in graphs if matrix.shape[0] <= 30]
    assert small
    for matrix, depth in small:
        result = bdcore.tree_depth(matrix, time_limit=None)
        assert (result.depth, result.exact) == (depth, True)


def test_progress_shows_the_best_depth_so_far():
    depths = []
    token = _progress.listener.set(lambda phase, figures: depths.append(figures["depth"]))
    try:
        result = bdcore.tree_depth(grid(12), time_limit=0.5)
    finally:
        _progress.listener.reset(token)
    assert depths == sorted(depths, reverse=True) and result.depth <= depths[-1] < 144
