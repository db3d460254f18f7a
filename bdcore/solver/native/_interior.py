"""A primal-dual interior-point method in floating point, whose equations follow the forest.

Each step costs O(n·depth²). Nothing that it returns is trusted: it only guides the exact methods.
The steps are in csrc/ip/interior.c.
"""

from dataclasses import dataclass

import numpy as np

from bdcore._native.core import Budget
from bdcore._native.ip import NormalEquations
from bdcore.linalg import Array, offsets, vector
from bdcore.solver.native._instance import Forest


@dataclass(frozen=True)
class Segments:
    """Minimise the sum of slope·s + curvature·s²/2 over 0 <= s <= 1, where each segment adds
    width·s to its column, and the columns meet `rhs`. A gap of `target` each is enough."""

    column: Array
    width: Array
    slope: Array
    curvature: Array
    rhs: Array
    target: float


@dataclass(frozen=True)
class Iterate:
    x: Array
    prices: Array
    gap: float


class Interior:
    """The method for one forest, with each row divided by its largest entry."""

    def __init__(self, forest: Forest, budget: Budget) -> None:
        self.budget, by_column = budget, forest.transposed
        rows = by_column._indices.astype(np.int64)
        if by_column._data.dtype == object:
            data = (vector(by_column._data) / forest.row_sizes[rows]).astype(float)
        else:
            data = by_column._data / forest.row_sizes.astype(float)[rows]
        self.normal = NormalEquations(
            forest.row_parent, offsets(forest.level + 1), by_column._indptr, rows, data
        )

    def solve(self, model: Segments) -> Iterate | None:
        """Return the last iterate that met the rows, or None if none did."""
        x, prices, gap = self.normal.minimise(model, self.budget)
        return None if gap < 0 else Iterate(x, prices, gap)
