"""Branch and bound with the methods that use the forest, and methods side by side."""

import math
import random
import signal
import threading
import time

import numpy as np
import pytest
from mixed_programs import assignment, block_program, integer_optimum, integer_program
from programs import assert_optimum

from bdcore import Program, solve, study
from bdcore._errors import OutOfBudget
from bdcore._native.core import unlimited
from bdcore.solver import _race
from bdcore.solver._beside import side_by_side
from bdcore.solver._paused import Turns
from bdcore.solver.native import _blocks, _dynamic
from bdcore.solver.native.branch import Branch, Lending, _words
from bdcore.solver.presolve import _presolve


def seeds(quick, slow):
    return [range(quick), pytest.param(range(quick, slow), marks=pytest.mark.slow)]


@pytest.fixture
def loans(monkeypatch):
    """Lend a node after each split, and leave the root to the tree. Return the loans' bounds."""
    monkeypatch.setattr(_presolve, "RULES", ())
    monkeypatch.setattr(_words, "eager", True)
    rng, bounds, raise_bound = random.Random(0), [], _words.Words.raise_bound

    def next_turn(self, threads):
        tree, *_, last = self._entries * 2
        self.lent = isinstance(last.method, Lending) and not getattr(self, "lent", False)
        return (last, 1, rng.choice([10**3, 10**5, 10**8])) if self.lent else (tree, 1, 1)

    monkeypatch.setattr(_race.Race, "_next", next_turn)
    monkeypatch.setattr(
        _words.Words, "raise_bound", lambda *a: bounds.append(a[1:]) or raise_bound(*a)
    )
    return bounds


def least_within(program, box):
    lower, upper = zip(*box, strict=True)
    return integer_optimum(program._replace(lower=lower, upper=upper))


def check(program, expected, **options):
    solution = solve(program, method="branch", time_limit=60, **options)
    assert_optimum(program, solution, None if expected == math.inf else expected)
    return solution


