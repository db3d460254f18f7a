"""The exact search against the subset recurrence, and under limits."""

import signal

import numpy as np
import oracles
import pytest

import bdcore
from bdcore import study
from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore._native.search import Searcher
from bdcore.decomposition._minor_check import check_witness
from bdcore.linalg._echelon import echelon
from bdcore.linalg._matrix import as_matrix

PLENTY = 10**9


def amounts(quick, slow):
    return pytest.mark.parametrize("count", [quick, pytest.param(slow, marks=pytest.mark.slow)])


def reduced_form(rows, order):
    field = bdcore.GF(order)
    return echelon(field._residues(as_matrix(rows)), field, Budget())


def searcher(rows, order, budget=None, **options):
    native = bdcore.GF(order)._native
    return Searcher(reduced_form(rows, order), native, budget or Budget(), 0, **options)


def binary(rows, columns, seed=0):
    return np.random.default_rng(seed).integers(0, 2, (rows, columns))


@amounts(5, 400)
@pytest.mark.parametrize("field", oracles.FIELDS)
def test_search_and_auto_equal_the_recurrence(field, count):
    for seed in range(count):
        rows = oracles.random_matrix(seed, field, 14)
        depth = oracles.recurrence_depth(rows, field)
        for method in ("search", "auto"):
            result = bdcore.branch_depth(rows, field=field, method=method, time_limit=None)
            assert (result.lower_bound, result.depth) == (depth, depth), (seed, method)
            assert result.witness.kind != "exhaustive"


@pytest.mark.parametrize("method", ["search", "auto"])
def test_known_values(method):
    for name, (rows, field, depth) in oracles.KNOWN.items():
        result = bdcore.branch_depth(rows, field=field, method=method, time_limit=None)
        assert (result.lower_bound, result.depth) == (depth, depth), name


@amounts(12, 500)
@pytest.mark.parametrize("order", [2, 3, 4, 9, 2**31 - 1, 2**63 - 25])
def test_splits_and_subvectors_each_decide_alone(order, count):
    for seed in range(count):
        rows = oracles.random_matrix(seed, order, 10)
        depth = oracles.recurrence_depth(rows, order)
        for small in (64, 0) if depth else ():
            native = searcher(rows, order, small=small)
            assert native.decide(depth - 1, PLENTY) is False, (seed, small)
            assert native.decide(depth, PLENTY) is True, (seed, small)
            assert oracles.hierarchy_depth(rows, order, *native.hierarchy()) == depth


