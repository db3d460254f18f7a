import contextlib
import copy
import dataclasses
import math
import os
import pickle
import pkgutil
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import islice

import numpy as np
import oracles
import pytest
from checks import assert_reduces, is_saturated, product

import bdcore
from bdcore import _progress
from bdcore.depth._options import METHODS
from bdcore.linalg._modular import DENSE_BITS, prime_fields
from bdcore.study import tree_fold

P = math.prod(field.order for field in islice(prime_fields(DENSE_BITS), 2))
HUGE = 10**200


def assert_transforms(rows, reduced, field):
    transform, width = reduced.transform().tolist(), len(rows[0])
    zeros = [[0] * width] * (len(rows) - reduced.rank)
    assert product(transform, rows, field) == reduced.matrix.tolist() + zeros
    assert oracles.rank(transform, field) == len(transform) == len(rows)


@pytest.mark.parametrize("field", [*oracles.FIELDS, 2**89 - 1])
def test_reduce_is_equivalent_and_transforms(field):
    for seed in range(15):
        rows = oracles.random_matrix(seed, field, 9)
        if field == "Q" and seed % 2:
            rows = [[Fraction(a, 1 + i + j) for j, a in enumerate(r)] for i, r in enumerate(rows)]
        reduced = bdcore.reduce(rows, field=field, method="heuristic")
        assert_reduces(rows, reduced, field)
        assert_transforms(rows, reduced, field)
        assert reduced.depth <= reduced.input_tree_depth
        assert field != "Q" or is_saturated(reduced.matrix.tolist())


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("rows", "rank", "depth"),
    [
        ([], 0, 0),
        (np.zeros((0, 3), int), 0, 0),
        (np.zeros((3, 0), int), 0, 0),
        ([[0, 0], [0, 0]], 0, 0),
        ([[0, 2, 2, 0], [0, 3, 3, 0]], 1, 1),
        ([[HUGE, 1, 0], [1, HUGE, 0], [HUGE, HUGE, HUGE]], 3, 1),
        ([[HUGE, 1, HUGE + 1], [1, HUGE, HUGE + 1]], 2, 2),
        ([[P, 0], [0, P]], 2, 1),
        ([[1, 1], [1, 1 + P]], 2, 1),
        ([[1, 0, 1], [0, 1, P]], 2, 2),
        ([[1, 0, P], [0, 1, Fraction(1, P)]], 2, 2),
        ([[1, 1, 0], [0, 1, 1], [1, 0, 1]], 3, 1),
    ],
)
def test_edge_cases(rows, rank, depth, method):
    reduced = bdcore.reduce(rows, method=method)
    assert (reduced.rank, reduced.matrix.shape[0]) == (rank, rank)
    assert reduced.lower_bound <= depth == reduced.depth
    assert reduced.exact or method in ("heuristic", "approx")
    assert reduced.transform().shape == (len(rows), len(rows))
    assert reduced.decomposition.depth == depth


@pytest.mark.parametrize("hide", ["none", "mild", "dense"])
@pytest.mark.parametrize(
    ("shape", "columns", "depth"), [("2x30,3", 8, 5), ("2x3,1x5,3", 8, 6), ("5x8,5", 14, 10)]
)
def test_planted_structure_comes_back_with_small_entries(shape, columns, depth, hide):
    matrix = tree_fold(shape, columns=columns, hide=hide, seed=5)
    reduced = bdcore.reduce(matrix, method="heuristic")
    assert reduced.depth <= depth
    assert reduced.largest_entry <= 10
    assert is_saturated(reduced.matrix.tolist())


def test_exceeds_is_true_false_or_undecided():
    rows = oracles.circuit(9)
    assert bdcore.branch_depth(rows).exceeds is None
    assert bdcore.branch_depth(rows, max_depth=3).exceeds is True
    assert bdcore.branch_depth(rows, max_depth=4).exceeds is False
    hard = np.random.default_rng(0).integers(0, 2, (40, 80))
    assert bdcore.branch_depth(hard, field=2, max_depth=20, time_limit=0).exceeds is None


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"memory_limit": 1, "time_limit": 1}])
def test_an_empty_budget_still_gives_a_verified_answer(method, limit):
    rows = tree_fold("1x5,2", columns=4, hide="dense").tolist()
    assert_reduces(rows, bdcore.reduce(rows, method=method, **limit))


