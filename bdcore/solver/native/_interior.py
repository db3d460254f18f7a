"""A primal-dual interior-point method in floating point, whose equations follow the forest.

Each step costs O(n·depth²). Nothing that it returns is trusted: it only guides the exact methods.
"""

from dataclasses import dataclass

import numpy as np

from bdcore._native.core import Budget
from bdcore._native.ip import NormalEquations
from bdcore.linalg import Array, offsets, vector
from bdcore.solver.native._instance import Forest

MOST_STEPS = 80
FEASIBLE = 1e-7
NOISE = 1e-13  # of a price, relative to its size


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
        self.budget, (self.m, self.n) = budget, forest.matrix.shape
        by_column = forest.transposed
        self.rows, self.columns = by_column._indices.astype(np.int64), by_column._row_of()
        if by_column._data.dtype == object:
            self.data = (vector(by_column._data) / forest.row_sizes[self.rows]).astype(float)
        else:
            self.data = by_column._data / forest.row_sizes.astype(float)[self.rows]
        self.normal = NormalEquations(
            forest.row_parent, offsets(forest.level + 1), by_column._indptr, self.rows, self.data
        )

    def _times(self, x: Array) -> Array:
        return np.bincount(self.rows, self.data * x[self.columns], self.m)

    def _transposed_times(self, y: Array) -> Array:
        return np.bincount(self.columns, self.data * y[self.rows], self.n)

    def _gathered(self, model: Segments, s: Array) -> Array:
        return np.bincount(model.column, model.width * s, self.n)

    def _spread(self, model: Segments, y: Array) -> Array:
        return np.asarray(model.width * self._transposed_times(y)[model.column])

    def solve(self, model: Segments) -> Iterate | None:
        """Return the last iterate that met the rows, or None if none did."""
        # s is the distance from 0 and t from 1, with multipliers z and v.
        s = np.full(len(model.column), 0.5)
        gradient = model.slope + model.curvature * s
        state = [s, s.copy(), 1 + np.maximum(gradient, 0), 1 + np.maximum(-gradient, 0)]
        y, best, stalls = np.zeros(self.m), None, 0
        extent = self._gathered(model, 2 * s)[self.columns]
        sizes = np.bincount(self.rows, abs(self.data) * extent, self.m) + 1e-300
        with np.errstate(all="ignore"):
            for _ in range(MOST_STEPS):
                x, charged = self._gathered(model, state[0]), self._spread(model, y)
                missing, gap = model.rhs - self._times(x), _gap(state)
                if (abs(missing) <= FEASIBLE * sizes).all() and np.isfinite(y).all():
                    best = Iterate(x, y, gap)
                    if gap <= max(model.target, NOISE * abs(charged).max()):
                        break
                elif best is not None or not gap < 1e12:
                    break
                change, prices, length = self._step(model, state, missing, charged)
                stalls = stalls + 1 if length < 1e-3 else 0
                if stalls > 3:
                    break
                state = [a + length * b for a, b in zip(state, change, strict=True)]
                y = y + length * prices
        return best

    def _step(
        self, model: Segments, state: list[Array], missing: Array, charged: Array
    ) -> tuple[list[Array], Array, float]:
        """Return Mehrotra's predictor and corrector: the changes, and how far to go."""
        s, t, z, v = state
        descent = charged + z - v - model.slope - model.curvature * s
        give = 1 / (model.curvature + z / s + v / t)
        self.normal.factor(self._gathered(model, model.width * give), self.budget)

        def direction(at_zero: Array, at_one: Array) -> tuple[list[Array], Array]:
            free = give * (descent + at_zero / s - at_one / t)
            dy = self.normal.solve(missing - self._times(self._gathered(model, free)))
            ds = free + give * self._spread(model, dy)
            return [ds, -ds, (at_zero - z * ds) / s, (at_one + v * ds) / t], dy

        change, _ = direction(-s * z, -t * v)
        length, gap = _longest(state, change), _gap(state)
        predicted = _gap([a + length * b for a, b in zip(state, change, strict=True)])
        goal = gap * (predicted / gap) ** 3
        ds, dt, dz, dv = change
        change, dy = direction(goal - s * z - length * ds * dz, goal - t * v - length * dt * dv)
        return change, dy, 0.995 * _longest(state, change)


def _gap(state: list[Array]) -> float:
    s, t, z, v = state
    return (s @ z + t @ v) / (2 * len(s))  # type: ignore[no-any-return]


def _longest(state: list[Array], change: list[Array]) -> float:
    """Return the longest step, up to 1, that keeps the state non-negative."""
    return float(1 / max(1.0, *(-(b / a).min() for a, b in zip(state, change, strict=True))))
