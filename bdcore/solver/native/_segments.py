"""The objective within a box, as the linear and quadratic pieces of an interior-point model."""

import math
from dataclasses import dataclass

import numpy as np

from bdcore.linalg import Array, Number, filled, vector
from bdcore.solver.native._instance import Instance
from bdcore.solver.native._interior import Segments
from bdcore.solver.native._objective import Objective, clip

# A callable is modelled by its chords between these points, in 256ths of the radius.
KNOTS = (-256, -64, -16, -8, -6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 8, 16, 64, 256)
PARABOLA_BITS = 36  # or else by a parabola, if one fits it to this many bits

Pieces = tuple[Array, Array, Array, Array]  # column, width, slope, curvature


@dataclass(frozen=True)
class Model:
    """Lengths are divided by `longest` and costs by `scale`. `chorded` lists the columns that are
    known only at their knots."""

    segments: Segments
    longest: int
    scale: int
    chorded: Array


def model_of(box: Instance, objective: Objective, centre: Array, radius: int) -> Model:
    movable, called = box.lower < box.upper, objective.has_function()
    parabolas, chorded = _parabolas(box, objective, np.flatnonzero(movable & called))
    parts = (
        _closed_form(box, objective, np.flatnonzero(movable & ~called)),
        parabolas,
        _chords(box, objective, chorded, centre, radius),
    )
    objective.check()
    column, width, slope, curvature = map(np.concatenate, zip(*parts, strict=True))
    longest, sizes = max(box.upper - box.lower), abs(slope) + curvature
    scale = math.ceil(sizes.max()) or objective.weight * longest
    finest: Number = sizes[sizes > 0].min(initial=scale)
    if not objective.functions:  # integer costs need no finer resolution than this
        finest = max(finest, objective.weight)
    finest = min(finest, objective.weight * longest)
    segments = Segments(
        column,
        (width / longest).astype(float),
        (slope / scale).astype(float),
        (curvature / scale).astype(float),
        (box.residual(box.lower) / (longest * box.forest.row_sizes)).astype(float),
        target=max(1e-60, 1e-8 * float(finest / scale)),
    )
    return Model(segments, longest, scale, chorded)


def _closed_form(box: Instance, objective: Objective, columns: Array) -> Pieces:
    start, width = box.lower[columns], (box.upper - box.lower)[columns]
    square = objective.square[columns]
    slope = (objective.linear[columns] + 2 * square * start) * width
    return columns, width, slope, 2 * square * width * width


def _parabolas(box: Instance, objective: Objective, columns: Array) -> tuple[Pieces, Array]:
    """Fit each callable at the ends and one inner point. Return those that fit at two more."""
    start, width = box.lower[columns], (box.upper - box.lower)[columns]
    base = objective.terms(columns, start)
    rise = objective.terms(columns, start + width) - base

    def sag(t: Array) -> tuple[Array, Array]:
        """Return the drop below the chord at t, as a fraction that is constant for a parabola."""
        drop = rise * t - (objective.terms(columns, start + t) - base) * width
        return drop, np.maximum(t * (width - t), 1)

    (drop, span), fits = sag(width // 2), width > len(KNOTS)
    for other_drop, other_span in sag(width // 7), sag(width - width // 3):
        error = abs(other_drop * span - drop * other_span)
        fits &= error * (1 << PARABOLA_BITS) <= drop * other_span
    bend = drop * width // span
    pieces = columns[fits], width[fits], (rise - bend)[fits], 2 * bend[fits]
    return pieces, columns[~fits]


def _chords(
    box: Instance, objective: Objective, columns: Array, centre: Array, radius: int
) -> Pieces:
    owners = np.repeat(columns, len(KNOTS))
    steps = np.tile(vector(knot * radius // 256 for knot in KNOTS), len(columns))
    knots = clip(centre[owners] + steps, box.lower[owners], box.upper[owners])
    values = objective.terms(owners, knots)
    kept = np.flatnonzero((owners[1:] == owners[:-1]) & (knots[1:] > knots[:-1]))
    return owners[kept], np.diff(knots)[kept], np.diff(values)[kept], filled(len(kept), 0)
