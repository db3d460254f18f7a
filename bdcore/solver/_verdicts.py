"""What may be said at the end: exact facts, and what they leave standing of a back end's words."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from bdcore._errors import VerificationError
from bdcore.linalg import exact, product, vector
from bdcore.model import Program
from bdcore.solver._solution import Solution, Value
from bdcore.solver.native import over_common_denominator

NOISE = Fraction(1, 10**6)  # by how much, relatively, a value in floats may miss an exact one


def check_exactly(program: Program, solution: Solution) -> None:
    """Raise unless a native point and its value fit the program as it was given."""
    if solution.x is None:
        return
    x, matrix = vector(solution.x), program.matrix
    whole, common = over_common_denominator(x)
    sums, scales = product(matrix._numerators(), whole), vector(matrix._row_denominators()) * common
    for k in np.flatnonzero(scales != 1):
        sums[k] = Fraction(sums[k], scales[k])
    if (i := _first_outside(sums.tolist(), program.row_lower, program.row_upper)) is not None:
        raise VerificationError(f"the native engine's point breaks row {program.row_names[i]}")
    if (j := _first_outside(solution.x, program.lower, program.upper)) is not None:
        raise VerificationError(f"the native engine's point breaks a bound of {program.names[j]}")
    if common > 1 and (whole[np.array(program.integer)] % common).any():
        raise VerificationError("the native engine's point is not integer")
    terms = zip(x.tolist(), program.cost, program.quadratic, program.convex, strict=True)
    value = sum((c + q * v) * v + (exact(f(v)) if f else 0) for v, c, q, f in terms if v or f)
    if program.constant + value != solution.objective:
        raise VerificationError("the objective gave two different values at one point")


def _first_outside(
    values: Sequence[Value], lower: Sequence[Value | None], upper: Sequence[Value | None]
) -> int | None:
    for k, (value, low, high) in enumerate(zip(values, lower, upper, strict=True)):
        if (low is not None and value < low) or (high is not None and value > high):
            return k
    return None


def contradiction(native: Solution, outside: Solution, maximize: bool, *, ray: bool) -> str | None:
    """Name an exact fact that refutes a back end's verdict, bound or point."""
    if outside.status == "infeasible" and native.objective is not None:
        return "an exact point"
    if outside.status == "unbounded" and native.bound is not None:
        return "an exact bound"
    if ray and outside.bound is not None:
        return "an exact ray"
    if is_beyond(native.objective, outside.bound, maximize):
        return "an exact point"
    if is_beyond(outside.objective, native.bound, maximize):
        return "an exact bound"
    return None


def is_beyond(value: Value | None, bound: Value | None, maximize: bool) -> bool:
    """Tell whether a point's value is better than a bound allows, by more than rounding."""
    if value is None or bound is None:
        return False
    rounded = isinstance(value, float) or isinstance(bound, float)
    gain = Fraction(value) - Fraction(bound)
    margin = NOISE * max(Fraction(1), abs(Fraction(value))) if rounded else 0
    return (gain if maximize else -gain) > margin


def combined(program: Program, native: Solution, outside: Solution, doubt: str | None) -> Solution:
    """Keep the better point and bound. With a `doubt`, only the back end's point counts."""
    maximize = program.maximize
    # A back end's point has been checked exactly if there is no continuous variable.
    if native.bound is not None and all(program.integer) and outside.objective == native.bound:
        reason = f"proved by an exact bound, at the point from {outside.engine}"
        return Solution("optimal", "native", outside.x, outside.objective, native.bound, reason)
    if doubt is not None:
        claim = f"{outside.engine} says {outside.status}, {doubt}" if outside.proof else ""
        reason = "; ".join(filter(None, [claim, native.reason]))
        native = replace(native, reason=reason)
        if outside.x is None or is_beyond(outside.objective, native.bound, maximize):
            return native
        outside = replace(outside, status="feasible", bound=None, reason=reason)
    if outside.proof:
        return outside
    sign, best = -1 if maximize else 1, outside
    if native.objective is not None and (
        outside.objective is None or sign * native.objective < sign * outside.objective
    ):
        best = replace(native, reason=outside.reason or native.reason)
    bounds = [b for b in (native.bound, outside.bound) if b is not None]
    possible = [b for b in bounds if best.objective is None or sign * b <= sign * best.objective]
    return replace(best, bound=max(possible, key=lambda b: sign * b, default=None))
