"""Check a point against the model as the user gave it, and evaluate it."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from bdcore._errors import InputError
from bdcore.linalg._arrays import product, segment_sums, vector
from bdcore.linalg._numbers import exact, simplest
from bdcore.model._program import Bound, Program
from bdcore.solver._solution import Value

TOLERANCE = Fraction(1, 10**6)  # relative, wherever a continuous variable takes part


def objective_value(program: Program, x: Sequence[Value]) -> Value:
    """Return the objective: exact, or a float if some variable is."""
    total: Any = program.constant
    for value, c, q, f in zip(x, program.cost, program.quadratic, program.convex, strict=True):
        point: Any = exact(value)
        total += (c + q * point) * point + (0 if f is None else exact(f(point)))
    return simplest(total) if all(program.integer) else float(total)


def violation(program: Program, x: Sequence[Value]) -> str | None:
    """Name a bound or row that a point breaks. Those of integers alone must hold exactly."""
    point, matrix = vector(map(exact, x)), program.matrix
    for j, value in enumerate(point):
        whole = program.integer[j]
        margin = 0 if whole else TOLERANCE * max(1, abs(value))
        if (whole and value.denominator != 1) or _outside(
            value, program.lower[j], program.upper[j], margin
        ):
            return f"the bounds of {program.names[j]}"
    margins: Any = [0] * matrix.shape[0]
    if all(program.integer):
        sums = product(matrix._numerators(), point)
    else:
        terms = matrix._data * point[matrix._indices]
        sums = segment_sums(terms, matrix._indptr)
        loose = segment_sums(1 - np.array(program.integer, int)[matrix._indices], matrix._indptr)
        sizes = segment_sums(abs(terms), matrix._indptr) + matrix._row_denominators()
        margins = np.where(loose > 0, sizes * TOLERANCE, 0)
    for i, below in enumerate(matrix._row_denominators().tolist()):
        total, margin = sums[i], margins[i]
        if below != 1:
            total, margin = Fraction(total, below), Fraction(margin, below)
        if _outside(total, program.row_lower[i], program.row_upper[i], margin):
            return f"row {program.row_names[i]}"
    return None


def _outside(value: Any, low: Bound, high: Bound, margin: Any) -> bool:
    return (low is not None and value + margin < low) or (
        high is not None and value - margin > high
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
