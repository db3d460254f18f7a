"""The primal simplex in rational numbers, for the boxes that floating point cannot settle.

Variable j < n is a column, and variable n + i is the value of row i. A basis is a list of columns
and as many `tight` rows, which meet in a regular matrix. The other columns and the tight rows are
held at a value, and determine the rest. Each step solves with that small matrix anew.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from bdcore.linalg import Number, simplest
from bdcore.solver.native._objective import INFINITY
from bdcore.solver.native.branch._rows import Box, Rows
from bdcore.solver.native.branch._square import Square

AT_LOWER, AT_UPPER, BASIC = range(3)  # as in csrc/branch/guide/simplex.h
PATIENCE = 32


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
        self.stalls = 0  # steps in a row that did not move
        self.work = 0  # nanoseconds, by count, of the last step

        columns = {j for j in range(self.n) if basis[j] == BASIC}
        square = self._square(
            [i for i in range(len(rows.sides)) if basis[self.n + i] != BASIC], columns
        )
        self.held: dict[int, int] = {}
        for v in sorted({*range(self.n), *(self.n + i for i in square.rows)} - {*square.columns}):
            ends = [end for end in (self.lower[v], self.upper[v]) if end is not None] or [0]
            self.held[v] = ends[-1] if basis[v] == AT_UPPER else ends[0]
        self._count_work(square, 1)

    def step(self) -> Optimal | Unbounded | Infeasible | None:
        """Make one pivot, or return the result.

        While variables are out of range, it lowers the sum of their excesses, and none leaves its
        range. It ends, since a run of steps that do not move falls back on Bland's rule.
        """
        tight = [v - self.n for v in self.held if v >= self.n]
        square = self._square(tight, {*range(self.n)} - self.held.keys())
        z, common = self._complete(square, self.held)
        self._count_work(square, common)
        out = {v: side for v, value in enumerate(z) if (side := self._side(v, value, common))}
        reduced = self._reduced_costs(square, out or dict(enumerate(self.rows.cost)))
        movable = [
            v
            for v, value in self.held.items()
            if reduced[v] and value != (self.upper[v] if reduced[v] < 0 else self.lower[v])
        ]
        if not movable:
            return Infeasible() if out else self._optimum(z, common)
        greedy = max(movable, key=lambda v: abs(reduced[v]))
        entering = greedy if self.stalls < PATIENCE else min(movable)
        move = dict.fromkeys(self.held, 0) | {entering: 1 if reduced[entering] < 0 else -1}
        direction, scale = self._complete(square, move)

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
        self.held = {v: value for v, value in self.held.items() if v != entering} | {leaving: end}
        self.stalls = 0 if length else self.stalls + 1
        return None

    def _side(self, v: int, value: int, common: int) -> int:
        """Return 1 above the range, -1 below it, and 0 within."""
        low, high = self.lower[v], self.upper[v]
        return (high is not None and value > high * common) - (
            low is not None and value < low * common
        )

    def _square(self, tight: list[int], columns: set[int]) -> Square:
        return Square({i: {j: a for j, a in self.rows.terms[i] if j in columns} for i in tight})

    def _complete(self, square: Square, held: dict[int, int]) -> tuple[list[int], int]:
        """Return all variables, given the held ones, over a positive common denominator."""
        terms, x = self.rows.terms, [held.get(j, 0) for j in range(self.n)]
        left = {i: held[self.n + i] - sum(a * x[j] for j, a in terms[i]) for i in square.rows}
        values, common = square.solve(left)
        x = [values.get(j, value * common) for j, value in enumerate(x)]
        return x + [sum(a * x[j] for j, a in row) for row in terms], common

    def _reduced_costs(self, square: Square, cost: dict[int, int]) -> list[int]:
        """Return a positive multiple of what each held variable adds to the cost as it grows."""
        terms, by_column = self.rows.terms, [cost.get(j, 0) for j in range(self.n)]
        for v, price in cost.items():
            for j, a in terms[v - self.n] if v >= self.n else ():
                by_column[j] += price * a
        duals, common = square.solve_transposed(dict(enumerate(by_column)))
        reduced = [value * common for value in by_column] + [0] * len(terms)
        for i, dual in duals.items():
            reduced[self.n + i] = dual
            for j, a in terms[i]:
                reduced[j] -= dual * a
        return reduced

    def _optimum(self, z: list[int], common: int) -> Optimal:
        total = sum(c * value for c, value in zip(self.rows.cost, z, strict=False))
        basis = [BASIC] * len(z)
        for v, value in self.held.items():
            basis[v] = AT_UPPER if value == self.upper[v] else AT_LOWER
        x = [simplest(Fraction(value, common)) for value in z[: self.n]]
        return Optimal(x, simplest(Fraction(total, common)), basis)

    def _count_work(self, square: Square, common: int) -> None:
        size, words = square.inner_size, 1 + common.bit_length() // 256
        visits = len(self.rows.entry) + 4 * len(self.lower) + 16 * len(square.rows)
        self.work = 40_000 + 400 * visits * words + (300 * words + 4 * size) * size * size
