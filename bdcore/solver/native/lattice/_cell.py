"""Proof: the points of a coset in a box, and the steps that keep all of them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from bdcore._native import lattice as native
from bdcore.linalg import Array
from bdcore.solver.native.lattice import _coset
from bdcore.solver.native.lattice._effort import UNIT, Effort, Steps
from bdcore.solver.native.lattice._frame import Frame, padded


def reduction_work(rows: Array, skew: int = 0) -> int:
    """Estimate the nanoseconds to reduce a basis that is nearly so, with the conversions.

    Each bit by which the scales of the coordinates may be off adds a sweep.
    """
    words = 1 + _coset.greatest(rows).bit_length() // 64
    return 200_000 + int(rows.size) * (1000 + 8 * len(rows) * (1 + min(skew, 64))) * words


@dataclass
class Cell:
    """The arrays hold Python integers. They may be shared, so they are replaced and not changed."""

    coset: Array
    lower: Array
    upper: Array
    # Set by `tighten`, if the rank is positive:
    frame: Frame | None = None
    last: tuple[int, int] = (1, 0)  # the range of the last coefficient

    @property
    def rank(self) -> int:
        return len(self.coset) - 1

    def within(self, lower: Array, upper: Array) -> Cell:
        return Cell(self.coset, np.maximum(self.lower, lower), np.minimum(self.upper, upper))

    def point(self, values: list[int]) -> Array | None:
        """Return the point with these coefficients if it lies in the box."""
        x = np.array([*values, 1], object) @ self.coset
        return x if ((self.lower <= x) & (x <= self.upper)).all() else None

    def slices(self) -> Iterator[Cell]:
        """Yield a cell for each value of the last coefficient, from the middle outwards."""
        low, high = self.last
        for turn in range(high - low + 1):
            value = (low + high) // 2 + ((turn + 1) // 2 if turn % 2 else -turn // 2)
            point = self.coset[-1] + value * self.coset[-2]
            yield Cell(np.vstack([self.coset[:-2], point]), self.lower, self.upper)

    def tighten(self, effort: Effort) -> Steps[bool]:
        """Fit the box to the points and the basis to the box. Return False if there is no point.

        A basis is only as good as the box that scales it, so this repeats while a width halves.
        """
        while self._round_bounds():
            if not self.rank:
                return True
            sizes = [int(width).bit_length() for width in self.upper - self.lower if width]
            yield reduction_work(self.coset, max(sizes, default=0) - min(sizes, default=0))
            fixed = (self.lower == self.upper) & (self.coset[:-1] != 0).any(axis=0)
            if fixed.any():
                images = self.coset[:, fixed]
                images[-1] -= self.lower[fixed]
                coset = _coset.restricted(self.coset, images)
                if coset is None:
                    return False
                self.coset = coset
                continue
            self.coset = _coset.reduced(self.coset, self.lower, self.upper)
            self.frame = Frame.of(self.coset, self.lower, self.upper)
            if self.frame is None:
                self.last = _coset.last_range(self.coset, self.lower, self.upper)
                return self.last[0] <= self.last[1]
            lower, upper = yield from self._relaxed_ranges(self.frame, effort)
            if self.last[0] > self.last[1]:
                return False
            widths = self.upper - self.lower
            if not ((2 * (upper - lower) <= widths) & (widths > 0)).any():
                return True
            self.lower, self.upper = lower, upper
        return False

    def _round_bounds(self) -> bool:
        """Move each bound to a value that its coordinate takes. Tell whether the box has any."""
        steps, point = np.gcd.reduce(self.coset[:-1], axis=0, initial=0), self.coset[-1]
        still = steps == 0
        steps = np.where(still, 1, steps)
        lower = self.lower + (point - self.lower) % steps
        upper = self.upper - (self.upper - point) % steps
        self.lower = np.where(still, np.maximum(lower, point), lower)
        self.upper = np.where(still, np.minimum(upper, point), upper)
        return bool((self.lower <= self.upper).all())

    def _relaxed_ranges(self, frame: Frame, effort: Effort) -> Steps[tuple[Array, Array]]:
        """Return a box, and set `last`, from linear programs over real coefficients."""
        lower, upper = self.lower.copy(), self.upper.copy()
        free = np.flatnonzero(lower < upper)
        wanted = (upper - lower)[free] > 1
        ranges, work = native.ranges(frame, padded(wanted).astype(np.uint8), effort.budget)
        for j, (low, high) in zip(free[wanted], ranges[np.flatnonzero(wanted)], strict=True):
            middle, width = lower[j] + upper[j], upper[j] - lower[j]
            (a, b), (c, d) = low.as_integer_ratio(), high.as_integer_ratio()
            lower[j] = -(-(middle * b + width * a) // (2 * b))
            upper[j] = (middle * d + width * c) // (2 * d)
        low, high = (Fraction(end) * (1 << frame.stretches[-1]) for end in ranges[-1])
        self.last = math.ceil(low), math.floor(high)
        yield work * UNIT
        return lower, upper
