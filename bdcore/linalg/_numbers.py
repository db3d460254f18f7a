"""Exact numbers, and arrays of integers of any size."""

import numbers
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bdcore._errors import InputError

Number = int | Fraction
Array = NDArray[Any]
# A matrix's shape, and the rows, columns and values of its entries. Repeats add up.
Entries = tuple[tuple[int, int], Any, Any, Any]

# Integers are held as int64 while all are below this in size, so that a sign change or one
# addition cannot overflow; residues modulo a prime below 2^63 are the one exception.
WORD = 1 << 62


def simplest(value: Number) -> Number:
    """Return a whole Fraction as an int."""
    return value.numerator if value.denominator == 1 else value


def exact(value: object) -> Number:
    """Return any kind of finite number as an int or a Fraction. A float is its shortest decimal."""
    if type(value) is int:
        return value
    if isinstance(value, np.timedelta64):  # which counts as an integer
        raise InputError(f"{value} is a span of time, not a real number")
    if isinstance(value, numbers.Integral | np.bool_):
        return int(value)
    if isinstance(value, numbers.Rational):
        terms = value.numerator, value.denominator  # in Sage these are methods
        return simplest(Fraction(*(int(term() if callable(term) else term) for term in terms)))
    if isinstance(value, float | np.floating | Decimal):
        decimal = _shortest_decimal(value)
        if not decimal.is_finite():
            raise InputError(f"{value} is not a finite number")
        return simplest(Fraction(decimal))
    if value is np.ma.masked:
        raise InputError("the entry is masked: fill it first")
    kind = type(value).__name__
    if kind in ("fmpz", "nmod", "fmpz_mod"):
        return int(value)  # type: ignore[call-overload, no-any-return]
    if isinstance(value, np.ndarray) and value.ndim == 0 and value.dtype != object:
        return exact(np.asarray(value)[()])  # as the entries of a `galois` array are
    if kind == "fmpq":
        return simplest(Fraction(int(value.p), int(value.q)))  # type: ignore[attr-defined]
    raise InputError(f"{value!r:.40} is a {kind}, not a real number")


def _shortest_decimal(value: float | np.floating | Decimal) -> Decimal:
    """Avoid `str`, which obeys NumPy's print options, and a subclass's own methods."""
    if isinstance(value, Decimal):
        return value
    if isinstance(value, float):
        return Decimal(float.__repr__(value))
    return Decimal(np.format_float_scientific(value, unique=True))


def largest(values: Array) -> int:
    """Return the greatest absolute value, 0 for no values."""
    return max(int(values.max()), -int(values.min())) if values.size else 0


def integers(values: Sequence[int] | Array) -> Array:
    """Return integers as int64 if all are below WORD in size, or else as Python objects."""
    if not isinstance(values, np.ndarray):
        try:
            values = np.array(values, dtype=np.int64)
        except OverflowError:
            return np.array(values, dtype=object)
    elif values.dtype == object:
        try:
            values = values.astype(np.int64)
        except OverflowError:
            return values
    return values.astype(np.int64 if largest(values) < WORD else object, copy=False)


def times(left: Array, right: Array) -> Array:
    """Multiply integer arrays entry by entry, without overflow."""
    if object in (left.dtype, right.dtype):
        return integers(left * right)
    if largest(left) * largest(right) < WORD:
        return integers(left * right)
    return integers(left.astype(object) * right.astype(object))


def text(value: Number) -> str:
    """Write `7` or `7/2`, also past Python's limit on the digits of an int."""
    if value.denominator != 1:
        return f"{text(value.numerator)}/{text(value.denominator)}"
    return str(value) if abs(value.numerator) < WORD else str(Decimal(value.numerator))
