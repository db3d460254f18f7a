"""Vectors as NumPy arrays of Python numbers, which cannot overflow, and their exact sums."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import WORD, Array, integers, largest


def vector(values: Iterable[Any] | Array) -> Array:
    """Return an array of Python numbers."""
    if isinstance(values, np.ndarray):
        return values.astype(object)
    return np.fromiter(values, dtype=object)


def filled(count: int, value: Any) -> Array:
    return np.full(count, value, dtype=object)


def segment_sums(values: Array, first: Array) -> Array:
    """Return the sum of values[first[i]:first[i + 1]] for each i, as Python numbers."""
    sums = filled(len(first) - 1, 0)
    present = first[1:] > first[:-1]
    if present.any():
        sums[present] = np.add.reduceat(values, first[:-1][present])
    return sums


def product(matrix: Matrix, x: Array) -> Array:
    """Multiply an integer matrix by a vector of integers, exactly."""
    x = integers(x)
    if matrix._largest() * largest(x) * matrix.shape[1] >= WORD:
        x = vector(x)
    return segment_sums(matrix._data * x[matrix._indices], matrix._indptr)
