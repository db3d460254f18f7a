"""Branch and bound against enumeration."""

import math
import random
from fractions import Fraction

import pytest
from mixed_programs import (
    integer_optimum,
    integer_program,
    mixed_optimum,
    mixed_program,
    with_free_variables,
)
from programs import assert_optimum, best_value, small_program

from bdcore import solve
from bdcore.solver.native.branch import _words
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


def seeds(quick, slow):
    return [range(quick), pytest.param(range(quick, slow), marks=pytest.mark.slow)]


def check(program, expected, **options):
    solution = solve(program, method="branch", time_limit=60, **options)
    if expected == -math.inf:
        assert (solution.status, solution.proof) == ("unbounded", "exact")
    else:
        assert_optimum(program, solution, None if expected == math.inf else expected)
    return solution.status


@pytest.mark.parametrize("batch", seeds(150, 2000))
def test_small_programs(batch):
    for seed in batch:
        program = small_program(seed, "l", size=[3, 3, 10**17, 10**25][seed % 4])
        assert_optimum(program, solve(program, method="branch"), best_value(program))


@pytest.mark.parametrize("batch", seeds(200, 4000))
def test_integer_programs(batch):
    programs = map(integer_program, batch)
    assert {check(p, integer_optimum(p)) for p in programs} == {"optimal", "infeasible"}


@pytest.mark.parametrize("batch", seeds(30, 500))
def test_free_variables(batch):
    for seed in batch:
        program = integer_program(seed)
        check(with_free_variables(program, seed), integer_optimum(program))


@pytest.mark.parametrize("batch", seeds(200, 3000))
def test_mixed_programs(batch):
    programs = map(mixed_program, batch)
    assert {check(p, mixed_optimum(p)) for p in programs} == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("batch", seeds(120, 3000))
def test_badly_scaled_programs(batch):
    for seed in batch:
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
    for seed in batch:
        check(program := integer_program(seed), integer_optimum(program))
        check(program := mixed_program(seed), mixed_optimum(program))
    assert len(calls) > 10 * len(batch)
