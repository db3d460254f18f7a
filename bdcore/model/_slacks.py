"""The matrix of a model's standard form. `standard_form` gives the rules, and adds the rest."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bdcore.linalg import Array, Matrix, Number, offsets


class Equations(NamedTuple):
    matrix: Matrix
    integral: list[bool]  # for each row, whether it has integer variables alone
    scales: list[int]  # what each row was multiplied by
    slack_rows: list[int]


def equations(
    matrix: Matrix,
    row_lower: Sequence[Number | None],
    row_upper: Sequence[Number | None],
    integer: Sequence[bool],
) -> Equations:
    sides = list(zip(row_lower, row_upper, strict=True))
    free = np.array([low is None and high is None for low, high in sides], dtype=bool)
    scaled, integral, scales = _scaled_rows(matrix, free, integer)
    rows = [i for i, (low, high) in enumerate(sides) if low != high]
    signs = np.array([-1 if row_upper[i] is None else 1 for i in rows], np.int64)
    return Equations(with_slacks(scaled, np.array(rows, np.int64), signs), integral, scales, rows)


def _scaled_rows(
    matrix: Matrix, free: Array, integer: Sequence[bool]
) -> tuple[Matrix, list[bool], list[int]]:
    """Return the scaled matrix, which rows have integer variables alone, and each row's factor."""
    integral = np.ones(matrix.shape[0], dtype=bool)
    if not all(integer):
        integral[matrix._row_of()[~np.array(integer)[matrix._indices]]] = False
    denominators = matrix._row_denominators()
    scales = np.where(integral, denominators, 1)
    if free.any():
        matrix = matrix._with_data(np.where(free[matrix._row_of()], 0, matrix._data))
    kept = np.where(integral | free, 1, denominators)
    scaled = Matrix(matrix.shape[1], matrix._indptr, matrix._indices, matrix._data, kept)
    return scaled, integral.tolist(), scales.tolist()


def with_slacks(matrix: Matrix, rows: Array, signs: Array) -> Matrix:
    if not len(rows):
        return matrix
    n = matrix.shape[1]
    ends = matrix._indptr[rows + 1]
    lengths = matrix._lengths()
    lengths[rows] += 1
    entries = signs * matrix._row_denominators()[rows]
    data = np.insert(matrix._data.astype(np.result_type(matrix._data, entries)), ends, entries)
    indices = np.insert(matrix._indices, ends, n + np.arange(len(rows)))
    return Matrix(n + len(rows), offsets(lengths), indices, data, matrix._denominators)
