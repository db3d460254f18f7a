"""Check a point against the model as the user gave it, and evaluate it."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from bdcore._errors import InputError
from bdcore.linalg import Number, exact, product, segment_sums, simplest, vector
from bdcore.model import Bound, Program
from bdcore.solver._solution import Value

TOLERANCE = Fraction(1, 10**6)  # relative, wherever a continuous variable takes part
FLOAT_EXPONENTS = 1020


def in_a_float(value: Number) -> Value:
    """Return the nearest float, or the number itself if it lies outside the range of floats."""
    size = value.numerator.bit_length() - value.denominator.bit_length()
    return float(value) if abs(size) < FLOAT_EXPONENTS else value


def exact_objective(program: Program, x: Sequence[Value]) -> Number:
    """Return the objective at a point, in which a float is its shortest decimal."""
    total: Any = program.constant
    for value, c, q, f in zip(x, program.cost, program.quadratic, program.convex, strict=True):
        if f is not None or (value and (c or q)):
            point: Any = exact(value)
            total += (c + q * point) * point + (0 if f is None else exact(f(point)))
    return simplest(total)


def violation(program: Program, x: Sequence[Value]) -> str | None:
    """Name a bound or row that a point breaks. Those of integers alone must hold exactly."""
    ratios = [v.as_integer_ratio() for v in x]
    for j, (above, below) in enumerate(ratios):
        whole = program.integer[j]
        room = 0 if whole else max(below, abs(above))
        if (whole and below != 1) or _outside(
            above, below, room, program.lower[j], program.upper[j]
        ):
            return f"the bounds of {program.names[j]}"
    matrix, common = program.matrix, math.lcm(*{below for _, below in ratios})
    point = vector(above * (common // below) for above, below in ratios)
    sums, belows = product(matrix._numerators(), point), vector(matrix._row_denominators()) * common
    rooms: Any = [0] * len(sums)
    if not all(program.integer):
        loose = segment_sums(1 - np.array(program.integer, int)[matrix._indices], matrix._indptr)
        sizes = product(matrix._with_data(abs(matrix._data)), abs(point))
        rooms = np.where(loose > 0, sizes + belows, 0)
    for i, row in enumerate(
        zip(sums, belows, rooms, program.row_lower, program.row_upper, strict=True)
    ):
        if _outside(*row):
            return f"row {program.row_names[i]}"
    return None


def _outside(above: int, below: int, room: int, low: Bound, high: Bound) -> bool:
    """Tell whether above/below misses a range by more than TOLERANCE·room/below."""
    if room:
        above, below = above * TOLERANCE.denominator, below * TOLERANCE.denominator
        room *= TOLERANCE.numerator
    return (low is not None and (above + room) * low.denominator < low.numerator * below) or (
        high is not None and (above - room) * high.denominator > high.numerator * below
    )


def with_convex_squares(program: Program) -> Program:
    """Refuse a square of the wrong sign. On two neighbouring integers it is a line, and is kept."""
    sign = -1 if program.maximize else 1
    wrong = [j for j, q in enumerate(program.quadratic) if sign * q < 0]
    if not wrong:
        return program
    cost, quadratic, constant = list(program.cost), list(program.quadratic), program.constant
    for j in wrong:
        low, high, q = program.lower[j], program.upper[j], quadratic[j]
        if not program.integer[j] or low is None or high is None or high // 1 + -low // 1 > 1:
            shape = "concave, as maximising needs" if program.maximize else "convex"
            raise InputError(f"the quadratic term of {program.names[j]} is not {shape}")
        a = -(-low // 1)  # x² = (2a + 1)x − a(a + 1) at a and at a + 1
        cost[j], quadratic[j] = simplest(cost[j] + q * (2 * a + 1)), 0
        constant = simplest(constant - q * a * (a + 1))
    return program._replace(cost=tuple(cost), quadratic=tuple(quadratic), constant=constant)
