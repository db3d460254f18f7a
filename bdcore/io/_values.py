"""Words become exact numbers, bounds and matrices, within the limits."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from bdcore._errors import FormatError
from bdcore._native import text as native
from bdcore.io._limits import Limits
from bdcore.io._tokens import Tokens
from bdcore.linalg import Array, Matrix, Number, integers, simplest, times

# From this size up, solvers take a bound for infinite.
INFINITE_BOUND = 10**20
# How infinity looks when a program prints its stand-in with all the digits.
_INFINITY_IN_DIGITS = (10**20, 10**30, int(1e30))
_PYOMO_INFINITY = 10**21  # spelled 10E20
# The point and the final zeros of a short word move its exponent by at most this.
_SHORT_LENGTH = 64
_NUMBER = re.compile(r"([+-]?)(\d*)\.?(\d*)(?:[eEdD]([+-]?)0*(\d+)|/(\d+))?")


def _integer(digits: str) -> int:
    if len(digits) <= 600:  # Python's limit on the digits of an int is never set below 640
        return int(digits)
    import flint

    return int(flint.fmpz(digits.lstrip("0") or "0"))


def _parse(word: str, limits: Limits) -> tuple[int, int, int]:
    """Return the mantissa, exponent and denominator of a word that spells a finite number."""
    match = _NUMBER.fullmatch(word)
    assert match is not None
    sign, whole, places, power_sign, power, below = match.groups("")
    if max(len(whole) + len(places), len(below)) > limits.digits:
        raise FormatError(limits._excess("digits", "the number {}"))
    if len(power) > 18 or int(power or 0) > limits.exponent:
        raise FormatError(limits._excess("exponent", "the number {}"))
    mantissa, denominator = _integer(whole + places), _integer(below or "1")
    if denominator == 0:
        raise FormatError("{} divides by zero")
    exponent = int(power_sign + (power or "0")) - len(places)
    return -mantissa if sign == "-" else mantissa, exponent, denominator


def _powers_of_ten(exponents: Array) -> Array:
    if exponents.max(initial=0) <= 18:
        return np.asarray((10 ** np.arange(19))[exponents])
    distinct, index = np.unique(exponents, return_inverse=True)
    return np.array([10**k for k in distinct.tolist()], dtype=object)[index]


@dataclass(frozen=True)
class Decimals:
    """The numbers mantissa · 10^exponent / denominator. No denominators means all ones."""

    mantissas: Array
    exponents: Array
    denominators: Array | None
    limits: Limits

    def __getitem__(self, index: Array) -> Decimals:
        below = None if self.denominators is None else self.denominators[index]
        return Decimals(self.mantissas[index], self.exponents[index], below, self.limits)

    def signed(self, signs: Array) -> Decimals:
        return Decimals(self.mantissas * signs, self.exponents, self.denominators, self.limits)

    def _check_growth(self, digits: Array) -> None:
        """Refuse short words that stand for gigabytes of digits, some 2.4 to the byte."""
        if digits.sum(dtype=float) / 2.4 > self.limits.size:
            raise FormatError(self.limits._excess("size", "the room that the exact numbers need"))

    def _ratios(self) -> tuple[Array, Array]:
        self._check_growth(abs(self.exponents))
        above = times(self.mantissas, _powers_of_ten(np.maximum(self.exponents, 0)))
        below = _powers_of_ten(np.maximum(-self.exponents, 0))
        return above, below if self.denominators is None else times(below, self.denominators)

    def exact(self) -> Array:
        """Return an array of `int` and `Fraction`."""
        above, below = self._ratios()
        values = above.astype(object)
        broken = np.flatnonzero(below != 1)
        pairs = zip(above[broken].tolist(), below[broken].tolist(), strict=True)
        values[broken] = [simplest(Fraction(a, b)) for a, b in pairs]
        return values

    def matrix(self, shape: tuple[int, int], rows: Array, columns: Array) -> Matrix:
        """Return the matrix that has these numbers in the given places. Repeats add up."""
        if self.denominators is not None:
            above, below = self._ratios()
            # A row is kept over one denominator, at most the product of its distinct ones.
            bits = np.zeros(shape[0])
            for row, denominator in set(zip(rows.tolist(), below.tolist(), strict=True)):
                bits[row] += denominator.bit_length()
            self._check_growth(0.3 * bits[rows])
            return Matrix._from_entries(shape, rows, columns, above, below)
        if not self.exponents.any():
            return Matrix._from_entries(shape, rows, columns, self.mantissas)
        places = np.zeros(shape[0], np.int64)
        np.maximum.at(places, rows, -self.exponents)
        shifts = self.exponents + places[rows]
        self._check_growth(np.concatenate([shifts, places]))
        data = times(self.mantissas, _powers_of_ten(shifts))
        matrix = Matrix._from_entries(shape, rows, columns, data)
        return matrix._over(_powers_of_ten(places)) if places.any() else matrix


def decimals(tokens: Tokens, positions: Array) -> Decimals:
    """Read the finite number at each position. A position of -1 stands for the number 1."""
    words, limits = tokens.words, tokens.source.limits
    ids, given = tokens.ids[positions], positions >= 0
    mantissas = np.where(given, words["mantissa"][ids], 1)
    exponents = np.where(given, words["exponent"][ids], 0).astype(np.int64)
    plain = (tokens.kinds[ids] == native.SHORT) & (
        abs(exponents) <= limits.exponent - _SHORT_LENGTH
    )
    if limits.digits < _SHORT_LENGTH:
        plain &= words["length"][ids] <= limits.digits
    rest = np.flatnonzero(given & ~plain)
    if not len(rest):
        return Decimals(mantissas, exponents, None, limits)
    above, exponents[rest], below = _read_in_full(tokens, positions[rest])
    mantissas = mantissas.astype(above.dtype)
    mantissas[rest] = above
    denominators = None
    if (below != 1).any():
        denominators = np.ones(len(ids), below.dtype)
        denominators[rest] = below
    return Decimals(mantissas, exponents, denominators, limits)


def _read_in_full(tokens: Tokens, positions: Array) -> list[Array]:
    kinds = tokens.kinds[tokens.ids[positions]]
    tokens.refuse(positions[kinds == native.OTHER], "{} is not a number")
    tokens.refuse(positions[kinds == native.INFINITE], "{} is not a finite number")
    ids, first, index = np.unique(tokens.ids[positions], return_index=True, return_inverse=True)
    parts = []
    for position, word in zip(positions[first].tolist(), tokens.spellings(ids), strict=True):
        try:
            parts.append(_parse(word, tokens.source.limits))
        except FormatError as error:
            tokens.fail(position, error.cause)
    return [integers(column)[index] for column in zip(*parts, strict=True)]


def _distinct(tokens: Tokens, positions: Array) -> tuple[Array, Array]:
    """Return the value of each distinct word, and which of them is at each position."""
    _, first, index = np.unique(tokens.ids[positions], return_index=True, return_inverse=True)
    return decimals(tokens, positions[first]).exact(), index


def numbers(tokens: Tokens, positions: Array) -> Array:
    """Return the finite number at each position, as `int` or `Fraction`."""
    values, index = _distinct(tokens, positions)
    return np.asarray(values[index])


def counts(tokens: Tokens, positions: Array, least: int, most: int, what: str) -> Array:
    """Return whole numbers from `least` to `most` as int64."""
    found = decimals(tokens, positions)
    if found.denominators is None and (found.exponents >= 0).all():
        values = found._ratios()[0]
    else:
        values = found.exact()
        tokens.refuse(positions[values % 1 != 0], f"the {what} {{}} is not a whole number")
    outside = (values < least) | (values > most)
    tokens.refuse(positions[outside], f"the {what} {{}} is not between {least} and {most}")
    return values.astype(np.int64, copy=False)


def shape_at(tokens: Tokens, rows: int, columns: int) -> tuple[int, int]:
    """Read the numbers of rows and columns from two positions, and hold them to the limits."""
    positions = np.array([rows, columns])
    tokens.refuse(positions[~tokens.is_number(positions)], "expected a size, not {}")
    m, n = sizes = numbers(tokens, positions)
    tokens.refuse(positions[(sizes < 0) | (sizes % 1 != 0)], "{} cannot be a size")
    tokens.source.check_shape(m, n, tokens.line_number(rows))
    return m, n


def nonzero(tokens: Tokens, positions: Array) -> Array:
    """Return the indices of the positions that hold anything but a plain zero."""
    other = (tokens.kinds != native.SHORT) | (tokens.words["mantissa"] != 0)
    return np.flatnonzero(other[tokens.ids[positions]])


def bounds(tokens: Tokens, positions: Array, sides: Array, signs: Array | int = 1) -> Array:
    """Return the bound at each position, times its sign, with None for infinite.

    A side is 1 for an upper bound, -1 for a lower one and 0 for a value that fixes both.
    """
    words, ids = tokens.words, tokens.ids[positions]
    signs = np.broadcast_to(signs, len(positions))
    opens = np.sign(words["mantissa"][ids]) * signs == sides
    spelled = tokens.kinds[ids] == native.INFINITE
    tokens.refuse(positions[spelled & ~opens], "no value can meet the bound {}")
    finite = np.flatnonzero(~spelled)
    values, index = _distinct(tokens, positions[finite])
    result = np.full(len(positions), None, object)
    result[finite] = values[index]
    result[finite[signs[finite] < 0]] *= -1
    huge = finite[np.array([_is_huge(value) for value in values], bool)[index]]
    result[huge] = _huge_bounds(tokens, positions[huge], result[huge], sides[huge])
    return result


def _is_huge(value: Number) -> bool:
    return abs(value.numerator) >= INFINITE_BOUND * value.denominator


def _huge_bounds(tokens: Tokens, positions: Array, values: Array, sides: Array) -> Array:
    """Tell a stand-in for infinity, such as 1e30, from a long number written in full."""
    in_full = np.array([not set(word) & set("eEdD") for word in tokens.strings(positions)], bool)
    sizes = abs(values)
    usual = np.isin(sizes, np.array(_INFINITY_IN_DIGITS, object))
    opens = np.where(values > 0, 1, -1) == sides
    infinite = opens & (usual | ~in_full)
    tokens.warn(
        positions[infinite & ~usual & (sizes < 10**30) & (sizes != _PYOMO_INFINITY)],
        "the bound {} is taken as infinite, as in HiGHS; written in full digits it is finite",
    )
    tokens.warn(
        positions[~infinite & (opens | ~in_full)],
        "{} is taken as a finite number, though other solvers take it as infinite",
    )
    return np.where(infinite, np.array(None), values)


def row_major(rows: Array, columns: Array) -> tuple[Array, Array]:
    """Return the stable order of entries by row and column, and which in it repeat a place."""
    if (columns[1:] >= columns[:-1]).all() and len(rows) < 1 << 32:
        # Sorting by row is enough, and a plain sort of packed keys is much the fastest.
        order = np.sort(rows.astype(np.int64) << 32 | np.arange(len(rows))) & 0xFFFFFFFF
    else:
        order = np.argsort(rows.astype(np.int64) << 32 | columns, kind="stable")
    rows, columns = rows[order], columns[order]
    repeated = np.zeros(len(order), bool)
    repeated[1:] = (rows[1:] == rows[:-1]) & (columns[1:] == columns[:-1])
    return order, repeated
