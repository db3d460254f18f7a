"""The model that the rules of presolve pass to each other, and the changes that they share.

Bounds and sides are arrays of Python numbers with float infinities. Those are compared, and never
added to: a long integer does not convert to a float.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bdcore._native import presolve as native
from bdcore.linalg import (
    WORD,
    Array,
    Matrix,
    Number,
    filled,
    integers,
    largest,
    segment_sums,
    simplest,
    vector,
)
from bdcore.solver.native import INFINITY, Objective, finite
from bdcore.solver.presolve._steps import Fixed, Step


class Infeasible(Exception):
    """The model has no solution. The argument completes "proved by ..."."""


class Ends(NamedTuple):
    """Bounds as integers, rounded outward, with 0 where they are `open`."""

    values: Array
    open: Array


class Activity(NamedTuple):
    """One extreme of the rows within the box, without the terms that are `open`."""

    terms: Array  # by entry
    open: Array  # by entry
    sums: Array  # by row
    opened: Array  # by row, a count


@dataclass(frozen=True)
class Model:
    """Minimise offset + cost·x + curves(x) with low <= matrix·x <= high and lower <= x <= upper.

    Entries, costs, sides and the bounds of integer columns are integers. A row of integer columns
    has a gcd of one. Column j is the program's variable `origin[j]`, by which `curves`, the terms
    that are not linear, is numbered. Undoing `steps`, last first, completes a solution.
    """

    matrix: Matrix
    low: Array
    high: Array
    lower: Array
    upper: Array
    cost: Array
    integer: Array
    linear: Array  # which columns have no curve
    origin: Array
    curves: Objective
    offset: Number = 0
    steps: tuple[Step, ...] = ()

    @cached_property
    def row_of(self) -> Array:
        return self.matrix._row_of()

    @cached_property
    def lengths(self) -> Array:
        return self.matrix._lengths()

    @cached_property
    def keys(self) -> tuple[Array, Array, Array]:
        """Hashes of the rows up to sign, and of the columns; and `counts`."""
        matrix = self.matrix
        if (data := matrix._data).dtype == object:
            matrix = matrix._with_data(np.where(data > 0, 1, -1) * words(abs(data)))
        return native.keys(matrix)

    @property
    def counts(self) -> Array:
        """The number of entries of each column."""
        return self.keys[2]

    @cached_property
    def is_equation(self) -> Array:
        return np.asarray(self.low == self.high)

    @cached_property
    def has_sides(self) -> tuple[Array, Array]:
        return finite(self.low), finite(self.high)

    @cached_property
    def loose(self) -> Array:
        """The number of continuous columns in each row."""
        if self.integer.all():
            return np.zeros(len(self.low), np.int64)
        return self.count_by_row(~self.integer[self.matrix._indices])

    @cached_property
    def box(self) -> tuple[Ends, Ends]:
        return _ends(self.lower, -1, self.integer), _ends(self.upper, 1, self.integer)

    @cached_property
    def activities(self) -> tuple[Activity, Activity]:
        """The least and the greatest sum of each row."""
        matrix, (lower, upper) = self.matrix, self.box
        data, columns, rising = matrix._data, matrix._indices, matrix._data > 0
        reach = max(largest(lower.values), largest(upper.values))
        if matrix._largest() * reach * len(self.cost) >= WORD:
            data = vector(data)

        def extreme(at_lower: Array) -> Activity:
            terms = data * np.where(at_lower, lower.values[columns], upper.values[columns])
            endless = np.where(at_lower, lower.open[columns], upper.open[columns])
            sums = segment_sums(terms, matrix._indptr)
            return Activity(terms, endless, sums, self.count_by_row(endless))

        return extreme(rising), extreme(~rising)

    def count_by_row(self, entries: Array) -> Array:
        return np.bincount(self.row_of[entries], minlength=len(self.low))

    def with_bounds(self, lower: Array, upper: Array) -> Model:
        if (lower > upper).any():
            raise Infeasible("the bounds")
        return replace(self, lower=lower, upper=upper)

    def narrowed(self, columns: Array, lower: Array, upper: Array) -> Model:
        """Return the model with more bounds. A column may be named more than once."""
        whole, new = self.integer[columns], (self.lower.copy(), self.upper.copy())
        np.maximum.at(new[0], columns, rounded(lower, 1, whole))
        np.minimum.at(new[1], columns, rounded(upper, -1, whole))
        return self.with_bounds(*new)

    def with_rows(self, matrix: Matrix, low: Array, high: Array) -> Model:
        """Return the model with other integer rows and rational sides, in normal form."""
        model = replace(self, matrix=matrix, low=low, high=high)
        divisors = matrix._contents()
        rows = np.flatnonzero((divisors > 1) | is_fraction(low) | is_fraction(high))
        if len(rows):
            low, high = low.copy(), high.copy()
            up, down = filled(len(low), 1), filled(len(low), 1)
            details = rows.tolist(), divisors[rows].tolist(), model.loose[rows].tolist()
            for i, divisor, loose in zip(*details, strict=True):
                sides = [v for v in (low[i], high[i]) if not isinstance(v, float)]
                if loose:
                    up[i] = math.lcm(*(v.denominator for v in sides))
                    divisor = math.gcd(divisor * up[i], *(int(v * up[i]) for v in sides))
                down[i] = divisor or 1
                low[i] = low[i] if low[i] == -INFINITY else -(-low[i] * up[i] // down[i])
                high[i] = high[i] if high[i] == INFINITY else high[i] * up[i] // down[i]
            up, down, data = integers(up), integers(down), matrix._data
            if matrix._largest() * largest(up) >= WORD:
                data = vector(data)
            data = integers(data * up[model.row_of] // down[model.row_of])
            model = replace(self, matrix=matrix._with_data(data), low=low, high=high)
        if (low > high).any():
            raise Infeasible("divisibility" if len(rows) else "the bounds")
        return model

    def without_rows(self, dropped: Array) -> Model:
        kept = np.flatnonzero(~dropped)
        matrix = self.matrix._take(kept)
        return replace(self, matrix=matrix, low=self.low[kept], high=self.high[kept])

    def without_columns(self, columns: Array, step: Step, low: Array, high: Array) -> Model:
        """Return the model with these sides, and without columns whose values `step` restores."""
        kept = np.delete(np.arange(len(self.cost)), columns)
        rest = replace(
            self,
            lower=self.lower[kept],
            upper=self.upper[kept],
            cost=self.cost[kept],
            integer=self.integer[kept],
            linear=self.linear[kept],
            origin=self.origin[kept],
            steps=(*self.steps, step),
        )
        return rest.with_rows(self.matrix._select(kept), low, high)

    def sides_after(self, columns: Array, values: Array) -> tuple[Array, Array]:
        """Return the sides less what some columns add at the given values."""
        moved = values != 0
        if not moved.any():
            return self.low, self.high
        x, used = filled(len(self.cost), 0), np.zeros(len(self.cost), bool)
        x[columns], used[columns[moved]] = values, True
        entries = np.flatnonzero(used[self.matrix._indices])
        terms = self.matrix._data[entries] * x[self.matrix._indices[entries]]
        sums = segment_sums(terms, np.searchsorted(entries, self.matrix._indptr))
        return plus(self.low, -sums), plus(self.high, -sums)

    def fixed(self, columns: Array, values: Array) -> Model:
        """Return the model without some columns, which take the given values."""
        gain = sum(self.cost[columns] * values)
        if not self.linear[columns].all():
            gain += sum(self.curves.terms(self.origin[columns], values))
        model = replace(self, offset=self.offset + gain)
        step = Fixed(self.origin[columns], values)
        return model.without_columns(columns, step, *self.sides_after(columns, values))


def words(values: Array) -> Array:
    """Return for each integer a positive word that depends on all of its digits."""
    return np.asarray(values % (WORD - 57) + 1).astype(np.int64)


def is_fraction(values: Array) -> Array:
    listed = values.tolist()
    if Fraction not in set(map(type, listed)):
        return np.zeros(len(listed), bool)
    return np.array([type(value) is Fraction for value in listed])


def rounded(values: Array, direction: int, chosen: Array) -> Array:
    """Round the chosen values up (1) or down (-1) to integers."""
    places = np.flatnonzero(chosen & is_fraction(values))
    if len(places):
        values = values.copy()
        values[places] = vector(map(math.ceil if direction > 0 else math.floor, values[places]))
    return values


def plus(ends: Array, others: Array) -> Array:
    """Add numbers that may be infinite, though never in opposite directions."""
    first, second = finite(ends), finite(others)
    both = first & second
    sums = np.where(both, ends, 0) + np.where(both, others, 0)
    return np.where(both, sums, np.where(first, others, ends))


def scaled(low: Array, high: Array, factors: Array, *, divide: bool = False) -> tuple[Array, Array]:
    """Return the ranges low..high times, or over, non-zero integers."""
    rising, sizes = factors > 0, vector(abs(factors))
    ends = np.where(rising, low, -high), np.where(rising, high, -low)
    for end in ends:
        places = np.flatnonzero((sizes != 1) & finite(end))
        if divide:
            end[places] = vector(map(simplest, map(Fraction, end[places], sizes[places])))
        else:
            end[places] *= sizes[places]
    return ends


def _ends(bounds: Array, direction: int, integer: Array) -> Ends:
    endless = ~finite(bounds)
    values = np.where(endless, 0, bounds) if endless.any() else bounds
    return Ends(
        integers(values.tolist() if integer.all() else _outward(values, direction)), endless
    )


def _outward(values: Array, direction: int) -> list[int]:
    listed: list[int] = rounded(values, direction, np.ones(len(values), bool)).tolist()
    return listed
