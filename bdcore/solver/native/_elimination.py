"""Exact elimination of chosen columns along the forest, and the ranges that the rows imply."""

from collections import defaultdict
from fractions import Fraction
from typing import Any

import numpy as np

from bdcore._native.core import Budget
from bdcore.linalg import Array, Matrix, Number, filled, segment_sums, simplest, vector
from bdcore.solver.native._instance import Forest, Instance
from bdcore.solver.native._objective import INFINITY, finite, widths

WIDE = 128


class Elimination:
    """The rows after pivots on columns of positive `priority`, the highest first in each row.

    Rows are taken children first, so a pivot changes only ancestors, and only inside its subtree.
    """

    def __init__(self, forest: Forest, rows: Matrix, priority: Array, budget: Budget) -> None:
        self.rows = rows._dicts()
        self.pivots: list[tuple[int, int]] = []
        self.steps: list[tuple[int, Number, int]] = []  # target −= factor·source
        parents, wanted = forest.row_parent.tolist(), priority.tolist()
        for i, row in enumerate(self.rows):
            j = max(row, key=wanted.__getitem__, default=None)
            if j is None or not wanted[j]:
                continue
            self.pivots.append((i, j))
            target = i
            while (target := parents[target]) >= 0:
                if j in self.rows[target]:
                    budget.check()
                    factor = simplest(Fraction(self.rows[target][j], row[j]))
                    _subtract(self.rows[target], factor, row)
                    self.steps.append((target, factor, i))

    def sides(self, rhs: Array) -> list[Number]:
        sides: list[Number] = rhs.tolist()
        for target, factor, source in self.steps:
            sides[target] -= factor * sides[source]
        return sides

    def solution(self, rhs: Array) -> dict[int, Number]:
        """Return values of the pivot columns that meet their rows, with all other columns zero."""
        sides, x = self.sides(rhs), dict[int, Number]()
        for i, j in reversed(self.pivots):
            rest = sum(value * x[k] for k, value in self.rows[i].items() if k in x)
            x[j] = Fraction(sides[i] - rest, self.rows[i][j])
        return x

    def prices(self, slopes: dict[int, Number]) -> list[Number]:
        """Return prices of the original rows that give each pivot column its slope."""
        left = defaultdict[int, Any](int, slopes)
        prices: list[Number] = [0] * len(self.rows)
        for i, j in self.pivots:
            prices[i] = Fraction(left[j], self.rows[i][j])
            for k, value in self.rows[i].items():
                left[k] -= prices[i] * value
        for target, factor, source in reversed(self.steps):
            prices[source] -= factor * prices[target]
        return prices


def _subtract(target: dict[int, Any], factor: Number, source: dict[int, Any]) -> None:
    for j, value in source.items():
        if difference := target.get(j, 0) - factor * value:
            target[j] = difference
        else:
            del target[j]


def only_columns(matrix: Matrix, kept: Array) -> Matrix:
    """Return the matrix with zeros outside a mask of columns."""
    return matrix._with_data(np.where(kept[matrix._indices], matrix._data, 0))


def determined(box: Instance, usable: Array, budget: Budget) -> Array:
    """Return a mask of wide `usable` columns that the other columns of their node determine.

    The dynamic program solves for these, so their width costs it nothing.
    """
    forest, sizes = box.forest, widths(box.lower, box.upper)
    wide, matrix = usable & (sizes > WIDE) & (sizes != INFINITY), forest.matrix
    mask = np.zeros(box.size, bool)
    if wide.any():
        own = forest.node[matrix._indices] == forest.node_of_row[matrix._row_of()]
        rows = matrix._with_data(np.where(own & wide[matrix._indices], matrix._data, 0))
        mask[[j for _, j in Elimination(forest, rows, sizes, budget).pivots]] = True
    return mask


def propagate(
    matrix: Matrix, rhs: Array, low: Array, high: Array, passes: int
) -> tuple[Array, Array]:
    """Tighten each range by what the other columns of each row can add. Ranges may cross."""
    data, columns, row_of = vector(matrix._data), matrix._indices, matrix._row_of()
    positive = matrix._data > 0
    for _ in range(passes):
        before, new = widths(low, high), {True: high.copy(), False: low.copy()}
        for sign in 1, -1:
            # With sign·a·x at its least for all other columns, sign·a·x is at most `room`.
            caps = positive == (sign > 0)
            ends = np.where(caps, low[columns], high[columns])
            open_ends = ~finite(ends)
            terms = sign * data * np.where(open_ends, 0, ends)
            room = (sign * rhs - segment_sums(terms, matrix._indptr))[row_of] + terms
            usable = np.bincount(row_of, open_ends, len(rhs))[row_of] == open_ends
            steps = room // abs(data)
            np.minimum.at(new[True], columns[usable & caps], steps[usable & caps])
            np.maximum.at(new[False], columns[usable & ~caps], -steps[usable & ~caps])
        opened = (~finite(low)).sum() + (~finite(high)).sum()
        low, high = new[False], new[True]
        after = widths(low, high)
        halved = (after != INFINITY) & (2 * after < before)
        if (after < 0).any() or not (
            halved.any() or (~finite(low)).sum() + (~finite(high)).sum() < opened
        ):
            break
    return low, high


def narrow(box: Instance, budget: Budget) -> Instance:
    """Tighten the wide ranges, by solving the rows for them. Ranges may cross."""
    forest, passes = box.forest, box.forest.depth + 2
    low, high = propagate(forest.matrix, box.rhs, box.lower, box.upper, min(passes, 3))
    sizes = widths(low, high)
    if (sizes < 0).any() or not (sizes > WIDE).any():
        return box.with_box(low, high)
    elimination = Elimination(forest, forest.matrix, np.where(sizes > WIDE, sizes, 0), budget)
    sides = elimination.sides(box.rhs)
    rows = [{**row, box.size: -side} for row, side in zip(elimination.rows, sides, strict=True)]
    solved = Matrix._from_dicts(rows, box.size + 1)._numerators()
    one, zeros = filled(1, 1), filled(len(rows), 0)
    low, high = propagate(solved, zeros, np.append(low, one), np.append(high, one), passes)
    if low[-1] > high[-1]:
        low[0], high[0] = 1, 0
    return box.with_box(low[:-1], high[:-1])
