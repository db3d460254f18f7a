"""The rules that compare each row with the box: what it forces, and what it cannot need."""

from dataclasses import replace

import numpy as np

from bdcore._native import presolve as native
from bdcore._native.core import Budget
from bdcore.linalg import Array, integers, segment_sums, vector
from bdcore.solver.native import INFINITY, finite, widths
from bdcore.solver.presolve._model import Infeasible, Model, scaled

WIDE = 1024


def fixed_columns(model: Model, budget: Budget) -> Model | None:
    columns = np.flatnonzero(model.lower == model.upper)
    return model.fixed(columns, model.lower[columns]) if len(columns) else None


def short_rows(model: Model, budget: Budget) -> Model | None:
    """Turn a row with one entry into bounds. Drop it, and any row with no entry or no side."""
    has_low, has_high = model.has_sides
    dropped = (model.lengths <= 1) | ~(has_low | has_high)
    if not dropped.any():
        return None
    empty, single = model.lengths == 0, np.flatnonzero(model.lengths == 1)
    if (model.low[empty] > 0).any() or (model.high[empty] < 0).any():
        raise Infeasible("the bounds")
    entries = model.matrix._indptr[single]
    ends = scaled(model.low[single], model.high[single], model.matrix._data[entries], divide=True)
    return model.narrowed(model.matrix._indices[entries], *ends).without_rows(dropped)


def idle_sides(model: Model, budget: Budget) -> Model | None:
    """Drop each side that the box implies."""
    if model.is_equation.all():
        return None
    (least, most), (has_low, has_high) = model.activities, model.has_sides
    idle_low = has_low & (least.opened == 0) & (least.sums >= model.low)
    idle_high = has_high & (most.opened == 0) & (most.sums <= model.high)
    if not (idle_low | idle_high).any():
        return None
    low, high = np.where(idle_low, -INFINITY, model.low), np.where(idle_high, INFINITY, model.high)
    return replace(model, low=low, high=high).without_rows(~finite(low) & ~finite(high))


def large_entries(model: Model, budget: Budget) -> Model | None:
    """Shrink an integer column's entry to the most by which its inequality can be broken.

    One step of that column from its worst end satisfies the row, before and after. So the integer
    points stay the same, and the relaxation gets tighter.
    """
    has_low, has_high = model.has_sides
    if (has_low & has_high).all():
        return None
    (least, most), matrix = model.activities, model.matrix
    above, below = (
        ~has_low & has_high & (most.opened == 0),
        ~has_high & has_low & (least.opened == 0),
    )
    sides = np.where(above, model.high, np.where(below, model.low, 0))
    excess = integers(np.where(above, most.sums - sides, np.where(below, sides - least.sums, 0)))
    limit = excess[model.row_of]
    shrunk = (limit > 0) & (abs(matrix._data) > limit) & model.integer[matrix._indices]
    if not shrunk.any():
        return None
    data = np.where(shrunk, np.where(matrix._data > 0, limit, -limit), matrix._data)
    worst = np.where(above[model.row_of], most.terms, least.terms)
    change = segment_sums((data - matrix._data) * (worst // matrix._data), matrix._indptr)
    low = np.where(below, sides + change, model.low)
    high = np.where(above, sides + change, model.high)
    return model.with_rows(matrix._with_data(integers(data)), low, high)


def propagated(model: Model, budget: Budget) -> Model | None:
    """Narrow the box by the rows. Only large steps are taken, so that it cannot crawl."""
    (lower, upper), (has_low, has_high) = model.box, model.has_sides
    low, high = (
        integers(np.where(present, sides, 0).tolist())
        for present, sides in ((has_low, model.low), (has_high, model.high))
    )
    if any(v.dtype == object for v in (low, high, lower.values, upper.values, model.matrix._data)):
        return _propagated_in_long_numbers(model)
    low[~has_low], high[~has_high] = -native.OPEN, native.OPEN
    before = np.where(lower.open, -native.OPEN, lower.values)
    before = np.array([before, np.where(upper.open, native.OPEN, upper.values)])
    after = before.copy()
    if not native.propagate(
        model.matrix, low, high, model.integer.view(np.uint8), after[0], after[1], budget
    ):
        raise Infeasible("the bounds")
    moved = after != before
    if not moved.any():
        return None
    # An integer beyond a bound that was rounded outward is no looser than the bound itself.
    new = model.lower.copy(), model.upper.copy()
    for bounds, changed, values in zip(new, moved, after, strict=True):
        bounds[changed] = vector(values[changed])
    return _with_useful_bounds(model, *new, moved.any(axis=0))


def _propagated_in_long_numbers(model: Model) -> Model | None:
    """Make one pass of csrc/presolve/propagate.c, over all rows at once."""
    data, columns, row_of = vector(model.matrix._data), model.matrix._indices, model.row_of
    lower, upper = model.lower.copy(), model.upper.copy()
    for sign, sides, extreme in zip(
        (1, -1), (model.high, model.low), model.activities, strict=True
    ):
        present = finite(sides)
        spare = sign * (np.where(present, sides, 0) - extreme.sums)
        if (present & (extreme.opened == 0) & (spare < 0)).any():
            raise Infeasible("the bounds")
        room = spare[row_of] + sign * vector(extreme.terms)
        steps = np.where(model.integer[columns], room // abs(data), -(-room // abs(data)))
        usable, rising = present[row_of] & (extreme.opened[row_of] == extreme.open), sign * data > 0
        np.minimum.at(upper, columns[usable & rising], steps[usable & rising])
        np.maximum.at(lower, columns[usable & ~rising], -steps[usable & ~rising])
    before, after = widths(model.lower, model.upper), widths(lower, upper)
    closed = (finite(lower) != finite(model.lower)) | (finite(upper) != finite(model.upper))
    large: Array = (after < before) & (native.SHRINK * after <= (native.SHRINK - 1) * before)
    return _with_useful_bounds(model, lower, upper, closed | large)


def _with_useful_bounds(model: Model, lower: Array, upper: Array, moved: Array) -> Model | None:
    """Leave a finite integer range as it is if it would still be wide.

    An optimum often touches such an implied bound. Its prices are then not unique, and the windows
    that the dynamic program draws from them grow.
    """
    closed = ~model.box[0].open & ~model.box[1].open
    moved = moved & ~(model.integer & closed & (widths(lower, upper) > WIDE))
    if not moved.any():
        return None
    return model.with_bounds(
        np.where(moved, lower, model.lower), np.where(moved, upper, model.upper)
    )
