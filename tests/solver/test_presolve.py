"""Presolve against enumeration: each rule alone, all together, and the way back."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from programs import assert_optimum, is_feasible, value_of

from bdcore import Program, solve
from bdcore._native.core import Budget
from bdcore.solver.native import finite, widths
from bdcore.solver.native._dynamic import Prices
from bdcore.solver.presolve import _columns, _presolve
from bdcore.solver.presolve._model import Infeasible
from bdcore.solver.presolve._presolve import RULES, integer_objective, model_of, presolved

HALF = Fraction(1, 2)


def sparse_program(seed, size=1):
    """Return a small program full of what presolve looks for. One variable may be continuous."""
    rng = random.Random(seed)
    n, m = rng.randint(1, 5), rng.randint(1, 4)
    entries = rng.choice([[-1, 1], [-2, -1, 1, 1, 2], [-6, -4, 1, 3, 9, 2 * size, -3 * size]])
    columns = [[rng.choice(entries) * (rng.random() < 0.6) for _ in range(m)] for _ in range(n)]
    cost = [rng.choice([0, 0, 1, -1, rng.randint(-5, 5)]) * size for _ in range(n)]
    if rng.random() < 0.3:
        columns[0], cost[0] = columns[-1], cost[-1]
    rows = [list(row) for row in zip(*columns, strict=True)]
    if rng.random() < 0.2:
        factor = rng.choice([1, -1, -2, HALF])
        rows.append([a * factor for a in rows[0]])
    lower = [rng.randint(-2, 1) + rng.choice([0, 0, 0, size - 1]) for _ in range(n)]
    upper = [low + rng.choice([0, 1, 1, 1, 2, 3]) for low in lower]
    point = [rng.randint(low, high) for low, high in zip(lower, upper, strict=True)]
    integer = [True] * n
    quadratic = [int(rng.random() < 0.1) for _ in range(n)]
    if rng.random() < 0.4:
        j = rng.randrange(n)
        integer[j], quadratic = False, None
        lower[j] -= rng.choice([0, 0, Fraction(1, 3)])
        upper[j] += rng.choice([0, 0, HALF])
    b = []
    for row in rows:
        s = sum(a * x for a, x in zip(row, point, strict=True)) + rng.choice([0] * 8 + [1, HALF])
        b.append(rng.choice([s, s, (None, s), (s, None), (None, s + 1), (s - 1, s + HALF)]))
    keywords = {"cost": cost, "quadratic": quadratic, "integer": integer}
    return Program(rows, b, lower=lower, upper=upper, **keywords)


def optimum(rows, low, high, lower, upper, integer, value):
    """Return the least value and its point. A continuous variable is at an end of its interval."""
    assert sum(not whole for whole in integer) <= 1
    ranges = [range(a, b + 1) if k else [0] for a, b, k in zip(lower, upper, integer, strict=True)]
    found = []
    for x in map(list, itertools.product(*ranges)):
        points = [x]
        for j in (j for j, whole in enumerate(integer) if not whole):
            ends = [lower[j], upper[j]]
            for row, *sides in zip(rows, low, high, strict=True):
                rest = sum(a * v for a, v in zip(row, x, strict=True))
                ends += [Fraction(s - rest) / row[j] for s in sides if row[j] and is_number(s)]
            points = [[*x[:j], v, *x[j + 1 :]] for v in ends if lower[j] <= v <= upper[j]]
        for p in points:
            sums = [sum(a * v for a, v in zip(row, p, strict=True)) for row in rows]
            if all(
                (not is_number(a) or a <= s) and (not is_number(b) or s <= b)
                for s, a, b in zip(sums, low, high, strict=True)
            ):
                found.append((value(p), p))
    return min(found, default=(None, None))


def is_number(side):
    return isinstance(side, int | Fraction)


def program_optimum(p):
    details = p.row_lower, p.row_upper, p.lower, p.upper, p.integer
    return optimum(p.matrix.tolist(), *details, lambda x: value_of(p, x))[0]


def through(program, change):
    """Return the optimum found by enumerating the changed model, checked on the way back."""
    objective, factor = integer_objective(program)
    try:
        model = model_of(program, objective, Budget())
        changed = change(model, Budget())
    except Infeasible:
        return None, True
    model = changed or model
    squares = model.curves.square[model.origin]
    value, point = optimum(
        model.matrix.tolist(),
        *(model.low, model.high, model.lower, model.upper, model.integer),
        lambda x: sum((c + q * v) * v for c, q, v in zip(model.cost, squares, x, strict=True)),
    )
    if value is not None:
        value, x = Fraction(value + model.offset) / factor, 0 * objective.linear
        x[model.origin] = point
        for step in reversed(model.steps):
            step.undo(x)
        assert is_feasible(program, x) and value_of(program, x) == value
        assert all(v == int(v) for v, whole in zip(x, program.integer, strict=True) if whole)
    return value, changed is not None


@pytest.mark.parametrize(
    "batch", [range(150), pytest.param(range(150, 3000), marks=pytest.mark.slow)]
)
def test_each_rule_keeps_the_optimum(batch):
    used = set()
    for seed in batch:
        program = sparse_program(seed, [1, 1, 1, 2**31, 2**62, 10**400][seed % 6])
        expected = program_optimum(program)
        for change in (*RULES, presolved):
            value, applied = through(program, change)
            assert value == expected, (seed, change.__name__)
            if applied and expected is not None:
                used.add(change)
    assert {rule.__name__ for rule in set(RULES) - used} <= {"dominated", "divisors", "parities"}


@pytest.fixture
def presolve_alone(monkeypatch):
    monkeypatch.setattr("bdcore.solver._engine.Race", None)


def test_dominance_keeps_the_optimum_of_unbounded_knapsacks(monkeypatch):
    monkeypatch.setattr(_columns, "FEWEST_RIVALS", 2)
    removed = 0
    for seed in range(60):
        rng = random.Random(seed)
        weights = [rng.randint(2, 30) for _ in range(7)]
        values = [w + rng.randint(-1, 6) for w in weights]
        side, packing = rng.randint(20, 90), seed % 2
        best = [0] * (side + 1)
        for room in range(1, side + 1):
            items = list(zip(weights, values, strict=True))
            if packing:
                best[room] = max([0] + [best[room - w] + v for w, v in items if w <= room])
            else:
                best[room] = min(best[max(0, room - w)] + v for w, v in items)
        b = (None, side) if packing else (side, None)
        program = Program([weights], [b], cost=values, maximize=packing)
        assert_optimum(program, solve(program, engine="native"), best[side])
        model = model_of(program, integer_objective(program)[0], Budget())
        removed += 7 - len((_columns.dominated(model, Budget()) or model).cost)
    assert removed > 100


def test_parity_settles_switches_that_toggle_their_neighbours(presolve_alone):
    rng, n = random.Random(0), 40
    pressed = [rng.randint(0, 1) for _ in range(n)]
    rows = [
        [int(abs(i - j) <= 1) for j in range(n)] + [-2 * (i == j) for j in range(n)]
        for i in range(n)
    ]
    b = [sum(pressed[max(0, i - 1) : i + 2]) % 2 for i in range(n)]
    program = Program(rows, b, upper=[1] * n + [None] * n, cost=[1] * n + [0] * n)
    assert_optimum(program, solve(program), sum(pressed))
    odd = [[1, 1, 0, 2, 0, 0], [0, 1, 1, 0, 2, 0], [1, 0, 1, 0, 0, 2]]
    assert solve(Program(odd, [1, 1, 1], lower=None)).reason.endswith("proved by parity")


@pytest.mark.parametrize("cost", [0, 1])
@pytest.mark.parametrize("whole", [True, False])
def test_a_short_slack_cannot_bridge_a_wide_gap(cost, whole, presolve_alone):
    bounds = {"lower": [None, None, 0], "upper": [None, None, 300]}
    strip = Program([[700, -1400, 1]], [350], cost=[0, 0, cost], integer=[1, 1, whole], **bounds)
    assert_optimum(strip, solve(strip), None)


def test_parity_comes_before_a_back_end_in_a_mixed_model(presolve_alone):
    program = Program([[14, 4, 0], [-1, 0, 1]], [9, (HALF, None)], lower=None, integer=[1, 1, 0])
    assert_optimum(program, solve(program), None)


def test_deviations_and_their_maximum_are_integers():
    rows = [[3, 5, 1, -1, 0], [0, 0, -1, 0, 1], [0, 0, 0, -1, 1]]
    keywords = {
        "upper": [3, 3, None, None, None],
        "cost": [0, 0, 1, 1, 1],
        "integer": [1, 1, 0, 0, 0],
    }
    program = Program(rows, [7, (0, None), (0, None)], **keywords)
    assert_optimum(program, solve(program, method="prices"), 2)
    rows[2][3] = 1  # a sum of two breaks total unimodularity in general
    program = Program(rows, [7, (0, None), (1, None)], **keywords)
    model = model_of(program, integer_objective(program)[0], Budget())
    assert _presolve.implied_integers(model, Budget()) is None


@pytest.mark.parametrize("far", [10**15, 10**30])
def test_propagation_does_not_crawl(far):
    program = Program([[1, -1, 0], [-1, 1, 1]], [(1, None), (1, None)], upper=[far, far, 1], cost=1)
    model = model_of(program, integer_objective(program)[0], Budget())
    assert _presolve.propagated(model, Budget()) is None


@pytest.mark.parametrize(("quadratic", "count"), [(0, 20), (0, 200), (1, 40)])
@pytest.mark.parametrize("bundle_fails", [False, True])
def test_many_parts_are_solved_apart(quadratic, count, bundle_fails, monkeypatch):
    if bundle_fails:
        advance = Prices.advance

        def unless_large(method, work, budget):
            method.stalled = "too large" if method.part.size > 4 else None
            return 0 if method.stalled else advance(method, work, budget)

        monkeypatch.setattr(Prices, "advance", unless_large)
    rng = random.Random(quadratic)
    rows, b, cost, expected = [], [], [], 0
    for k in range(count):
        row, costs = rng.sample(range(3, 20), 3), [rng.randint(-9, 9) for _ in range(3)]
        side = sum(a * rng.randint(0, 3) for a in row)
        expected += program_optimum(
            Program([row], [side], upper=3, cost=costs, quadratic=quadratic)
        )
        rows.append([0] * 3 * k + row + [0] * 3 * (count - k - 1))
        b, cost = [*b, side], cost + costs
    program = Program(rows, b, upper=3, cost=cost, quadratic=quadratic)
    assert_optimum(program, solve(program), expected)


@pytest.mark.parametrize(
    "batch", [range(120), pytest.param(range(120, 2500), marks=pytest.mark.slow)]
)
def test_open_and_mixed_programs_get_the_same_answer_without_presolve(batch, monkeypatch):
    statuses = set()
    for seed in batch:
        program, rng = sparse_program(seed), random.Random(seed)
        integer = tuple(whole and rng.random() < 0.7 for whole in program.integer)
        program = program._replace(
            lower=tuple(rng.choice([v, v, None]) for v in program.lower),
            upper=tuple(rng.choice([v, None]) for v in program.upper),
            quadratic=(0,) * len(integer),
            integer=integer,
        )
        solution = solve(program, engine="native", time_limit=2)
        with monkeypatch.context() as patch:
            patch.setattr(_presolve, "RULES", ())
            plain = solve(program, engine="native", time_limit=0.3)
        if plain.proof:  # branching alone need not end where integers have no bounds
            assert (solution.status, solution.objective) == (plain.status, plain.objective), seed
            statuses.add(plain.status)
    assert statuses == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("far", [10**9, 10**30])
def test_a_range_is_narrowed_if_it_was_infinite_or_becomes_short(far):
    program = Program([[1, 1, far]], [3 * far], upper=[None, 9 * far, far])
    model = model_of(program, integer_objective(program)[0], Budget())
    assert _presolve.propagated(model, Budget()).upper.tolist() == [3 * far, 9 * far, 3]


@pytest.mark.parametrize("size", [3, 10**30])
def test_equal_lines_have_equal_keys_and_others_do_not(size):
    rng = np.random.default_rng(0)
    for _ in range(50):
        rows = rng.integers(-1, 2, (6, 3)).astype(object) * size
        rows = rows[:, rng.integers(0, 3, 5)]
        program = Program(np.vstack([rows, -rows[:2]]).tolist(), [(None, None)] * 8, integer=False)
        model = model_of(program, integer_objective(program)[0], Budget())
        dense, (by_row, by_column, counts) = model.matrix.toarray(), model.keys
        assert counts.tolist() == (dense != 0).sum(axis=0).tolist()
        for keys, lines, signs in (by_row, dense, (1, -1)), (by_column, dense.T, (1,)):
            for (a, one), (b, other) in itertools.combinations(zip(keys, lines, strict=True), 2):
                assert (a == b) == any((one == sign * other).all() for sign in signs)


def test_open_ends_are_told_from_long_numbers():
    low = np.array([-math.inf, -(10**400), Fraction(1, 3), 0], object)
    high = np.array([5, 10**400, 1, math.inf], object)
    assert finite(np.array([low, high])).tolist() == [[0, 1, 1, 1], [1, 1, 1, 0]]
    assert widths(low, high).tolist() == [math.inf, 2 * 10**400, Fraction(2, 3), math.inf]
