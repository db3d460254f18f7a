"""Branch and bound against enumeration."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from mixed_programs import (
    integer_optimum,
    integer_program,
    mixed_optimum,
    mixed_program,
    with_free_variables,
)
from programs import assert_optimum, best_value, small_program

from bdcore import Program, UnsupportedError, solve
from bdcore._errors import OutOfBudget
from bdcore.linalg import _flint
from bdcore.solver import _race
from bdcore.solver.native.branch import _method, _words
from bdcore.solver.native.branch._method import Branch
from bdcore.solver.native.branch._square import Square
from bdcore.solver.presolve import _presolve

SCALES = [
    (1, 1000, Fraction(1, 10**4)),
    (1, 10**9 + 7, Fraction(1, 10**9)),
    (1, 2**61 - 1, 2**31),
    (1, 10**40, Fraction(1, 10**30)),
]


@pytest.fixture(autouse=True)
def without_presolve(monkeypatch):
    monkeypatch.setattr(_presolve, "RULES", ())
    monkeypatch.setattr(_words, "eager", False)
    monkeypatch.setattr(_race, "FOREST", ())  # test_forest.py has the methods that help the tree


@pytest.fixture
def searches(monkeypatch):
    """The methods that have been made so far."""
    made, make = [], Branch.__init__
    monkeypatch.setattr(Branch, "__init__", lambda *a: made.append(a[0]) or make(*a))
    return made


def by_turns(batch):
    """Yield the seeds, with the search eager for two in three."""
    for seed in batch:
        _words.eager = seed % 3 > 0
        yield seed


def seeds(quick, slow):
    return [range(quick), pytest.param(range(quick, slow), marks=pytest.mark.slow)]


def check(program, expected, **options):
    solution = solve(program, method="branch", time_limit=20, **options)
    if expected == -math.inf:
        assert (solution.status, solution.proof) == ("unbounded", "exact")
    else:
        assert_optimum(program, solution, None if expected == math.inf else expected)
    return solution.status


@pytest.mark.parametrize("batch", seeds(150, 2000))
def test_small_programs(batch):
    for seed in by_turns(batch):
        program = small_program(seed, "l", size=[3, 3, 10**17, 10**25][seed % 4])
        assert_optimum(program, solve(program, method="branch"), best_value(program))


@pytest.mark.parametrize("batch", seeds(200, 4000))
def test_integer_programs(batch):
    programs = map(integer_program, by_turns(batch))
    assert {check(p, integer_optimum(p)) for p in programs} == {"optimal", "infeasible"}


@pytest.mark.parametrize("batch", seeds(30, 500))
def test_free_variables(batch):
    for seed in by_turns(batch):
        program = integer_program(seed)
        check(with_free_variables(program, seed), integer_optimum(program))


@pytest.mark.parametrize("batch", seeds(200, 3000))
def test_mixed_programs(batch):
    programs = map(mixed_program, by_turns(batch))
    assert {check(p, mixed_optimum(p)) for p in programs} == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("batch", seeds(120, 3000))
def test_badly_scaled_programs(batch):
    for seed in by_turns(batch):
        program = mixed_program(seed, SCALES[seed % len(SCALES)])
        check(program, mixed_optimum(program))


@pytest.mark.parametrize("batch", seeds(40, 600))
def test_wrong_multipliers_prove_nothing_false(batch, monkeypatch):
    rng, calls = random.Random(0), []
    faults = [
        lambda y: y * rng.uniform(0.9, 1.1),
        lambda y: -y,
        lambda y: rng.choice([y, 0]),
        lambda y: rng.uniform(-1, 1),
        lambda y: y + rng.randint(-2, 2),
        lambda y: rng.choice([y, y, math.nan, math.inf, 1e300, 1e-300]),
        lambda y: y,
    ]

    def tamper(multipliers):
        calls.append(None)
        return list(map(rng.choice(faults), multipliers))

    monkeypatch.setattr(_words, "tamper", tamper)
    for seed in by_turns(batch):
        check(program := integer_program(seed), integer_optimum(program))
        check(program := mixed_program(seed), mixed_optimum(program))
    assert len(calls) > 10 * len(batch)


def knapsacks(seed, rows, columns):
    """Return rows, capacities and profits that are hard for their size."""
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 1000, (rows, columns))
    return weights, weights.sum(axis=1) // 2, weights.sum(axis=0) + rng.integers(0, 300, columns)


def knapsack_program(seed, rows, columns):
    weights, capacities, profits = knapsacks(seed, rows, columns)
    return Program(weights, [(None, c) for c in capacities], upper=1, cost=-profits)


def nodes(searches):
    return sum(s.words.tree.progress()["nodes"] for s in searches if s.words)


@pytest.mark.parametrize("batch", seeds(9, 200))
def test_parts_are_solved_apart_once_their_link_is_settled(batch, searches):
    """One switch takes room from every block. As one tree, the blocks' nodes would multiply."""
    for seed in by_turns(batch):
        count, size, bonus = 12, 10, 5000 + 100 * (seed % 40)
        blocks = [knapsacks([seed, k], 3, size) for k in range(count)]
        points = np.indices([2] * size).reshape(size, -1).T
        values = [
            bonus * on
            + sum(
                (points @ p)[(points @ w.T <= c - 200 * on).all(axis=1)].max() for w, c, p in blocks
            )
            for on in (0, 1)
        ]
        rows = np.zeros((3 * count, size * count + 1), int)
        rows[:, -1] = 200
        for k, (weights, _, _) in enumerate(blocks):
            rows[3 * k : 3 * k + 3, size * k : size * k + size] = weights
        sides = [(None, c) for _, capacities, _ in blocks for c in capacities]
        cost = -np.concatenate([*(profits for _, _, profits in blocks), [bonus]])
        check(Program(rows, sides, upper=1, cost=cost), -max(values))
    assert 0 < nodes(searches) < 10_000 * len(batch)


