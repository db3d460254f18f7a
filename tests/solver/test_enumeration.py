"""The native engine, and each of its methods alone, against enumeration."""

import random

import pytest
from programs import (
    assert_optimum,
    best_value,
    is_feasible,
    objective,
    planted_rows,
    sides,
    small_program,
    value_of,
)

from bdcore import Program, solve

METHODS = ["prices", "augment"]


def seeds(quick, slow):
    return [range(quick), pytest.param(range(quick, slow), marks=pytest.mark.slow)]


@pytest.mark.parametrize("batch", seeds(400, 6000))
def test_small_programs(batch):
    statuses = set()
    for seed in batch:
        program = small_program(seed)
        solution = solve(program, method=METHODS[seed % 3 == 0])
        assert_optimum(program, solution, best_value(program))
        statuses.add(solution.status)
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize("batch", seeds(24, 600))
def test_entries_and_costs_beyond_machine_words(batch):
    for seed in batch:
        program = small_program(seed, size=[3, 10**25][seed % 2])
        rng = random.Random(seed)
        cost = tuple(c * 10**45 + rng.randint(-2, 2) for c in program.cost)
        program = program._replace(cost=cost)
        expected = best_value(program)
        for method in METHODS:
            assert_optimum(program, solve(program, method=method), expected)


def open_program(seed):
    """Return a program with infinite bounds."""
    rng = random.Random(seed)
    n = rng.randint(1, 4)
    rows = planted_rows(rng, n)
    lower = [rng.choice([None, -2, 0]) for _ in range(n)]
    upper = [rng.choice([None, None, 3]) for _ in range(n)]
    b = sides(rng, rows, [rng.randint(-2, 3) for _ in range(n)])
    keywords = objective(rng, n, "llq")
    keywords["cost"] = [rng.choice([c, c, 0]) for c in keywords["cost"]]
    return Program(rows, b, lower=lower, upper=upper, **keywords)


def boxed(program, radius):
    return program._replace(
        lower=tuple(-radius if v is None else v for v in program.lower),
        upper=tuple(radius if v is None else v for v in program.upper),
    )


@pytest.mark.parametrize("batch", seeds(30, 2000))
def test_infinite_bounds(batch):
    """Boxes of two sizes tell the answer: their optima agree, unless there is no optimum."""
    statuses = set()
    for seed in batch:
        program = open_program(seed)
        near, far = (solve(boxed(program, radius), method="prices") for radius in (200, 300))
        assert near.proof == far.proof == "exact"
        for method in METHODS:
            solution = solve(program, method=method)
            statuses.add(solution.status)
            if near.objective == far.objective:
                assert_optimum(program, solution, near.objective)
            else:
                assert (solution.status, solution.proof) == ("unbounded", "exact")
    assert statuses == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("batch", seeds(10, 1000))
def test_wide_ranges(batch):
    """Two variables are free to choose, so ranges that need windows can still be enumerated."""
    for seed in batch:
        program, expected = wide_program(seed)
        for method in METHODS:
            assert_optimum(program, solve(program, method=method), expected)


def wide_program(seed):
    """Return x = (s, t, p·s + q·t + r, ...) as mixed equations, and its optimum."""
    rng = random.Random(seed)
    k, size = rng.randint(1, 3), rng.randint(1500, 3000)
    forms = [[rng.randint(-3, 3), rng.randint(-3, 3), rng.randint(1, 3)] for _ in range(k)]
    rows = [[p, q] + [-d * (i == j) for j in range(k)] for i, (p, q, d) in enumerate(forms)]
    b = [rng.randint(-900, 900) for _ in range(k)]
    lower, upper = [0, 0] + [-size] * k, [size // 4, 3] + [size] * k
    keywords = objective(rng, k + 2, "lqf" if seed % 4 == 0 else "lq")
    program = Program(rows, b, lower=lower, upper=upper, **keywords)
    points = [
        (s, t, *((p * s + q * t - side) // d for (p, q, d), side in zip(forms, b, strict=True)))
        for s in range(upper[0] + 1)
        for t in range(4)
        if all((p * s + q * t - side) % d == 0 for (p, q, d), side in zip(forms, b, strict=True))
    ]
    values = [value_of(program, x) for x in points if max(map(abs, x)) <= size]
    return program, (max if program.maximize else min)(values, default=None)


def test_a_norm_bound_proves_only_when_it_is_valid():
    statuses = set()
    for seed in range(30):
        program = small_program(seed)
        expected = best_value(program)
        assert_optimum(program, solve(program, norm_bound=10**4), expected)
        short = solve(program, norm_bound=2)
        statuses.add(short.status)
        if short.status == "feasible":
            assert short.proof is None and is_feasible(program, short.x)
        else:
            assert_optimum(program, short, expected)
    assert "feasible" in statuses
