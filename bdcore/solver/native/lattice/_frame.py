"""Proof: a coset in doubles, with bounds on every error. docs/algorithms/lattice.md derives them.

The axes and duals come from C as guesses. Nothing is assumed of them: how far they are from what
they should be is measured here, and becomes part of the bounds.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bdcore._native import lattice as native
from bdcore.linalg import Array

MOST_COORDINATES = 1000  # the constants here and in frame.c cover sums of 2^11 terms
LONGEST = 1 << 16  # no entry of a frame is larger
TINY_BITS = 64  # a vector with entries below 2^-64 is stretched by a power of two
MOST_REACH = 2.0**30  # of a coefficient that is enumerated
MOST_DRIFT = 2.0**-10  # of the computed heights from the true ones
UP = 1 + 2.0**-30  # covers the rounding of any expression here in non-negative terms


def _products(left: Array, right: Array) -> Array:
    """Return left · rightᵀ, by a routine that starts no threads."""
    return np.asarray(np.einsum("ij,kj->ik", left, right))


def padded(rows: Array) -> Array:
    """Return the rows as doubles, with zeros that fill the last lanes."""
    size = rows.shape[-1]
    result = np.zeros((*rows.shape[:-1], size + -size % native.LANES))
    result[..., :size] = rows
    return result


@dataclass(frozen=True)
class Frame:
    """The coordinates that can move, with the box mapped to [-1, 1]^size. See frame.h."""

    size: int
    vectors: Array
    stretches: list[int]  # each basis row was multiplied by 2 to this power
    axes: Array
    reach: Array
    noise: Array

    @staticmethod
    def of(coset: Array, lower: Array, upper: Array) -> Frame | None:
        """Return the frame of a coset with a basis, or None if doubles cannot carry it."""
        free = lower < upper
        widths, rows = (upper - lower)[free], 2 * coset[:, free]
        rows[-1] -= (lower + upper)[free]
        if len(widths) > MOST_COORDINATES or (abs(rows) > LONGEST * widths).any():
            return None
        stretches = [0] * (len(rows) - 1)
        if widths.max() >> TINY_BITS:
            for i, row in enumerate(rows[:-1]):
                bits = (widths[row != 0] // abs(row[row != 0])).min().bit_length()
                stretches[i] = bits if bits > TINY_BITS else 0
                row <<= stretches[i]
        vectors = padded(rows / widths)  # Python rounds each quotient correctly
        axes, duals = native.axes_and_duals(vectors)
        with np.errstate(all="ignore"):
            reach = _reach(vectors, duals)
        if reach is None:
            return None
        mass = 1 + np.einsum("l,lj->j", reach, abs(vectors))
        return Frame(len(widths), vectors, stretches, axes, reach, _rounding(vectors) * mass)


def _rounding(vectors: Array) -> float:
    """Four times the relative error of a sum of products over the rows and then the columns."""
    return float(sum(vectors.shape) + 8) * 2.0**-51


def _reach(vectors: Array, duals: Array) -> Array | None:
    """Bound the coefficients of every solution z, from λ = D·(z − shift) + (I − D·Bᵀ)·λ."""
    rank = len(duals)
    lengths = abs(vectors[:-1]).max(axis=1)
    errors = abs(_products(duals, vectors) - np.eye(rank, rank + 1))
    errors += _rounding(vectors) * _products(abs(duals), abs(vectors) + 2.0**-1000)
    direct = abs(duals).sum(axis=1) + errors[:, -1]
    leak = (errors[:, :-1] / lengths).sum(axis=1)
    if not ((leak * lengths).max() <= 0.25 and np.isfinite(direct).all()):
        return None
    longest = 2 * (direct * lengths).max()  # at least every |λ_l|·lengths[l]
    return np.append(UP * (direct + leak * longest), 1.0)


@dataclass(frozen=True)
class Tree:
    """What the enumeration needs besides the frame. See walk.h."""

    frame: Frame
    heights: Array
    axes: Array
    limits: Array
    margin: float

    @staticmethod
    def of(frame: Frame) -> Tree | None:
        """Return the tree that drops no solution, or None if doubles cannot carry it."""
        axes, rank = frame.axes, len(frame.stretches)
        if any(frame.stretches) or frame.reach.max() > MOST_REACH or not (abs(axes) <= 2).all():
            return None
        heights = _products(frame.vectors, axes)
        ignored = abs(np.triu(heights, 1)) * frame.reach[:, None]
        drift = UP * (ignored.sum() + (abs(axes) * frame.noise).sum())
        stretch = UP * (abs(_products(axes, axes)).sum(axis=1).max() + 2.0**-24)
        if not (drift <= MOST_DRIFT and 0.5 <= stretch <= 2):
            return None
        if not (heights.diagonal()[:rank] > 2.0**-100).all():
            return None
        radius = (1 + 2.0**-20) * (np.sqrt(stretch * frame.size) + 2 * drift)
        singles = 2.0**-21 * (axes.shape[1] + rank + 8) * np.sqrt(rank + 1)
        margin = 2 * radius * drift + singles * radius**2
        limits = np.full(rank, radius**2)
        return Tree(frame, padded(heights), axes.astype(np.float32), limits, float(margin))