def knapsack_blocks(seed):
    """Return three knapsacks of unlike weights under two rows, with close profits."""
    rng = np.random.default_rng(seed)
    rows = np.kron(np.eye(3, dtype=int), [1] * 5) * rng.integers(5, 40, 15)
    rows = np.vstack([rows, rng.integers(0, 6, (2, 15))])
    cost = -rows.sum(axis=0) - rng.integers(0, 5, 15)
    cost[0] = -1  # so that the gcd is 1, and bounds are in the program's units
    return Program(rows, [(None, total // 2) for total in rows.sum(axis=1)], upper=1, cost=cost)


@pytest.mark.parametrize("batch", seeds(12, 300))
@pytest.mark.parametrize("method", _race.FOREST)
def test_the_bound_of_each_loan_holds_in_its_box(method, batch, loans, monkeypatch):
    monkeypatch.setattr(_race, "FOREST", (method,))
    count = 0
    for program in map(knapsack_blocks, batch):
        check(program, integer_optimum(program))
        assert all(bound <= least_within(program, box) for box, bound in loans)
        count += sum(bound > -math.inf for _, bound in loans)
        loans.clear()
    assert count > len(batch)


@pytest.mark.parametrize("batch", seeds(60, 1500))
def test_loans_agree_with_enumeration(batch, loans):
    for seed in batch:
        check(program := integer_program(seed), integer_optimum(program))
        program, least = block_program(seed)
        check(program, least)
    assert loans


@pytest.mark.parametrize("batch", seeds(6, 200))
def test_loans_with_wide_ranges_search_the_windows_of_the_gap(batch, loans):
    for seed in batch:
        rng = np.random.default_rng(seed)
        rows = rng.integers(3, 60, (2, 6))
        sides = (rows @ rng.integers(0, 3000, 6)).tolist()
        program = Program(rows, sides, upper=10**5, cost=rng.integers(1, 90, 6))
        check(program, solve(program, method="lattice").objective)
    assert loans


@pytest.mark.parametrize("batch", seeds(6, 150))
def test_wrong_multipliers_do_not_mislead_a_loan(batch, loans, monkeypatch):
    rng = random.Random(0)
    monkeypatch.setattr(_words, "tamper", lambda ys: [y * rng.uniform(0.7, 1.3) for y in ys])
    monkeypatch.setattr(_blocks, "SCALE", 1)
    for program in map(knapsack_blocks, batch):
        check(program, integer_optimum(program))
    assert loans


def test_a_bound_reaches_the_nodes_within_its_box_and_no_others():
    arrays = np.array([0, 2, 4]), np.array([0, 1, 0, 1], np.int32), np.array([1, 1, 2, 3])
    box = np.array([[0, 9], [0, 9], [-_words.NONE, _words.NONE], [7, 99]])
    tree = _words.Tree(*arrays, np.ones(4, np.uint8), box, False, 0, unlimited())
    left, right = np.array([[0, 4], [0, 9]]), np.array([[5, 9], [0, 9]])
    tree.open(left, 1)
    tree.open(right, 2)
    tree.raise_bound(np.array([[0, 4], [0, 8]]), 3)
    assert tree.bound() == 1
    tree.raise_bound(np.array([[0, 8], [0, 9]]), 3)
    count, lent = tree.lend()
    assert (tree.bound(), count, lent.tolist()) == (2, 2, right.tolist())
    tree.raise_bound(right, 5)
    tree.cut_off(4)
    count, lent = tree.lend()
    assert (count, lent.tolist()) == (1, left.tolist())


def test_branch_by_name_uses_whole_blocks_and_the_dynamic_program():
    program = assignment(0, 5, 60)
    solution = check(program, solve(program, method="blocks").objective)
    assert solution.reason == "proved by branch and bound with whole blocks"
    program = study.program(study.tree_fold("2x40,3", columns=8, hide="dense", seed=1), upper=5)
    solution = check(program, solve(program, method="prices").objective)
    assert solution.reason == "proved by branch and bound with prices"


@pytest.mark.parametrize("batch", seeds(4, 100))
def test_whole_blocks_on_threads_agree_with_one(batch):
    for seed in batch:
        program = assignment(seed, 4, 40)
        solutions = [solve(program, method="blocks", threads=threads) for threads in (1, 2, 3)]
        assert {(s.status, s.objective) for s in solutions} == {("optimal", solutions[0].objective)}


@pytest.mark.parametrize("batch", seeds(40, 1500))
def test_methods_side_by_side_agree_with_enumeration(batch, monkeypatch):
    """The dynamic program has every turn that it can take, and the others fill the threads."""
    monkeypatch.setattr(_presolve, "RULES", ())
    monkeypatch.setattr(_race, "FILLER_TURN", 1)
    first_of, fills, fill = _race.Race._first_of, [], _race.Race._fill

    def serial_first(self, entries, longest):
        return first_of(self, [e for e in entries if not e.method.parallel] or entries, longest)

    monkeypatch.setattr(_race.Race, "_first_of", serial_first)
    monkeypatch.setattr(_race.Race, "_fill", lambda *a: fills.append(None) or fill(*a))
    for program in map(integer_program, batch):
        least = integer_optimum(program)
        solution = solve(program, engine="native", threads=2, time_limit=60)
        assert_optimum(program, solution, None if least == math.inf else least)
    assert fills


def test_the_method_that_proves_is_named_and_not_the_one_beside_it(monkeypatch):
    monkeypatch.setattr(Branch, "advance", lambda self, work, budget: time.sleep(0.001) or work)
    monkeypatch.setattr(_race, "AUTOMATIC", ("branch", "prices"))
    for seed in range(3):
        solution = solve(knapsack_blocks(seed), engine="native", threads=2)
        assert solution.reason == "proved by prices"


def with_sums_of_rows(seed):
    """Return a planted program, with rows that repeat others, and perhaps with no solution."""
    rng = np.random.default_rng(seed)
    matrix = study.tree_fold("2x16,2", columns=4, hide="none", seed=seed)
    program = study.program(matrix, upper=2, seed=seed)
    rows, sides = np.array(program.matrix.tolist()), np.array(program.row_upper)
    times = rng.integers(0, 2, (seed % 3, len(rows)))
    sides = np.append(sides, times @ sides) + (seed % 4 == 0) * (
        rng.random(len(rows) + seed % 3) < 0.05
    )
    return Program(np.vstack([rows, times @ rows]), sides.tolist(), upper=2, cost=program.cost)


@pytest.mark.parametrize("batch", seeds(12, 400))
def test_the_rows_as_given_agree_with_the_reduced_ones(batch, monkeypatch):
    monkeypatch.setattr(_presolve, "RULES", ())
    reduced, statuses = [], set()
    for program in map(with_sums_of_rows, batch):
        with monkeypatch.context() as patch:
            patch.setattr(_dynamic, "PLAIN_DEPTH", 0)
            expected = solve(program, method="prices")
        statuses.add(expected.status)
        for transition in _dynamic.TRANSITION, 10**6:  # the second runs out of patience
            with monkeypatch.context() as patch:
                patch.setattr(_dynamic, "TRANSITION", transition)
                solution = solve(program, method="prices")
            assert_optimum(program, solution, expected.objective)
            reduced.append(solution.timings["reduce"] > 0)
    assert statuses == {"optimal", "infeasible"}
    assert sum(reduced[::2]) < len(batch) // 2 < sum(reduced[1::2])


def test_memory_outlives_the_budget_of_the_turn_that_took_it():
    """Each new budget may lie where the last one did, and would be paid the tree's memory."""
    root = unlimited()
    before = root.memory_left()
    arrays = np.array([0, 2, 4]), np.array([0, 1, 0, 1], np.int32), np.array([1, 1, 2, 3])
    box = np.array([[0, 9], [0, 9], [-_words.NONE, _words.NONE], [7, 99]])
    tree = _words.Tree(*arrays, np.ones(4, np.uint8), box, False, 0, root)
    tree.open(box[:2], 0)
    tree.advance(10**6, 1, root.child())
    others = [unlimited() for _ in range(100)]
    del tree
    assert {budget.memory_left() for budget in (root, *others)} == {before}


def wait_for_the_end(budget):
    while True:
        budget.check()
        time.sleep(0.001)


def test_a_turn_that_becomes_needless_is_stopped():
    fills = []
    side_by_side(
        wait_for_the_end, lambda _: not fills.append(None), lambda: len(fills) > 2, unlimited(2)
    )
    assert len(fills) == 3


def test_an_exception_on_either_side_stops_both():
    def fail(_):
        raise ZeroDivisionError

    before = threading.active_count()
    for pair in (fail, wait_for_the_end), (wait_for_the_end, fail):
        with pytest.raises(ZeroDivisionError):
            side_by_side(*pair, lambda: False, unlimited(2))
    with pytest.raises(OutOfBudget):
        side_by_side(wait_for_the_end, wait_for_the_end, lambda: False, unlimited(2).child(0.01))
    assert threading.active_count() == before


def interrupt_and_go_on(done):
    """Send Ctrl-C to the main thread, which by then waits for this one."""
    time.sleep(0.03)
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    time.sleep(0.05)
    done.append(True)


def test_ctrl_c_while_waiting_for_the_last_filler_still_waits_for_it():
    begun, done = threading.Event(), []

    def filler(_):
        begun.set()
        interrupt_and_go_on(done)

    with pytest.raises(KeyboardInterrupt):
        side_by_side(lambda _: begun.wait(), filler, lambda: False, unlimited(2))
    assert done


def test_a_solver_can_be_closed_again_after_ctrl_c():
    def job():
        turns.poll(1)
        interrupt_and_go_on(done)

    turns, done = Turns(job, unlimited()), []
    turns.advance(1, unlimited())
    with pytest.raises(KeyboardInterrupt):
        turns.close()
    turns.close()
    assert done
