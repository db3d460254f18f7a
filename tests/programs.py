"""Seeded small integer programs, and their answers by enumeration."""

import itertools
import random
from fractions import Fraction

from bdcore import Program

FUNCTIONS = [
    lambda t, w: lambda x: w * abs(x - t),
    lambda t, w: lambda x: Fraction((x - t) ** 4, 3 * w),
    lambda t, w: lambda x: max(t - x, w * (x - t) + 1, 2),
    lambda t, w: lambda x: Fraction(2) ** (x - t),
]


def planted_rows(rng, n, size=3):
    """Return rows on nested intervals of the columns, some mixed, some dependent."""
    rows, spans = [], [(0, n)]
    while spans:
        a, b = spans.pop()
        for _ in range(rng.choice([0, 1, 1, 2] if b - a > 2 else [0, 1])):
            rows.append([rng.randint(-size, size) if a <= j < b else 0 for j in range(n)])
        if b - a > 3:
            middle = rng.randint(a + 2, b - 2)
            spans += [(a, middle), (middle, b)]
    for _ in range(rng.randint(0, 3) if rows else 0):
        first, second = rng.choice(rows), rng.choice(rows)
        mixed = [a + b for a, b in zip(first, second, strict=True)]
        if rng.random() < 0.3:
            rows.append(mixed)
        else:
            first[:] = mixed
    return rows or [[0] * n]


def objective(rng, n, kinds="lqf"):
    """Return the objective's keywords: linear, quadratic or with functions, in either sense."""
    kind, sign = rng.choice(kinds), rng.choice([1, 1, -1])
    cost = [Fraction(rng.randint(-9, 9), rng.choice([1, 1, 1, 2, 3])) for _ in range(n)]
    keywords = {"cost": cost, "maximize": sign < 0, "constant": rng.randint(-3, 3)}
    if kind == "q":
        keywords["quadratic"] = [sign * Fraction(rng.randint(0, 6), 2) for _ in range(n)]
    if kind == "f":
        terms = [rng.choice(FUNCTIONS)(rng.randint(-3, 3), rng.randint(1, 5)) for _ in range(n)]
        keywords["convex"] = [rng.choice([None, lambda x, f=f: sign * f(x)]) for f in terms]
    return keywords


def sides(rng, rows, point):
    """Return sides near a point's: equations, inequalities and ranges, not always feasible."""
    b = []
    for row in rows:
        s = sum(a * x for a, x in zip(row, point, strict=True)) + (rng.random() < 0.12)
        half = Fraction(1, 2)
        b.append(rng.choice([s, s, s, s, (None, s + half), (s - 1, None), (s - half, s + 2)]))
    return b


def small_program(seed, kinds="lqf", size=3):
    rng = random.Random(seed)
    n = rng.randint(1, 7)
    rows = planted_rows(rng, n, size)
    if rng.random() < 0.2:
        rows[0] = [Fraction(a, 3) for a in rows[0]]
    lower = [rng.randint(-3, 2) for _ in range(n)]
    upper = [low + rng.randint(0, max(2, 14 // n)) for low in lower]
    point = [rng.randint(low, high) for low, high in zip(lower, upper, strict=True)]
    b = sides(rng, rows, point)
    return Program(rows, b, lower=lower, upper=upper, **objective(rng, n, kinds))


def value_of(program, x):
    terms = zip(x, program.cost, program.quadratic, program.convex, strict=True)
    return program.constant + sum(c * v + q * v * v + (f(v) if f else 0) for v, c, q, f in terms)


def meets(rows, lower, upper, x):
    totals = (sum(a * v for a, v in zip(row, x, strict=True)) for row in rows)
    return all(
        (low is None or low <= total) and (high is None or total <= high)
        for total, low, high in zip(totals, lower, upper, strict=True)
    )


def is_feasible(program, x):
    bounds = zip(x, program.lower, program.upper, strict=True)
    inside = all((a is None or a <= v) and (b is None or v <= b) for v, a, b in bounds)
    return inside and meets(program.matrix.tolist(), program.row_lower, program.row_upper, x)


def best_value(program, radius=None):
    """Return the optimum or None, with infinite bounds cut at ±radius."""
    ranges = [
        range(-radius if low is None else low, (radius if high is None else high) + 1)
        for low, high in zip(program.lower, program.upper, strict=True)
    ]
    rows = program.matrix.tolist()
    points = itertools.product(*ranges)
    feasible = (x for x in points if meets(rows, program.row_lower, program.row_upper, x))
    return (max if program.maximize else min)(
        (value_of(program, x) for x in feasible), default=None
    )


def assert_optimum(program, solution, expected):
    """Check an exact answer against the optimum, which is None for an infeasible program."""
    assert (solution.engine, solution.proof) == ("native", "exact"), solution.reason
    assert solution.status == ("infeasible" if expected is None else "optimal")
    assert solution.objective == solution.bound == expected
    if expected is not None:
        assert is_feasible(program, solution.x)
        assert value_of(program, solution.x) == expected
