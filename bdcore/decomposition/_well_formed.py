"""The types and ranges of a certificate's parts, for JSON and for Python objects alike.

Each function returns the value in plain Python types, or raises Malformed.
"""

import numbers
from fractions import Fraction
from typing import Any

import numpy as np

from bdcore._errors import VerificationError
from bdcore.linalg import MAX_SIDE, Matrix, Number, exact, integers


class Malformed(VerificationError):
    """A part has the wrong type. In a file, that is a FormatError."""


def instance(name: str, value: Any, kind: type, optional: bool = False) -> Any:
    if not isinstance(value, kind) and not (optional and value is None):
        raise Malformed(f'"{name}" must be of type {kind.__name__}, not {value!r:.40}')
    return value


def _is_whole(kind: type) -> bool:
    return kind is not bool and issubclass(kind, numbers.Integral)


def whole(name: str, value: Any, optional: bool = False) -> Any:
    if optional and value is None:
        return None
    if not _is_whole(type(value)):
        raise Malformed(f'"{name}" must be of type int, not {value!r:.40}')
    return int(value)


def listed(name: str, values: Any) -> Any:
    if isinstance(values, np.ndarray) and values.ndim == 1:
        return values.tolist()
    return values if isinstance(values, tuple | range) else instance(name, values, list)


def wholes(name: str, values: Any) -> tuple[int, ...]:
    values = listed(name, values)
    if not all(map(_is_whole, set(map(type, values)))):
        raise Malformed(f'"{name}" must be a list of integers')
    return tuple(map(int, values))


def shape(values: Any) -> tuple[int, int]:
    sides = wholes("input_shape", values)
    if len(sides) != 2 or not all(0 <= side <= MAX_SIDE for side in sides):
        raise Malformed('"input_shape" is not a pair of sizes')
    return sides[0], sides[1]


def sides(values: Any) -> tuple[Number, ...] | None:
    if values is None:
        return None
    values = listed("rhs", values)
    if not all(kind is Fraction or _is_whole(kind) for kind in set(map(type, values))):
        raise Malformed('"rhs" must be a list of integers and fractions')
    return tuple(map(exact, values))


def infeasibility(value: Any) -> Any:
    if instance("infeasibility", value, str, optional=True) not in (None, "equations", "integers"):
        raise Malformed(f"there is no infeasibility called {value!r:.40}")
    return value


def rows(matrix: Any, columns: int) -> Matrix:
    """Check the layout too: the constructor of Matrix trusts it, and so does the C code."""
    instance("rows", matrix, Matrix)
    indptr, indices, data = matrix._indptr, matrix._indices, matrix._data
    if not (
        indptr.ndim == indices.ndim == data.ndim == 1
        and indptr[:1].tolist() == [0]
        and indptr[-1] == len(indices) == len(data)
        and (indptr[1:] >= indptr[:-1]).all()
    ):
        raise Malformed('"rows" is not a matrix in compressed rows')
    if matrix.shape[1] != columns:
        raise VerificationError(f"the rows have {matrix.shape[1]} columns, not {columns}")
    row_of = matrix._row_of()
    stray = (indices < 0) | (indices >= columns)
    stray[1:] |= (row_of[1:] == row_of[:-1]) & (indices[1:] <= indices[:-1])
    if stray.any():
        raise stray_entry(row_of[stray][0])
    if matrix._denominators is not None:
        raise _fractional(np.flatnonzero(matrix._denominators != 1)[0])
    if data.dtype == object and set(map(type, data)) - {int}:
        raise _fractional(row_of[[type(value) is not int for value in data]][0])
    return matrix._with_data(integers(data))  # type: ignore[no-any-return]


def stray_entry(row: int) -> VerificationError:
    return VerificationError(f"row {row} repeats a column, or has one outside the matrix")


def _fractional(row: int) -> VerificationError:
    return VerificationError(f"row {row} has an entry that is not an integer")
