"""The same program in numbers that suit a floating-point solver: shifted and scaled, exactly.

A model whose numbers are ordinary comes out as it went in.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from bdcore.linalg import Array, Matrix, Number, exact, segment_sums, simplest, vector
from bdcore.model import Bound, Program
from bdcore.solver._check import in_a_float
from bdcore.solver._solution import Value
from bdcore.solver.backends._sizes import (
    EASY,
    LARGE,
    SMALL,
    SMALL_COST,
    SMALL_ENTRY,
    content,
    entry_sizes,
    extremes,
    factor_for,
    power,
    sizes,
    unit_exponents,
)

FAR_FROM_ZERO = 10**7  # a range that begins beyond this is moved to zero
PRECISION = Fraction(1, 10**8)  # in units, of a continuous value that is returned as a float


@dataclass(frozen=True)
class Restated:
    """`program` minimises factor·(objective − constant), in y where x = shift + unit·y.

    `moved` has the (shift, unit) of each variable for which those are not (0, 1). An entry that is
    `negligible` cannot move its row by a thousandth of a tolerance.
    """

    program: Program
    moved: dict[int, tuple[Number, Number]]
    factor: Number
    constant: Number
    negligible: Array
    rescaled: bool  # some row is

    def original_point(self, y: Sequence[Value]) -> tuple[Value, ...]:
        """A continuous value is a float, unless that would lose what the solver found."""
        x = list(y)
        for j, (shift, unit) in self.moved.items():
            x[j] = value = simplest(shift + unit * exact(y[j]))
            if not self.program.integer[j]:
                near = in_a_float(value)
                error = max(abs(Fraction(read(near) - value)) for read in (exact, Fraction))
                if not shift or error <= PRECISION * unit:
                    x[j] = near
        return tuple(x)

    def restated_point(self, x: Sequence[Value]) -> list[Value]:
        y = list(x)
        for j, (shift, unit) in self.moved.items():
            y[j] = Fraction(exact(x[j]) - shift, unit)
        return y

    def original_value(self, value: Number) -> Number:
        return simplest(Fraction(value, self.factor) + self.constant)


def restate(program: Program) -> Restated:
    """Restate a program without callables."""
    program, shifts = _shifted(_with_whole_bounds(program))
    exponents = unit_exponents(program)
    units = {j: power(int(exponents[j])) for j in np.flatnonzero(exponents).tolist()}
    program = _in_units(program, units)
    negligible = _negligible(program)
    scaled = _with_scaled_rows(program, negligible, exponents != 0)
    factor = _objective_factor(program, bool(units)) * (-1 if program.maximize else 1)
    restated = _with_whole_sides(scaled)._replace(
        cost=_times(program.cost, factor),
        quadratic=_times(program.quadratic, factor),
        maximize=False,
        constant=0,
    )
    moved = {j: (shifts.get(j, 0), units.get(j, 1)) for j in shifts | units}
    return Restated(restated, moved, factor, program.constant, negligible, scaled is not program)


def _times(values: tuple[Number, ...], factor: Number) -> tuple[Number, ...]:
    return values if factor == 1 else tuple(v * factor for v in values)


def _inward(
    lower: Sequence[Bound], upper: Sequence[Bound], whole: Sequence[bool]
) -> tuple[tuple[Bound, ...], tuple[Bound, ...]]:
    return (
        tuple(math.ceil(v) if w and v else v for v, w in zip(lower, whole, strict=True)),
        tuple(math.floor(v) if w and v else v for v, w in zip(upper, whole, strict=True)),
    )


def _with_whole_bounds(program: Program) -> Program:
    lower, upper = _inward(program.lower, program.upper, program.integer)
    return program._replace(lower=lower, upper=upper)


def _with_whole_sides(program: Program) -> Program:
    whole = ~_touched(program.matrix, ~np.array(program.integer, bool))
    whole &= program.matrix._row_denominators() == 1
    lower, upper = _inward(program.row_lower, program.row_upper, whole.tolist())
    return program._replace(row_lower=lower, row_upper=upper)


def _touched(matrix: Matrix, columns: Array) -> Array:
    """Return the mask of rows with an entry in a mask of columns."""
    return np.bincount(matrix._row_of()[columns[matrix._indices]], minlength=matrix.shape[0]) > 0


def _less(values: Sequence[Bound], amounts: Sequence[Number]) -> tuple[Bound, ...]:
    pairs = zip(values, amounts, strict=True)
    return tuple(v if v is None or not a else simplest(v - a) for v, a in pairs)


def _shifted(program: Program) -> tuple[Program, dict[int, Number]]:
    shifts = {j: v for j, v in enumerate(program.lower) if v and v > FAR_FROM_ZERO}
    shifts |= {j: v for j, v in enumerate(program.upper) if v and v < -FAR_FROM_ZERO}
    if not shifts:
        return program, shifts
    matrix, origin = program.matrix, [shifts.get(j, 0) for j in range(program.shape[1])]
    sums = segment_sums(matrix._data * vector(origin)[matrix._indices], matrix._indptr)
    moves = list(map(Fraction, sums, matrix._row_denominators().tolist()))
    cost, constant = list(program.cost), program.constant
    for j, shift in shifts.items():
        constant += (cost[j] + program.quadratic[j] * shift) * shift
        cost[j] += 2 * program.quadratic[j] * shift
    return program._replace(
        lower=_less(program.lower, origin),
        upper=_less(program.upper, origin),
        row_lower=_less(program.row_lower, moves),
        row_upper=_less(program.row_upper, moves),
        cost=tuple(cost),
        constant=constant,
    ), shifts


def _scaled(values: Sequence[Bound], factors: dict[int, Number]) -> tuple[Bound, ...]:
    scaled = list(values)
    for k, factor in factors.items():
        if value := scaled[k]:
            scaled[k] = simplest(value * factor)
    return tuple(scaled)


def _with_rows(matrix: Matrix, rows: Array, new: list[dict[int, Number]]) -> Matrix:
    return matrix._replaced(rows, Matrix._from_dicts(new, matrix.shape[1]))


def _in_units(program: Program, units: dict[int, Number]) -> Program:
    if not units:
        return program
    matrix = program.matrix
    rows = np.flatnonzero(_touched(matrix, np.isin(np.arange(program.shape[1]), list(units))))
    new = [{j: a * units.get(j, 1) for j, a in row.items()} for row in matrix._take(rows)._dicts()]
    inverse: dict[int, Number] = {j: 1 / Fraction(unit) for j, unit in units.items()}
    return program._replace(
        matrix=_with_rows(matrix, rows, new),
        lower=_scaled(program.lower, inverse),
        upper=_scaled(program.upper, inverse),
        cost=_scaled(program.cost, units),
        quadratic=_scaled(program.quadratic, {j: unit * unit for j, unit in units.items()}),
    )


def _negligible(program: Program) -> Array:
    matrix = program.matrix
    entries = entry_sizes(matrix)
    floor = (np.minimum(extremes(entries, matrix._indptr)[1], 0) - LARGE)[matrix._row_of()]
    tiny = np.asarray(entries < floor)
    for k in np.flatnonzero(tiny).tolist():
        low, high = program.lower[matrix._indices[k]], program.upper[matrix._indices[k]]
        reach = math.inf if low is None or high is None else sizes([max(-low, high, 1)])[0]
        tiny[k] = entries[k] + reach < floor[k]
    return tiny


def _with_scaled_rows(program: Program, negligible: Array, in_units: Array) -> Program:
    matrix = program.matrix
    least, most = extremes(np.where(negligible, math.nan, entry_sizes(matrix)), matrix._indptr)
    whole = ~_touched(matrix, ~np.array(program.integer, bool))
    large = most > np.where(whole | _touched(matrix, in_units), EASY, LARGE)
    rows = np.flatnonzero(large | (most < SMALL) | (least < SMALL_ENTRY))
    factors, new = {}, []
    for i, row in zip(rows.tolist(), matrix._take(rows)._dicts(), strict=True):
        ignored = negligible[matrix._indptr[i] : matrix._indptr[i + 1]]
        values = [a for a, tiny in zip(row.values(), ignored, strict=True) if not tiny]
        factor = factor_for(values, SMALL_ENTRY, whole=whole[i])
        if factor != 1:
            factors[i] = factor
            new.append({j: a * factor for j, a in row.items()})
    if not factors:
        return program
    return program._replace(
        matrix=_with_rows(matrix, np.array(list(factors)), new),
        row_lower=_scaled(program.row_lower, factors),
        row_upper=_scaled(program.row_upper, factors),
    )


def _objective_factor(program: Program, in_units: bool) -> Number:
    pairs = zip(program.cost + program.quadratic, program.integer * 2, strict=True)
    terms = [(value, whole) for value, whole in pairs if value]
    if not terms:
        return 1
    values, whole = [value for value, _ in terms], all(whole for _, whole in terms)
    spread = sizes(values)
    ordinary = SMALL <= spread.max() <= (EASY if whole or in_units else LARGE)
    if ordinary and spread.min() >= SMALL_COST and not (whole and content(values) * 2**EASY < 2):
        return 1
    return factor_for(values, SMALL_COST, whole=whole)