def test_threads_and_seeds_agree_and_one_thread_repeats(searches):
    program = knapsack_program(0, 4, 30)
    first, again = (solve(program, method="branch") for _ in range(2))
    assert first.x == again.x
    assert nodes(searches[:1]) == nodes(searches[1:]) > 5000
    for threads in 1, 2, 3:
        check(program, first.objective, threads=threads, seed=threads)


def test_short_turns_and_failed_turns_lose_nothing(monkeypatch):
    program, advance, failures = knapsack_program(1, 4, 30), Branch.advance, []
    expected = solve(program, method="branch").objective

    rng, turns = random.Random(0), []

    def cancel_by_chance(multipliers):
        if rng.random() < 0.01:
            turns[-1].cancel()
        return multipliers

    def in_pieces(self, work, budget):
        turns.append(budget.child())
        try:
            advance(self, 10**9, turns[-1])
        except OutOfBudget:
            failures.append(None)
        assert self.run.bound <= expected
        return advance(self, 1, budget)

    monkeypatch.setattr(Branch, "advance", in_pieces)
    monkeypatch.setattr(_words, "tamper", cancel_by_chance)
    check(program, expected)
    assert failures


def test_trials_leave_the_least_bound_its_turns(monkeypatch):
    """Nearly every task starts a trial here. The root's bound must still rise early."""
    bounds, report = [], Branch._report
    monkeypatch.setattr(
        Branch, "_report", lambda self: report(self) or bounds.append(self.run.bound)
    )
    monkeypatch.setattr(_method, "SLICE", 1_000_000)
    for seed in range(4):
        bounds.clear()
        assert solve(knapsack_program(seed, 4, 50), method="branch").status == "optimal"
        assert len(set(bounds[len(bounds) // 4 :])) > 5


def test_a_linear_program_is_solved_where_flint_has_no_room(monkeypatch):
    """Each call then runs in a process of its own, whose end would do no harm."""
    asked = []
    monkeypatch.setattr(_flint, "_has_room", lambda size: asked.append(size))
    square = Square({0: {0: 2, 1: 3}, 1: {0: 4, 1: 5}, 2: {0: 6, 1: 8}})
    assert (square.rows, square.solve({0: 1, 1: 2})) == ([0, 1], ({0: 1, 1: 0}, 2))
    assert len(asked) == 2


def test_a_time_limit_leaves_a_point_and_a_true_bound():
    solution = solve(knapsack_program(2, 20, 100), method="branch", time_limit=1)
    assert (solution.status, solution.proof) == ("feasible", None)
    assert solution.bound < solution.objective


def test_a_linear_program_that_cycles_under_the_greedy_rule():
    """Beale's example, with a cost that is too large for the search in machine words."""
    q = Fraction(1, 4)
    rows = [[q, -8, -1, 9], [2 * q, -12, -2 * q, 3], [0, 0, 1, 0]]
    for scale in 1, 10**30:
        cost = [-3 * q * scale, 20 * scale + 1, -2 * q * scale, 6 * scale]
        program = Program(rows, [(None, 0), (None, 0), (None, 1)], cost=cost, integer=False)
        check(program, -5 * q * scale)


@pytest.mark.parametrize("far", [2**31, 2**53, 2**61, 2**62 - 9, 2**62, 2**63, 10**30])
def test_a_box_far_from_the_origin(far):
    for seed in by_turns(range(9)):
        program = integer_program(seed)
        shift = np.array([far, -far] + [0] * (program.shape[1] - 2), object)
        rows = np.array(program.matrix.tolist(), object)
        sides = zip(program.row_lower, program.row_upper, rows @ shift, strict=True)
        moved = Program(
            rows.tolist(),
            [tuple(None if end is None else end + by for end in ends) for *ends, by in sides],
            lower=(program.lower + shift).tolist(),
            upper=(program.upper + shift).tolist(),
            cost=program.cost,
            constant=-(shift @ np.array(program.cost, object)),
        )
        check(moved, integer_optimum(program))


def test_a_term_that_is_not_linear_is_refused():
    program = Program([[2, 3, 5]], [(17, None)], upper=9, quadratic=[0, 1, 1], cost=1)
    with pytest.raises(UnsupportedError, match="not linear"):
        solve(program, method="branch")