def test_results_are_values():
    rows = tree_fold("1x6,2", hide="dense").tolist()
    before = copy.deepcopy(rows)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: bdcore.reduce(rows, seed=7), range(4)))
    assert rows == before
    assert all(result == results[0] for result in results)
    assert pickle.loads(pickle.dumps(results[0])) == results[0]
    assert repr(results[0]) == "Reduction(rank=13, depth=3, lower_bound=3, exact=True)"
    assert "13 x 48" in results[0]._repr_html_()
    with pytest.raises(dataclasses.FrozenInstanceError):
        results[0].depth = 1


@contextlib.contextmanager
def listening(listener):
    token = _progress.listener.set(listener)
    yield
    _progress.listener.reset(token)


@pytest.mark.parametrize(
    "step",
    [
        "depth._keeper.arrange",
        "depth._keeper.tidied",
        "model._reformulate.carried_rhs",
        "model._reformulate.check_rows",
        "depth._pipeline.check_bound",
        "model._reduce.reduced_program",
    ],
)
def test_ctrl_c_in_the_last_phases_keeps_the_result(step, monkeypatch):
    steps = [pkgutil.resolve_name(f"bdcore.{step}")]

    def interrupted_once(*arguments, **options):
        monkeypatch.setattr(f"bdcore.{step}", steps.pop())
        raise KeyboardInterrupt

    monkeypatch.setattr(f"bdcore.{step}", interrupted_once)
    with pytest.raises(bdcore.Interrupted) as stop:
        bdcore.reduce(bdcore.Program([[1, 1, 1, 1], [1, 1, 2, 2]], [2, 3]))
    assert stop.value.result.depth == 1


@pytest.mark.parametrize("method", ["auto", "search", "frontier"])
def test_ctrl_c_keeps_the_best_result(method):
    hard = np.random.default_rng(0).integers(0, 2, (40, 80))
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))

    def start_the_timer(phase, figures):
        if phase == "searching" and timer.ident is None:
            timer.start()

    with listening(start_the_timer), pytest.raises(bdcore.Interrupted) as stop:
        bdcore.reduce(hard, field=2, method=method, time_limit=60)
    assert bdcore.verify(hard, stop.value.result.certificate)


@pytest.mark.parametrize(
    "option",
    [
        {"method": "best"},
        {"max_depth": -1},
        {"time_limit": float("nan")},
        {"time_limit": "10"},
        {"seed": 1.5},
        {"threads": 0},
        {"memory_limit": 0},
        {"field": 2**89 - 1, "method": "search"},
    ],
)
def test_bad_options_are_refused(option):
    with pytest.raises(bdcore.InputError):
        bdcore.branch_depth([[1]], **option)


@pytest.mark.parametrize("method", ["search", "frontier"])
def test_a_stopped_method_says_so_and_claims_no_gain(method):
    leaves = np.kron(np.eye(4, dtype=int), np.arange(1, 9))
    star = np.vstack([leaves, np.arange(32) % 8 == 0])  # its shortest row belongs on top
    stopped = bdcore.reduce(star, method=method, time_limit=0)
    assert stopped.depth > stopped.input_tree_depth == 2
    assert stopped.stopped_by == stopped._record()["stopped_by"] == "time"
    assert stopped.input_is_shallower
    assert stopped._record()["input_is_shallower"]
    assert "no gain" in stopped._lines()["depth"]
    assert "time limit" in stopped._lines()["stopped"]
    finished = bdcore.reduce(star, method=method)
    assert (finished.depth, finished.stopped_by, finished.input_is_shallower) == (2, None, False)
