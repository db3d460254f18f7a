"""The sizes of a model's numbers, and the exact factors that bring them into a solver's range.

A size is the base-2 logarithm of an absolute value. It is NaN for zero and for an infinite bound.
Sizes only choose factors: the factors are exact, and are applied exactly.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from bdcore.linalg import Array, Matrix, Number, exact, simplest
from bdcore.model import Bound, Program

# Both solvers have absolute tolerances near 2^-20, and a double has 53 bits.
EASY = 20  # up to here, a tolerance times an entry is less than 1
LARGE = 30  # up to here, rounding stays below the tolerances
SMALL = -10  # from here on, a tolerance is a small part of the number
SMALL_ENTRY, SMALL_COST = -23, -17  # the least that stay clear of what solvers take for zero
LARGE_VALUE, WHOLE_UNITS = 28, 50  # of a variable; past the second a double may lose a unit
PASSES = 16


def sizes(values: Iterable[Bound]) -> Array:
    log = math.log2
    return np.array([log(abs(v.numerator)) - log(v.denominator) if v else math.nan for v in values])


def entry_sizes(matrix: Matrix) -> Array:
    def of(integers: Array) -> Array:
        return sizes(integers) if integers.dtype == object else np.log2(abs(integers))

    return np.asarray(of(matrix._data) - of(matrix._row_denominators())[matrix._row_of()])


def extremes(values: Array, indptr: Array) -> tuple[Array, Array]:
    """Return the least and the greatest size in each row, NaN where it has none."""
    least, most = np.full((2, len(indptr) - 1), math.nan)
    present = np.diff(indptr) > 0
    least[present] = np.fmin.reduceat(values, indptr[:-1][present])
    most[present] = np.fmax.reduceat(values, indptr[:-1][present])
    return least, most


def power(exponent: int) -> Number:
    return 1 << exponent if exponent >= 0 else Fraction(1, 1 << -exponent)


def content(values: Sequence[Number]) -> Number:
    """Return the greatest number of which all the values are whole multiples."""
    above, below = (v.numerator for v in values), (v.denominator for v in values)
    return simplest(Fraction(math.gcd(*above), math.lcm(*below)))


def factor_for(values: Sequence[Number], smallest: int, *, whole: bool) -> Number:
    """Return the factor for a row or objective with these non-zero coefficients.

    If its variables are all `whole`, a tolerance must not swallow its least step, so it is never
    divided by more than that step.
    """
    step, spread = content(values), sizes(values)
    low, high = spread.min(), spread.max()
    least_steps, most_steps = np.array([low, high]) - sizes([step])
    if most_steps <= EASY or (whole and (most_steps <= LARGE or least_steps <= EASY or step > 1)):
        return simplest(1 / Fraction(step))
    if high < SMALL or low < smallest:
        return power(math.ceil(max(-high, smallest - low)))
    if high > LARGE and not whole:
        return power(math.ceil(max(EASY - high, smallest - low)))
    return 1


def unit_exponents(program: Program) -> Array:
    """Return for each variable the power of two to measure it in: 0 unless all says otherwise.

    A continuous variable's size is suggested by its bounds, by its square, and by the value at
    which it would match a side or another term of a row. The suggestion nearest to 1 is taken.
    """
    matrix, whole = program.matrix, np.array(program.integer, bool)
    if whole.all():
        return np.zeros(len(whole), int)
    level = _nearer(sizes(program.lower), sizes(program.upper))
    if any(program.quadratic):
        level = _nearer(level, sizes(program.cost) - sizes(program.quadratic))
    level[whole] = 0
    entries, row_of, columns = entry_sizes(matrix), matrix._row_of(), matrix._indices
    sides = sizes(program.row_lower), sizes(program.row_upper)
    for _ in range(PASSES):
        unsure = np.flatnonzero(~((level >= SMALL) & (level <= LARGE_VALUE))[columns])
        least, most = extremes(entries + level[columns], matrix._indptr)
        least, most = np.fmin(least, np.fmin(*sides)), np.fmax(most, np.fmax(*sides))
        rows, own = row_of[unsure], entries[unsure]
        suggested = np.clip(0, least[rows] - own, most[rows] - own)
        order = np.argsort(-np.nan_to_num(abs(suggested), nan=math.inf), kind="stable")
        nearest = np.full(len(level), math.nan)
        nearest[columns[unsure][order]] = suggested[order]  # the last for a column stays
        before, level = level, _nearer(level, nearest)
        if np.allclose(before, level, equal_nan=True):
            break
    limits = program.lower + program.upper + program.row_lower + program.row_upper
    if (level > WHOLE_UNITS).any() and not all(map(_is_a_double, limits)):
        level[level > WHOLE_UNITS] = 0  # a unit would hide the rounding, and not cure it
    degree = 1 + np.array(program.quadratic, bool)  # a square must stay in range too
    large = level * degree > LARGE_VALUE
    exponents = np.where(large, level - EASY / degree, np.where(level < SMALL, level, 0))
    return np.asarray(np.rint(exponents).astype(int))


def _nearer(first: Array, second: Array) -> Array:
    return np.where(np.isnan(first) | (abs(second) < abs(first)), second, first)


def _is_a_double(value: Bound) -> bool:
    """Tell whether a large number is a double, or the shortest decimal of one."""
    if value is None or (size := max(value, -value)) < 1 << WHOLE_UNITS:
        return True
    return size < 1 << 1000 and value in (float(value), exact(float(value)))
