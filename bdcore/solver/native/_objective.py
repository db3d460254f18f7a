"""Separable convex objectives over the integers, and the ranges on which they stay small.

The native engine holds its vectors as NumPy arrays of Python numbers, which cannot overflow. An
infinite bound is a float infinity there: compare with it, and never add to it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any, Protocol

import numpy as np

from bdcore._errors import InputError
from bdcore.linalg._numbers import Array, Number, exact, simplest, text
from bdcore.model._program import Function

INFINITY = math.inf
# A callable that still falls this far from its start is taken to have no minimum.
HORIZON = 1 << 400
# A range wider than this is of no use to a dynamic program, and counts as infinite.
WIDEST = 1 << 64


def vector(values: Iterable[Any] | Array) -> Array:
    """Return an array of Python numbers."""
    if isinstance(values, np.ndarray):
        return values.astype(object)
    return np.fromiter(values, dtype=object)


def filled(count: int, value: Any) -> Array:
    return np.full(count, value, dtype=object)


def finite(values: Array) -> Array:
    return np.asarray((values != INFINITY) & (values != -INFINITY))


def widths(low: Array, high: Array) -> Array:
    """Return high − low, infinite where either is."""
    both = finite(low) & finite(high)
    return np.where(both, np.where(both, high, 0) - np.where(both, low, 0), INFINITY)


def clip(x: Array, low: Array, high: Array) -> Array:
    return np.asarray(np.minimum(np.maximum(x, low), high))


def around(x: Array, radius: Any, low: Array, high: Array) -> tuple[Array, Array]:
    """Return the part of the box low..high within `radius` of x."""
    return np.maximum(low, x - radius), np.minimum(high, x + radius)


class Separable(Protocol):
    """What a dynamic program needs of an objective."""

    def terms(self, columns: Array, points: Array) -> Array:
        """Return the term of each given column at the given point."""

    def grain(self) -> tuple[int, int]:
        """Return (a, b): terms seen so far are multiples of 1/b, and solutions differ by a/b."""


class Term:
    """A user's callable times a factor. Its values are kept, and checked for convexity."""

    def __init__(self, function: Function, factor: Number, name: str) -> None:
        self._function, self._factor, self._name = function, factor, name
        self._values: dict[int, Number] = {}
        self._checked = 0
        self.denominator = 1

    def __call__(self, x: int) -> Number:
        if x not in self._values:
            result = self._function(x)
            try:
                value = simplest(exact(result) * self._factor)
            except InputError as error:
                raise InputError(f"the function of {self._name} at {text(x)}: {error}") from None
            self._values[x] = value
            self.denominator = math.lcm(self.denominator, value.denominator)
        return self._values[x]

    def check(self, *, lazily: bool = False) -> None:
        """Raise InputError if the values seen so far are not those of a convex function.

        A lazy check waits until their number has grown by a quarter, so that many cost little.
        """
        if len(self._values) <= self._checked + lazily * self._checked // 4:
            return
        for ((a, fa), (b, fb)), (_, (c, fc)) in pairwise(pairwise(sorted(self._values.items()))):
            if (fb - fa) * (c - b) > (fc - fb) * (b - a):
                shape = "convex" if self._factor > 0 else "concave, as maximising needs"
                raise InputError(
                    f"the function of {self._name} is not {shape}:"
                    f" see its values at {text(a)}, {text(b)} and {text(c)}"
                )
        self._checked = len(self._values)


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
                if steps := _furthest(falls, _distance(x, end), HORIZON):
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
                steps_j = _furthest(within, _distance(best[j], end[j]), WIDEST)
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
                reached[j] = _moved(x[j], sign, _furthest(within, _distance(x[j], end[j]), WIDEST))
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


def _moved(x: int, sign: int, steps: Any) -> Any:
    return sign * INFINITY if isinstance(steps, float) else x + sign * steps


def _furthest(holds: Callable[[int], bool], limit: Any, horizon: int) -> Any:
    """Return the last t in 0..limit at which a condition holds, or infinity past the horizon.

    It holds at 0 and stops holding at most once. The search doubles outward, so that a function
    that grows quickly is never asked about a far point.
    """
    good, bad = 0, 1
    while bad <= limit and holds(bad):
        if bad > horizon and (limit == INFINITY or horizon == WIDEST):
            return INFINITY
        good, bad = bad, 2 * bad
    bad = min(bad, limit + 1)
    while bad - good > 1:
        middle = (good + bad) // 2
        good, bad = (middle, bad) if holds(middle) else (good, middle)
    return good
