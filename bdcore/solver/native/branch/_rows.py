"""A part as branch and bound sees it: rows with ranges in place of slacks, and integer ends."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from bdcore.linalg import Array, Number, integers, offsets, product, simplest, times, vector
from bdcore.solver.native._objective import INFINITY
from bdcore.solver.native._part import Part

Range = tuple[Any, Any]  # each end an int, or a float infinity
Box = list[Range]


@dataclass(frozen=True)
class Rows:
    """Minimise cost·x, with x within `box` and the value of each row within its `sides`.

    The rows are the part's, and then one for each bound that is a fraction.
    """

    part: Part
    start: Array
    index: Array
    entry: Array
    cost: list[int]
    box: Box
    sides: Box

    @staticmethod
    def of(part: Part) -> Rows:
        matrix, n = part.matrix, part.variables
        lower, upper, rhs = part.lower.tolist(), part.upper.tolist(), part.rhs.tolist()
        slack, row_of = matrix._indices >= n, matrix._row_of()
        sides: Box = [(side, side) for side in rhs]
        factors = [1] * len(rhs)
        slacks = (row_of[slack], matrix._indices[slack], matrix._data[slack])
        for i, j, sign in zip(*(column.tolist() for column in slacks), strict=True):
            if upper[j] == INFINITY:
                sides[i] = (-INFINITY, rhs[i]) if sign > 0 else (rhs[i], INFINITY)
                continue
            factors[i] = upper[j].denominator
            near, far = rhs[i] * factors[i], rhs[i] * factors[i] - sign * upper[j].numerator
            sides[i] = (min(near, far), max(near, far))
        lengths = np.bincount(row_of[~slack], minlength=len(rhs))
        index, entry = matrix._indices[~slack], matrix._data[~slack]
        if max(factors, default=1) > 1:
            entry = times(entry, integers(vector(factors))[row_of[~slack]])

        for j in np.flatnonzero(~part.integer[:n]).tolist():
            for ends, outward in ((lower, math.floor), (upper, math.ceil)):
                if isinstance(end := ends[j], Fraction):
                    ends[j], side = outward(end), end.numerator
                    sides.append((side, INFINITY) if ends is lower else (-INFINITY, side))
                    lengths, index = np.append(lengths, 1), np.append(index, j)
                    entry = np.append(entry, integers(vector([end.denominator])))
        box = list(zip(lower[:n], upper[:n], strict=True))
        cost = part.objective.linear[:n].tolist()
        return Rows(part, offsets(lengths), index, entry, cost, box, sides)

    @cached_property
    def terms(self) -> list[list[tuple[int, int]]]:
        """The pairs (column, entry) of each row."""
        pairs = list(zip(self.index.tolist(), self.entry.tolist(), strict=True))
        return [pairs[first:end] for first, end in pairwise(self.start.tolist())]

    def with_slacks(self, x: list[Number], *, ray: bool = False) -> Array:
        """Extend a point, or a direction, to the columns of the part."""
        part, matrix = self.part, self.part.matrix
        common = math.lcm(*{value.denominator for value in x})
        whole = vector([int(value * common) for value in x] + [0] * len(part.slack_rows))
        left = (0 if ray else common) * part.rhs - product(matrix, whole)
        slack = matrix._indices >= part.variables
        whole[matrix._indices[slack]] = left[matrix._row_of()[slack]] * vector(matrix._data[slack])
        return whole if common == 1 else vector(simplest(Fraction(v, common)) for v in whole)
