"""The dynamic program for one inequality, against a table over all weights."""

import random

import numpy as np
import pytest

import bdcore
from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget, unlimited
from bdcore._native.packing import Table


@pytest.fixture(autouse=True)
def _without_presolve(monkeypatch):
    monkeypatch.setattr("bdcore.solver.presolve._presolve.RULES", ())


def richest(weight, profit, count, room):
    best = np.zeros(room + 1, np.int64)
    for w, p, copies in zip(weight, profit, count, strict=True):
        for _ in range(min(copies, room // w)):
            best[w:] = np.maximum(best[w:], best[:-w] + p)
    return best[-1]


def seeded_items(seed):
    """Profits that follow the weights closely make the core long."""
    rng = np.random.default_rng(seed)
    n = rng.choice([1, 3, 12, 90])
    weight = rng.integers(1, rng.choice([3, 40, 200]), n) * rng.choice([1, 2])
    profit = weight * (seed % 3) + rng.integers(1, rng.choice([2, 4, 100]), n) - (seed % 3 == 2)
    count = rng.integers(1, rng.choice([2, 2, 9]), n)
    return weight, profit, count, int(rng.integers(0, weight @ count + 3))


@pytest.mark.parametrize("seeds", [300, pytest.param(6000, marks=pytest.mark.slow)])
def test_every_pause_has_a_solution_and_a_bound(seeds):
    for seed in range(seeds):
        weight, profit, count, room = items = seeded_items(seed)
        optimum, known = richest(*items), -1
        scale = 1 << 40 * (seed % 2)
        table = Table(weight * scale, profit * scale, count, room * scale, unlimited())
        while True:
            table.run(known, 300, unlimited())
            (best, bound), x = table.progress(), table.solution()
            assert ((x >= 0) & (x <= count)).all(), seed
            assert x @ weight <= room, seed
            assert x @ profit * scale == best <= optimum * scale <= bound, seed
            if best == bound:
                break
            known = (optimum - 1) * scale if seed % 5 == 0 else -1


@pytest.mark.parametrize("seed", range(60))
def test_signs_and_shifted_ranges(seed):
    """The row may have either sense and a second side, and a column any signs."""
    rng = random.Random(seed)
    row, cost = ([rng.randint(-9, 9) for _ in range(5)] for _ in range(2))
    lower = np.array([rng.randint(-3, 3) for _ in row])
    side = int(row @ lower) + rng.randint(-20, 40)
    low, high = [(None, side), (side, None), (side - 2, side)][seed % 3]
    points = lower + np.indices([4] * 5).reshape(5, -1).T
    sums = points @ row
    allowed = (sums >= (-999 if low is None else low)) & (sums <= (999 if high is None else high))
    program = bdcore.Program([row], [(low, high)], lower=lower, upper=lower + 3, cost=cost)
    least = min((points @ cost)[allowed].tolist(), default=None)
    assert bdcore.solve(program, method="prices").objective == least


def test_endless_ranges_and_sums_past_a_word():
    for scale in 1, 10**15, 10**30:
        row, side = [5 * scale + 1, 7 * scale, 11 * scale + 2], 38 * scale + 9
        program = bdcore.Program([row], [(None, side)], cost=[6, 9, 14], maximize=True)
        expected = max(
            6 * a + 9 * b + 14 * c
            for a, b, c in np.ndindex(9, 7, 5)
            if row[0] * a + row[1] * b + row[2] * c <= side
        )
        assert bdcore.solve(program, method="prices").objective == expected


def test_a_memory_limit_keeps_the_solution():
    weight = 2 * np.random.default_rng(0).integers(10**11, 10**12, 60)
    room, budget = int(weight.sum()) // 4 * 2 + 1, Budget(memory_limit=1 << 20)
    table = Table(weight, weight, np.ones(60, np.int64), room, budget)
    with pytest.raises(OutOfBudget):
        table.run(-1, 1 << 60, budget)
    best, bound = table.progress()
    assert 0.99 * room < table.solution() @ weight == best < bound == room
