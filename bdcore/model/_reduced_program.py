"""The reduced equations as a Program that files and floating-point solvers can take."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction

import numpy as np

from bdcore.linalg import (
    Array,
    Matrix,
    Number,
    exact,
    given_places,
    integers,
    rows_above,
    simplest,
    text,
    times,
)
from bdcore.model._program import Program
from bdcore.model._standard import StandardForm

# The default limit on new entries in a written model. bench/safety.py measures it.
SAFE_ENTRY = 10**6
LONG = 10**5
LARGE_DIGITS = 15  # a double holds every decimal of so many digits, and HiGHS takes no longer entry
LARGE = 10**LARGE_DIGITS
FIRST_BATCH = 64


def beyond_decimal(value: Number) -> int:
    """Return the least factor that makes a number a finite decimal."""
    return value.denominator // math.gcd(value.denominator, 10 ** value.denominator.bit_length())


def row_divisors(
    form: StandardForm, rows: Matrix, rhs: tuple[Number, ...], max_entry: int | None = None
) -> dict[int, Number]:
    """Return what divides each of the few rows that the model does not have as integers.

    Solvers refuse large entries and take large sides for infinite. Such a row gets its decimal
    point moved, which is exact, to the middle of the range 10^-9..10^15 that HiGHS takes.
    """
    divisors: dict[int, Number] = {}
    large = {i for i, side in enumerate(rhs) if not -LARGE < side < LARGE}
    chosen = sorted(large.union(rows_above(rows, LARGE - 1).tolist()))
    for i, least, greatest in zip(chosen, *_powers_of_ten(rows._take(chosen)), strict=True):
        if greatest >= LARGE_DIGITS - 6:  # a large side alone is better left as it is
            divisors[i] = 10 ** max((least + greatest) // 2 - 3, greatest + 1 - LARGE_DIGITS)
    if max_entry is None:
        return divisors
    return _spare_digits(rows) | divisors | _as_given(form, rows, max_entry)


def _powers_of_ten(rows: Matrix) -> list[list[int]]:
    """Return the digits, less one, of each row's least entry and of its greatest."""
    sizes, starts = abs(rows._data), rows._indptr[:-1]
    extremes = (extreme.reduceat(sizes, starts).tolist() for extreme in (np.minimum, np.maximum))
    return [[len(text(size)) - 1 for size in extreme] for extreme in extremes]


def _spare_digits(rows: Matrix) -> dict[int, Number]:
    """Return for each row with long entries the greatest power of ten that leaves none below one.

    Such rows come from decimals. As integers, their rounding errors pass a solver's tolerance.
    """
    chosen = rows_above(rows, LONG)
    pairs = zip(chosen.tolist(), _powers_of_ten(rows._take(chosen))[0], strict=True)
    return {i: 10**power for i, power in pairs if power}


def _as_given(form: StandardForm, rows: Matrix, max_entry: int) -> dict[int, Number]:
    """Return the divisors that turn the rows above the limit back into the given ones."""
    chosen = rows_above(rows, max_entry)
    if not len(chosen):
        return {}
    rows = rows._take(chosen)
    places = given_places(rows, form.matrix)
    given = form.matrix._take(places)
    sizes = np.maximum.reduceat(abs(given._data), given._indptr[:-1])
    figures = chosen, places, rows._contents(), given._contents(), given._row_denominators(), sizes
    return {
        i: simplest(Fraction(content * below, given_content))
        for i, place, content, given_content, below, size in zip(
            *(array.tolist() for array in figures), strict=True
        )
        if size < LARGE * below
        and beyond_decimal(Fraction(1, below * form.rhs[place].denominator)) == 1
    }


def divided(matrix: Matrix, divisors: Mapping[int, Number]) -> Matrix:
    """Divide some rows by positive numbers."""
    if not divisors:
        return matrix
    above, below = [1] * matrix.shape[0], matrix._row_denominators().tolist()
    for i, divisor in divisors.items():
        above[i], below[i] = divisor.denominator, below[i] * divisor.numerator
    if max(above) > 1:
        matrix = matrix._with_data(times(matrix._data, integers(above)[matrix._row_of()]))
    return matrix._over(integers(below))


def reduced_program(
    form: StandardForm,
    rows: Matrix,
    rhs: tuple[Number, ...],
    divisors: Mapping[int, Number] | None = None,
) -> Program:
    """Return the standard form with other equations, under names that every solver takes."""
    taken, prefix = {*form.program.names, form.program.objective_name}, "r"
    while not taken.isdisjoint(names := tuple(f"{prefix}{i}" for i in range(len(rhs)))):
        prefix += "r"
    divisors = row_divisors(form, rows, rhs) if divisors is None else divisors
    sides = list(rhs)
    for i, divisor in divisors.items():
        sides[i] = simplest(Fraction(sides[i]) / divisor)
    matrix, rhs = divided(rows, divisors), tuple(sides)
    program = form.program._replace(matrix=matrix, row_lower=rhs, row_upper=rhs, row_names=names)
    return program._with_caution(_caution(form, matrix, rhs, names))


def _caution(
    form: StandardForm, matrix: Matrix, rhs: tuple[Number, ...], names: tuple[str, ...]
) -> str | None:
    """Return a warning if a new row has a number that a double does not hold."""
    suspects = {i for i, side in enumerate(rhs) if not (type(side) is int and abs(side) < LARGE)}
    suspects = {i for i in suspects if not _is_double(rhs[i])}
    suspects.update(rows_above(matrix, LARGE - 1).tolist())
    for i in _new_among(np.array(sorted(suspects)), matrix, form.matrix):
        for kind, values in ("an entry", matrix._take([i])._values()), ("a side", [rhs[i]]):
            if not all(map(_is_double, values)):
                return (
                    f"the reduced row {names[i]} has {kind} that a double cannot hold, so a"
                    " floating-point solver will round it and may answer wrongly;"
                    " --max-entry (max_entry=) keeps the numbers short"
                )
    return None


def _new_among(chosen: Array, rows: Matrix, given: Matrix) -> Iterator[int]:
    """Yield the chosen rows that are not given ones. They are compared in growing batches."""
    start = 0
    while start < len(chosen):
        batch = chosen[start : (start := FIRST_BATCH * (start + 1))]
        yield from batch[given_places(rows._take(batch), given) < 0].tolist()


def _is_double(value: Number) -> bool:
    """Say whether a number is a double, or the shortest decimal of one."""
    if type(value) is int and -LARGE < value < LARGE:
        return True
    try:
        return value in (rounded := float(value), exact(rounded))
    except OverflowError:
        return False
