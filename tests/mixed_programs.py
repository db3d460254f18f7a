"""Seeded linear programs for branch and bound, and their answers by enumeration and elimination."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np

from bdcore import Program


def _sides(rng, rows, point, spread):
    sides = []
    for row in rows:
        s = sum(a * x for a, x in zip(row, point, strict=True)) + (rng.random() < 0.1)
        low, high = s - rng.randint(0, spread), s + rng.randint(0, spread)
        sides.append(rng.choice([s, (None, high), (None, high), (low, None), (low, high)]))
    return sides


def mixed_program(seed, scales=(1,)):
    """Return a small program. Its continuous variables may lack bounds, or have fractions for them.

    Rows, continuous columns and costs are each multiplied by one of the scales.
    """
    rng = random.Random(seed)
    integer = [True] * rng.randint(0, 4) + [False] * rng.randint(1, 3)
    size, n = rng.choice([1, 1, 3, 20]), len(integer)
    rows = [[rng.randint(-size, size) for _ in range(n)] for _ in range(rng.randint(2, 4))]
    point = [rng.randint(-2, 2) if whole else Fraction(rng.randint(-9, 9), 3) for whole in integer]
    lower = [
        x - rng.randint(0, 2) if w or rng.random() < 0.7 else None
        for x, w in zip(point, integer, strict=True)
    ]
    upper = [
        x + rng.randint(0, 1) if w or rng.random() < 0.5 else None
        for x, w in zip(point, integer, strict=True)
    ]
    units = [1 if whole else rng.choice(scales) for whole in integer]
    factors = [rng.choice(scales) for _ in rows]
    sides = [
        side if isinstance(side, tuple) else (side, side) for side in _sides(rng, rows, point, 3)
    ]

    def scaled(values, by):
        return [None if v is None else v * f for v, f in zip(values, by, strict=True)]

    inverses = [1 / Fraction(unit) for unit in units]
    return Program(
        [[f * a for a in scaled(row, units)] for row, f in zip(rows, factors, strict=True)],
        [tuple(scaled(side, [f, f])) for side, f in zip(sides, factors, strict=True)],
        lower=scaled(lower, inverses),
        upper=scaled(upper, inverses),
        cost=[rng.randint(-size, size) * rng.choice(scales) for _ in range(n)],
        integer=integer,
    )


def _least(inequalities, variables):
    """Minimise t subject to rows (a, a_t, b), for a·y + a_t·t <= b, by Fourier and Motzkin."""
    for _ in range(variables):
        pairs = itertools.product(
            [r for r in inequalities if r[0] > 0], [r for r in inequalities if r[0] < 0]
        )
        joined = (tuple(p[0] * b - q[0] * a for a, b in zip(p, q, strict=True)) for p, q in pairs)
        inequalities = {row[1:] for row in (*joined, *inequalities) if row[0] == 0}
    if any(a == 0 and b < 0 for a, b in inequalities):
        return math.inf
    return max((Fraction(b, a) for a, b in inequalities if a < 0), default=-math.inf)


def mixed_optimum(program):
    """Return the least value, which may be either infinity. The integer variables come first."""
    n, k = program.shape[1], sum(program.integer)
    units = [[int(i == j) for j in range(n)] for i in range(k, n)]
    lower, upper = program.row_lower + program.lower[k:], program.row_upper + program.upper[k:]
    rows = [[*program.cost, -1, 0]]
    for row, low, high in zip(program.matrix.tolist() + units, lower, upper, strict=True):
        rows += [] if high is None else [[*row, 0, high]]
        rows += [] if low is None else [[*(-a for a in row), 0, -low]]
    rows = [[int(a * math.lcm(*(b.denominator for b in row))) for a in row] for row in rows]
    points = itertools.product(*(range(program.lower[j], program.upper[j] + 1) for j in range(k)))
    return min(
        _least([(*r[k:-1], r[-1] - sum(map(int.__mul__, r, x))) for r in rows], n - k)
        for x in points
    )


def integer_program(seed):
    """Return a program of some 2^14 points: knapsacks, choices, parities or ties."""
    rng = random.Random(seed)
    width = rng.choice([1, 1, 2, 4])
    n = {1: 14, 2: 9, 4: 6}[width]
    least, most = rng.choice([(0, 1), (-1, 2), (0, 30), (5, 25), (-20, 20), (0, 10**9)])
    density = rng.choice([0.5, 1])
    rows = [
        [rng.randint(least, most) * (rng.random() < density) for _ in range(n)]
        for _ in range(rng.randint(2, 6))
    ]
    lower = [rng.choice([0, 0, -1, 3]) for _ in range(n)]
    point = [low + rng.randint(0, width) for low in lower]
    dearest = rng.choice([0, 1, 20, 20, 10**12])
    return Program(
        rows,
        _sides(rng, rows, point, most),
        lower=lower,
        upper=[low + width for low in lower],
        cost=[rng.randint(-dearest, dearest) for _ in range(n)],
    )


def integer_optimum(program):
    widths = [high - low + 1 for low, high in zip(program.lower, program.upper, strict=True)]
    points = np.indices(widths).reshape(len(widths), -1).T + program.lower
    rows = zip(program.matrix.tolist(), program.row_lower, program.row_upper, strict=True)
    for row, low, high in rows:
        points = points if low is None else points[points @ row >= low]
        points = points if high is None else points[points @ row <= high]
    return int((points @ program.cost).min()) if len(points) else math.inf


def with_free_variables(program, seed):
    """Return the same program after a unimodular change of variables, its bounds as rows."""
    rng, n = random.Random(seed), program.shape[1]
    change = np.identity(n, object)
    for _ in range(2 * n):
        i, j = rng.sample(range(n), 2)
        change[i] += rng.choice([-1, 1]) * change[j]
    return Program(
        (np.array(program.matrix.tolist(), object) @ change).tolist() + change.tolist(),
        list(
            zip(program.row_lower + program.lower, program.row_upper + program.upper, strict=True)
        ),
        lower=None,
        cost=(np.array(program.cost, object) @ change).tolist(),
    )


def block_program(seed):
    """Return a program with blocks of any sense and signs, and its least value or None."""
    rng = np.random.default_rng(seed)
    blocks, width, loose, widest = [(3, 4, 1, 1), (2, 3, 1, 3), (4, 3, 0, 1)][seed % 3]
    n = blocks * width + loose
    rows = np.zeros((blocks, n), np.int64)
    for b in range(blocks):
        weights = rng.choice(np.arange(1, 14), width, replace=False)
        rows[b, b * width : (b + 1) * width] = weights * rng.choice([1, 1, -1], width)
    links = rng.choice([-1, 1], (rng.integers(1, 4), n)) * rng.choice([1, 1, 1000])
    links[1:] *= rng.integers(0, 2, links[1:].shape)
    rows = np.vstack([rows, links])
    lower, sizes = rng.integers(-2, 2, n), rng.integers(1, widest + 1, n) + 1
    points = lower + np.indices(sizes).reshape(n, -1).T
    sums = points @ rows.T
    middle = sums[rng.integers(len(sums))] + (rng.random(len(rows)) < 0.1)
    low, high = middle - rng.choice([0, 0, 3, 10**6], (2, len(rows))) * [[1], [-1]]
    cost = rng.integers(-9, 10, n) * rng.choice([0, 1, 1, 1, 10**6]) + rng.integers(0, 2, n)
    values = (points @ cost)[((low <= sums) & (sums <= high)).all(axis=1)]
    sides = [
        (None if b - a >= 10**6 and a < -(10**5) else a, b)
        for a, b in zip(low.tolist(), high.tolist(), strict=True)
    ]
    program = Program(rows, sides, lower=lower, upper=lower + sizes - 1, cost=cost)
    return program, min(values.tolist(), default=None)


def assignment(seed, agents, jobs):
    rng = np.random.default_rng(seed)
    weight = rng.integers(1, 60, (agents, jobs))
    cost = 70 - weight + rng.integers(0, 12, weight.shape)
    rows = np.vstack([np.kron(np.eye(agents, dtype=int), [1] * jobs) * weight.ravel()])
    rows = np.vstack([rows, np.tile(np.eye(jobs, dtype=int), agents)])
    sides = [(None, int(total * 0.8 / agents)) for total in weight.sum(axis=1)] + [1] * jobs
    return Program(rows, sides, upper=1, cost=cost.ravel())