@amounts(12, 500)
@pytest.mark.parametrize("order", [2, 3])
def test_refutations_hold_where_the_pruning_rules_bite(order, count):
    """At these sizes and rates, splits are capped by weight and ruled out by counting."""
    rng = np.random.default_rng(order)
    for _ in range(count):
        columns = int(rng.integers(15, 19))
        shape = int(rng.integers(columns // 2, columns - 2)), columns
        rows = rng.integers(1, order, shape) * (rng.random(shape) < rng.choice([0.2, 0.3, 0.6]))
        native = searcher(rows, order)
        depth = next(d for d in range(columns) if native.decide(d, PLENTY))
        witness = bdcore.Witness("minor", depth, tuple(range(columns)))
        check_witness(reduced_form(rows, order).rows, bdcore.GF(order), witness, Budget())


@pytest.mark.parametrize("field", ["Q", 2])
def test_max_depth_is_answered_both_ways(field):
    for seed in range(4):
        rows = oracles.random_matrix(seed, field, columns=11)
        depth = oracles.recurrence_depth(rows, field)
        for limit in range(max(depth - 2, 0), depth + 1):
            result = bdcore.branch_depth(rows, field=field, method="search", max_depth=limit)
            assert result.exceeds is (depth > limit)


@pytest.mark.parametrize(
    ("shape", "columns", "field", "depth"),
    [("1x300,2", 6, "Q", 3), ("2x40,3", 8, 3, 5), ("1x6,1x6,2", 8, 101, 4)],
)
def test_search_alone_settles_large_planted_matrices(shape, columns, field, depth):
    matrix = study.tree_fold(shape, columns=columns, hide="mild")
    result = bdcore.branch_depth(matrix, field=field, method="search", time_limit=None)
    assert (result.lower_bound, result.depth) == (depth, depth)


def test_subvectors_agree_with_splits_beyond_the_recurrence():
    for seed in range(6):
        rows = study.tree_fold("1x3,1x2,2", columns=4, seed=seed)
        by_splits, by_vectors = searcher(rows, 3), searcher(rows, 3, small=8)
        for depth in range(1, 5):
            assert by_splits.decide(depth, PLENTY) is by_vectors.decide(depth, PLENTY) is not None


@pytest.mark.parametrize("columns", [63, 64, 65])
def test_sizes_around_one_word(columns):
    rows = oracles.graphic([(0, 1)] * (columns - 60) + [(e % 2, 2 + e // 2) for e in range(60)])
    native = searcher(rows, 5)
    assert (native.decide(1, PLENTY), native.decide(2, PLENTY)) == (False, True)
    assert oracles.hierarchy_depth(rows, 5, *native.hierarchy()) == 2


def test_a_bound_too_deep_for_a_small_minor_is_called_exhaustive():
    result = bdcore.branch_depth(binary(11, 44), field=2, method="search", time_limit=None)
    assert result.exact
    assert (result.witness.kind, result.witness.engine) == ("exhaustive", "search")
    assert result.statistics["partial_splits"] > 0


def test_a_decision_that_runs_out_of_work_leaves_nothing_false_behind():
    rows = binary(14, 20)
    depth = next(d for d in range(15) if searcher(rows, 2).decide(d, PLENTY))
    native = searcher(rows, 2)
    assert native.decide(depth, 100) is None
    for work in range(500, 50_000, 500):
        assert native.decide(depth, work) is not False
        assert native.decide(depth - 1, work) is not True
    assert (native.decide(depth - 1, PLENTY), native.decide(depth, PLENTY)) == (False, True)


def test_a_full_memory_of_minors_changes_no_answer():
    rows = binary(16, 24)
    roomy, cramped = searcher(rows, 2), searcher(rows, 2, Budget(memory_limit=70_000))
    depth = next(d for d in range(17) if roomy.decide(d, PLENTY))
    assert (cramped.decide(depth - 1, PLENTY), cramped.decide(depth, PLENTY)) == (False, True)
    assert oracles.hierarchy_depth(rows, 2, *cramped.hierarchy()) == depth


def test_running_out_of_memory_anywhere_gives_all_of_it_back():
    reduced, outcomes = reduced_form(study.tree_fold("1x3,1x3,2", columns=6), 3), set()

    def finishes(budget):
        try:
            native = Searcher(reduced, bdcore.GF(3)._native, budget, 0, small=8)
            native.circuit(100, PLENTY)
            assert native.decide(4, PLENTY) and native.find_minor(2, PLENTY)
            return bool(native.shrink(PLENTY))
        except OutOfBudget:
            return False

    for limit in (int(2_000 * 1.2**k) for k in range(45)):
        budget = Budget(memory_limit=limit)
        outcomes.add(finishes(budget))
        assert budget.memory_left() == limit
    assert outcomes == {True, False}


@pytest.mark.parametrize("limits", [{"time_limit": 0.2}, {"time_limit": 2, "memory_limit": 50_000}])
def test_a_limit_ends_the_run_with_bounds(limits):
    result = bdcore.branch_depth(binary(40, 80), field=2, method="search", **limits)
    assert 1 <= result.lower_bound < result.depth <= 40


def test_ctrl_c_stops_a_native_decision():
    native = searcher(binary(30, 60), 2)
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.05)
            native.decide(20, 1 << 62)
    finally:
        signal.signal(signal.SIGALRM, previous)


def test_the_same_seed_repeats_the_run():
    rows = study.tree_fold("2x12,3", seed=3)
    first, second = (bdcore.branch_depth(rows, field=2, method="search", seed=5) for _ in range(2))
    assert first.exact
    assert (first.certificate, first.statistics) == (second.certificate, second.statistics)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["bch_31_16_G", "ebch_32_11_G", "rm_32_16_G"])
def test_codes_of_length_32(public_file, name):
    matrix = bdcore.read(public_file(name))
    result = bdcore.branch_depth(matrix, field=2, method="search", time_limit=None)
    assert (result.lower_bound, result.depth) == (10, 10)
