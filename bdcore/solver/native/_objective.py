"""Separable convex objectives over the integers, and the ranges on which they stay small.

The native engine holds its vectors as NumPy arrays of Python numbers, which cannot overflow. An
infinite bound is a float infinity there: compare with it, and never add to it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from bdcore._native import ends as native
from bdcore.linalg import Array, Number, filled, vector
from bdcore.model import Term

INFINITY = math.inf
# A callable that still falls this far from its start is taken to have no minimum.
HORIZON = 1 << 400
# A window that reaches further than this is of no use, and is left open. That only widens it.
WINDOW_REACH = 1 << 64

finite, widths = native.finite, native.widths


def clip(x: Array, low: Array, high: Array) -> Array:
    return np.asarray(np.minimum(np.maximum(x, low), high))


def around(x: Array, radius: Any, low: Array, high: Array) -> tuple[Array, Array]:
    """Return the part of the box low..high within `radius` of x, which may be infinite."""
    radius = np.broadcast_to(np.asarray(radius, dtype=object), x.shape)
    closed = finite(radius)
    reach = np.where(closed, radius, 0)
    return (
        np.where(closed, np.maximum(low, x - reach), low),
        np.where(closed, np.minimum(high, x + reach), high),
    )


class Separable(Protocol):
    """What a dynamic program needs of an objective."""

    def terms(self, columns: Array, points: Array) -> Array:
        """Return the term of each given column at the given point."""

    def grain(self) -> tuple[int, int]:
        """Return (a, b): terms seen so far are multiples of 1/b, and solutions differ by a/b."""


@dataclass(frozen=True)
class Objective:
    """offset + the sum of linear·x + square·x² + weight·function(x), with integer coefficients.

    On the solutions of the rows it equals `weight` times the objective that it was tilted from.
    """

    linear: Array
    square: Array
    functions: Mapping[int, Term]
    weight: int = 1
    offset: int = 0

    @staticmethod
    def of_costs(costs: Array) -> Objective:
        return Objective(costs, filled(len(costs), 0), {})

    def is_linear(self) -> Array:
        """Return which columns have a linear term alone."""
        return np.asarray((self.square == 0) & ~self.has_function())

    def has_function(self) -> Array:
        mask = np.zeros(len(self.linear), dtype=bool)
        mask[list(self.functions)] = True
        return mask

    def tilted(self, factor: int, slopes: Array, offset: int) -> Objective:
        """Return factor·self − slopes·x + offset."""
        return replace(
            self,
            linear=factor * self.linear - slopes,
            square=factor * self.square,
            weight=factor * self.weight,
            offset=factor * self.offset + offset,
        )

    def term(self, j: int, x: int) -> Number:
        value: Number = (self.linear[j] + self.square[j] * x) * x
        return value + self.weight * self.functions[j](x) if j in self.functions else value

    def terms(self, columns: Array, points: Array) -> Array:
        slopes = self.linear[columns]
        if self.square.any():
            slopes = slopes + self.square[columns] * points
        values: Array = slopes * points
        if self.functions:
            called = np.flatnonzero(self.has_function()[columns])
            pairs = zip(columns[called].tolist(), points[called], strict=True)
            values[called] += self.weight * vector(self.functions[j](x) for j, x in pairs)
        return values

    def grain(self) -> tuple[int, int]:
        return self.weight, math.lcm(*(term.denominator for term in self.functions.values()))

    def value(self, x: Array) -> Number:
        return self.offset + sum(self.terms(np.arange(len(x)), x))

    def check(self, *, lazily: bool = True) -> None:
        for term in self.functions.values():
            term.check(lazily=lazily)

    def minimisers(self, low: Array, high: Array, start: Array) -> Array:
        """Return where each term is least within its bounds, an infinity if it falls for ever."""
        best = np.where(self.linear > 0, low, np.where(self.linear < 0, high, start))
        curved = self.square != 0
        best[curved] = (self.square - self.linear)[curved] // (2 * self.square[curved])
        for j in self.functions:
            best[j] = x = start[j]
            for sign, end in (1, high[j]), (-1, low[j]):
                falls = partial(self._falls, j, x, sign)
                if steps := _furthest(falls, _distance(x, end), _horizon(end)):
                    best[j] = _moved(x, sign, steps)
                    break
        return clip(best, low, high)

    def windows(self, best: Array, cap: Array, low: Array, high: Array) -> tuple[Array, Array]:
        """Return the ranges on which each term is at most `cap` above its least value."""
        curved, ends = self.square != 0, []
        for sign, end in (-1, low), (1, high):
            slope = sign * (self.linear + 2 * self.square * best)
            steps = cap // np.where(slope > 0, slope, 1)
            a, b = self.square[curved], slope[curved]
            steps[curved] = (_isqrt(b * b + 4 * a * (cap[curved] // 1)) - b) // (2 * a)
            reached = np.where(curved | (slope > 0), best + sign * steps, end)
            for j in self.functions:
                within = partial(self._rises_at_most, j, best[j], sign, 0, cap[j])
                steps_j = _furthest(within, _distance(best[j], end[j]), WINDOW_REACH)
                reached[j] = _moved(best[j], sign, steps_j)
            ends.append(clip(reached, low, high))
        return ends[0], ends[1]

    def chord_windows(
        self, x: Array, step: Array, cap: Number, low: Array, high: Array
    ) -> tuple[Array, Array]:
        """Return the ranges on which each term is at most `cap` above its chord from x to x ± step.

        A quadratic is square·t·(t − step) above it at distance t. The steps are positive.
        """
        curved, ends = self.square != 0, []
        steps = step + _isqrt(cap // np.where(curved, self.square, 1))
        for sign, end in (-1, low), (1, high):
            reached = np.where(curved, x + sign * steps, end)
            for j in self.functions:
                within = partial(self._rises_at_most, j, x[j], sign, step[j], cap)
                steps_j = _furthest(within, _distance(x[j], end[j]), WINDOW_REACH)
                reached[j] = _moved(x[j], sign, steps_j)
            ends.append(clip(reached, low, high))
        return ends[0], ends[1]

    def _falls(self, j: int, x: int, sign: int, t: int) -> bool:
        return self.term(j, x + sign * t) < self.term(j, x + sign * (t - 1))

    def _rises_at_most(self, j: int, x: int, sign: int, chord: int, cap: Number, t: int) -> bool:
        if t <= chord:
            return True
        start = self.term(j, x)
        rise = self.term(j, x + sign * t) - start - cap
        return rise * chord <= t * (self.term(j, x + sign * chord) - start) if chord else rise <= 0


_isqrt = np.frompyfunc(math.isqrt, 1, 1)


def _distance(x: int, end: Any) -> Any:
    return INFINITY if isinstance(end, float) else abs(end - x)


def _horizon(end: Any) -> Any:
    """A finite bound is followed however far it is, or the term would seem to be least there."""
    return HORIZON if isinstance(end, float) else INFINITY


def _moved(x: int, sign: int, steps: Any) -> Any:
    return sign * INFINITY if isinstance(steps, float) else x + sign * steps


def _furthest(holds: Callable[[int], bool], limit: Any, horizon: Any) -> Any:
    """Return the last t in 0..limit at which a condition holds, or infinity past the horizon.

    It holds at 0 and stops holding at most once. The search doubles outward, so that a function
    that grows quickly is never asked about a far point.
    """
    good, bad = 0, 1
    while bad <= limit and holds(bad):
        if bad > horizon:
            return INFINITY
        good, bad = bad, 2 * bad
    bad = min(bad, limit + 1)
    while bad - good > 1:
        middle = (good + bad) // 2
        good, bad = (middle, bad) if holds(middle) else (good, middle)
    return good
