"""The primal simplex in rational numbers, for the boxes that floating point cannot settle.

Variable j < n is a column, and variable n + i is the value of row i. A basis is a list of columns
and as many `tight` rows, which meet in a regular matrix. The other columns and the tight rows are
held at a value, and determine the rest. Each step solves with that small matrix anew.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from bdcore.linalg._numbers import Number, simplest
from bdcore.solver.native._objective import INFINITY
from bdcore.solver.native.branch._rows import Box, Rows

AT_LOWER, AT_UPPER, BASIC = range(3)  # as in csrc/branch/guide/simplex.h


@dataclass(frozen=True)
class Optimal:
    x: list[Number]
    value: Number
    basis: list[int]


@dataclass(frozen=True)
class Unbounded:
    ray: list[Number]


class Infeasible:
    pass


class Simplex:
    """Minimise over a box, from any guess at a basis: one of the three places for each variable."""

    def __init__(self, rows: Rows, box: Box, basis: Sequence[int]) -> None:
        self.rows, self.n = rows, len(box)
        ranges = box + rows.sides
        self.lower = [None if low == -INFINITY else low for low, _ in ranges]
        self.upper = [None if high == INFINITY else high for _, high in ranges]
        self.stalling = False  # the last step did not move
        self.work = 0  # nanoseconds, by count, of the last step

        # Keep a largest regular part of the guess.
        columns = [j for j in range(self.n) if basis[j] == BASIC]
        tight = [i for i in range(len(rows.sides)) if basis[self.n + i] != BASIC]
        matrix = self._matrix(tight, columns)
        self.columns = [columns[k] for k in _independent_columns(matrix)]
        self.tight = [tight[k] for k in _independent_columns(matrix.transpose())]
        self.held: dict[int, int] = {}
        for v in sorted({*range(self.n), *(self.n + i for i in self.tight)} - {*self.columns}):
            ends = [end for end in (self.lower[v], self.upper[v]) if end is not None] or [0]
            self.held[v] = ends[-1] if basis[v] == AT_UPPER else ends[0]

    def step(self) -> Optimal | Unbounded | Infeasible | None:
        """Make one pivot, or return the result.

        While variables are out of range, it lowers the sum of their excesses, and none leaves its
        range. A step that does not move is followed by Bland's rule, so no basis comes back.
        """
        matrix = self._matrix(self.tight, self.columns)
        z, common = self._complete(matrix, self.held)
        self._count_work(common)
        out = {v: side for v, value in enumerate(z) if (side := self._side(v, value, common))}
        reduced = self._reduced_costs(matrix, out or dict(enumerate(self.rows.cost)))
        movable = [
            v
            for v, value in self.held.items()
            if reduced[v] and value != (self.upper[v] if reduced[v] < 0 else self.lower[v])
        ]
        if not movable:
            return Infeasible() if out else self._optimum(z, common)
        entering = min(movable) if self.stalling else max(movable, key=lambda v: abs(reduced[v]))
        move = dict.fromkeys(self.held, 0) | {entering: 1 if reduced[entering] < 0 else -1}
        direction, scale = self._complete(matrix, move)

        stops = []
        for v, rate in enumerate(direction):
            side = out.get(v, 0)
            if rate and side * rate <= 0:
                end = self.upper[v] if (side or rate) > 0 else self.lower[v]
                if end is not None:
                    stops.append((Fraction(end * common - z[v], rate), v, end))
        if not stops:
            return Unbounded([simplest(Fraction(rate, scale)) for rate in direction[: self.n]])
        length, leaving, end = min(stops)
        self._exchange(entering, leaving, end)
        self.stalling = length == 0
        return None

    def _side(self, v: int, value: int, common: int) -> int:
        """Return 1 above the range, -1 below it, and 0 within."""
        low, high = self.lower[v], self.upper[v]
        return (high is not None and value > high * common) - (
            low is not None and value < low * common
        )

    def _matrix(self, tight: list[int], columns: list[int]) -> Any:
        from flint import fmpz_mat  # most searches never come here

        matrix, place = fmpz_mat(len(tight), len(columns)), {j: k for k, j in enumerate(columns)}
        for row, i in enumerate(tight):
            for j, entry in self.rows.terms[i]:
                if j in place:
                    matrix[row, place[j]] = entry
        return matrix

    def _complete(self, matrix: Any, held: dict[int, int]) -> tuple[list[int], int]:
        """Return all variables, given the held ones, over a positive common denominator."""
        terms, x = self.rows.terms, [held.get(j, 0) for j in range(self.n)]
        left = [held[self.n + i] - sum(a * x[j] for j, a in terms[i]) for i in self.tight]
        values, common = _solve(matrix, left)
        x = [value * common for value in x]
        for j, value in zip(self.columns, values, strict=True):
            x[j] = value
        return x + [sum(a * x[j] for j, a in row) for row in terms], common

    def _reduced_costs(self, matrix: Any, cost: dict[int, int]) -> list[int]:
        """Return a positive multiple of what each held variable adds to the cost as it grows."""
        terms, by_column = self.rows.terms, [cost.get(j, 0) for j in range(self.n)]
        for v, price in cost.items():
            for j, a in terms[v - self.n] if v >= self.n else ():
                by_column[j] += price * a
        duals, common = _solve(matrix.transpose(), [by_column[j] for j in self.columns])
        reduced = [value * common for value in by_column] + [0] * len(terms)
        for i, dual in zip(self.tight, duals, strict=True):
            reduced[self.n + i] = dual
            for j, a in terms[i]:
                reduced[j] -= dual * a
        return reduced

    def _exchange(self, entering: int, leaving: int, end: int) -> None:
        held = {v: value for v, value in self.held.items() if v != entering} | {leaving: end}
        columns = [j for j in range(self.n) if j not in held]
        tight = [v - self.n for v in held if v >= self.n]
        self.held, self.columns, self.tight = held, columns, tight

    def _optimum(self, z: list[int], common: int) -> Optimal:
        total = sum(c * value for c, value in zip(self.rows.cost, z, strict=False))
        basis = [BASIC] * len(z)
        for v, value in self.held.items():
            basis[v] = AT_UPPER if value == self.upper[v] else AT_LOWER
        x = [simplest(Fraction(value, common)) for value in z[: self.n]]
        return Optimal(x, simplest(Fraction(total, common)), basis)

    def _count_work(self, common: int) -> None:
        size, words = len(self.columns), 1 + common.bit_length() // 256
        visits = len(self.rows.entry) + 4 * len(self.lower)
        self.work = 40_000 + 600 * visits * words + (100 * words + size) * size * size


def _solve(matrix: Any, sides: list[int]) -> tuple[list[int], int]:
    if not sides:
        return [], 1
    values, common = matrix.solve(type(matrix)(len(sides), 1, sides)).numer_denom()
    return list(map(int, values.entries())), int(common)


def _independent_columns(matrix: Any) -> list[int]:
    if not matrix.nrows() or not matrix.ncols():
        return []
    echelon, _, rank = matrix.rref()
    pivots, column = [], 0
    for row in range(rank):
        while not echelon[row, column]:
            column += 1
        pivots.append(column)
    return pivots
