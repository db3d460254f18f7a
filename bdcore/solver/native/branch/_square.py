"""Exact solutions of a sparse square system.

Rows and columns with one entry are peeled off by substitution, which for a basis of a real model
is most of them. FLINT solves what is left.
"""

import math
from collections.abc import Mapping
from typing import Any

from bdcore.linalg import guarded

Lines = dict[int, dict[int, int]]  # the entries of each row, or of each column
Pivots = list[tuple[int, int]]


class Square:
    """A largest regular part of a matrix, which is given by rows."""

    def __init__(self, rows: Lines) -> None:
        columns: Lines = {}
        for i, row in rows.items():
            for j, entry in row.items():
                columns.setdefault(j, {})[i] = entry
        self._by_row, self._by_column = rows, columns
        left_rows = {i: set(row) for i, row in rows.items()}
        left_columns = {j: set(column) for j, column in columns.items()}
        self._first = _peel(left_rows, left_columns)
        self._last = _peel(left_columns, left_rows)  # as pairs (column, row)
        self._bits = max(
            (abs(a) for row in rows.values() for a in row.values()), default=0
        ).bit_length()
        inner = [i for i, row in left_rows.items() if row], [*left_columns]
        self._inner_rows: list[int] = []
        self._inner_columns: list[int] = []
        if inner[0]:
            entries, bits = len(inner[0]) * len(inner[1]), self._minor_bits(min(map(len, inner)))
            self._inner_rows, self._inner_columns = guarded(entries, bits, _regular, rows, *inner)
        pivots = [*self._first, *((i, j) for j, i in self._last)]
        self.rows = [i for i, _ in pivots] + self._inner_rows
        self.columns = [j for _, j in pivots] + self._inner_columns
        self.inner_size = len(self._inner_rows)

    def solve(self, sides: Mapping[int, int]) -> tuple[dict[int, int], int]:
        """Return the value of each column, over a positive common denominator."""
        inner = self._inner_rows, self._inner_columns
        return guarded(
            *self._extent(sides), _solve, self._by_row, sides, self._first, inner, self._last
        )

    def solve_transposed(self, sides: Mapping[int, int]) -> tuple[dict[int, int], int]:
        """Return the multiplier of each row, given the sum that each column must have."""
        inner = self._inner_columns, self._inner_rows
        return guarded(
            *self._extent(sides), _solve, self._by_column, sides, self._last, inner, self._first
        )

    def _minor_bits(self, order: int) -> int:
        """Hadamard's bound."""
        return order * (self._bits + order.bit_length())

    def _extent(self, sides: Mapping[int, int]) -> tuple[int, int]:
        """Return how many numbers a solution takes, and a bound on their mean length."""
        cells, size = self.inner_size**2, len(self.rows) + 1
        unknown = 2 * self._minor_bits(size) + max(map(abs, sides.values()), default=0).bit_length()
        return cells + size, (cells * self._minor_bits(self.inner_size) + size * unknown) // (
            cells + size
        )


def _peel(lines: dict[int, set[int]], crossing: dict[int, set[int]]) -> Pivots:
    """Remove each line that has one entry left, and the line that crosses it there."""
    pivots, ready = [], [k for k, line in lines.items() if len(line) == 1]
    while ready:
        if len(lines[k := ready.pop()]) != 1:
            continue
        (across,) = lines.pop(k)
        pivots.append((k, across))
        for other in sorted(crossing.pop(across) - {k}):
            lines[other].remove(across)
            if len(lines[other]) == 1:
                ready.append(other)
    return pivots


def _dense(rows: Lines, kept: list[int], columns: list[int]) -> Any:
    from flint import fmpz_mat  # most searches never come here

    matrix, place = fmpz_mat(len(kept), len(columns)), {j: k for k, j in enumerate(columns)}
    for k, i in enumerate(kept):
        for j, entry in rows[i].items():
            if j in place:
                matrix[k, place[j]] = entry
    return matrix


def _regular(rows: Lines, kept: list[int], columns: list[int]) -> tuple[list[int], list[int]]:
    """Return those of the rows and the columns that meet in a largest regular matrix."""
    matrix = _dense(rows, kept, columns)
    if len(kept) == len(columns) == matrix.rank():
        return kept, columns
    return [kept[k] for k in _independent(matrix.transpose())], [
        columns[k] for k in _independent(matrix)
    ]


def _independent(matrix: Any) -> list[int]:
    """Return the first columns that span the others."""
    echelon, _, rank = matrix.rref()
    pivots, column = [], 0
    for row in range(rank):
        while not echelon[row, column]:
            column += 1
        pivots.append(column)
    return pivots


def _solve(
    lines: Lines,
    sides: Mapping[int, int],
    first: Pivots,
    inner: tuple[list[int], list[int]],
    last: Pivots,
) -> tuple[dict[int, int], int]:
    """`first` has pairs (line, unknown) in order, and `last` pairs (unknown, line) in reverse."""
    from flint import fmpq, fmpq_mat

    x: dict[int, Any] = {}

    def rest(k: int) -> Any:
        return fmpq(sides[k]) - sum(a * x[j] for j, a in lines[k].items() if j in x)

    for k, j in first:
        x[j] = rest(k) / lines[k][j]
    inner_lines, unknowns = inner
    if unknowns:
        matrix = fmpq_mat(_dense(lines, inner_lines, unknowns))
        values = matrix.solve(fmpq_mat(len(unknowns), 1, list(map(rest, inner_lines))))
        x.update(zip(unknowns, values.entries(), strict=True))
    for j, k in reversed(last):
        x[j] = rest(k) / lines[k][j]
    common = math.lcm(*{int(value.q) for value in x.values()})
    return {j: int((value * common).p) for j, value in x.items()}, common
