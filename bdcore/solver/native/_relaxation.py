"""The continuous relaxation, to any precision: prices for the rows, and a centre to search from.

Floats hold 16 digits and a program may need any number. So the centre and the prices are exact,
and each round solves in floating point only for their correction, inside a box that shrinks.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from bdcore._native.core import Budget
from bdcore.linalg import Array, Number, vector
from bdcore.solver.native._elimination import Elimination, only_columns
from bdcore.solver.native._instance import Instance
from bdcore.solver.native._interior import Interior, Iterate
from bdcore.solver.native._objective import (
    HORIZON,
    INFINITY,
    Objective,
    around,
    clip,
    finite,
    widths,
)
from bdcore.solver.native._segments import Model, model_of

PRICE_BITS = 24
MOST_TURNS = 24  # from a shrinking box to a growing one
WIDE = 1 << 12  # past this width, rounding errors in a price would spoil the bound
LEAST_RADIUS = 1 << 12
# A round with parabolas alone gains as many digits as the floats have to spare. One with chords
# gains only their spacing, and goes on until its inner knots are one apart.
SHRINK, CHORD_SHRINK, CHORD_RADIUS = 1 << 16, 4, 256
GROWTH, CALLABLE_GROWTH = 1 << 16, 16  # at most; a callable may be dear to evaluate far away


@dataclass(frozen=True)
class Guide:
    """`objective` has prices on all rows; the relaxed optimum is near centre + fraction."""

    objective: Objective
    centre: Array
    fraction: Array


def relax(instance: Instance, objective: Objective, start: Array, budget: Budget) -> Guide | None:
    """Solve the relaxation approximately, or return None if no point of it was found."""
    sizes, forest = widths(instance.lower, instance.upper), instance.forest
    if not sizes.any():
        return None
    radius = max(CHORD_RADIUS, 16 * max(abs(instance.residual(start)), default=0))
    if not objective.functions:
        radius = max(radius, LEAST_RADIUS, sizes[finite(sizes)].max(initial=0))
    radius = min(radius, max(CHORD_RADIUS, max(sizes)))
    lift = 1 << (PRICE_BITS + max(forest.row_sizes, default=1).bit_length())
    guide = Guide(objective.tilted(lift, 0 * start, 0), start, np.zeros(len(start)))
    method, found, growth, turns = Interior(forest, budget), None, 2, 0
    last_error: Any = INFINITY
    horizon = HORIZON * (radius + max(abs(start)))
    while radius < horizon and turns < MOST_TURNS:
        box = instance.with_box(*around(guide.centre, radius, instance.lower, instance.upper))
        model = model_of(box, guide.objective, guide.centre, radius)
        if (iterate := method.solve(model.segments)) is None:
            break
        error = Fraction(iterate.gap) * model.scale / guide.objective.weight
        found = _corrected(box, guide.objective, model, iterate)
        guide, moves = found, abs(found.centre - guide.centre)[model.chorded]
        least, shrink = (CHORD_RADIUS, CHORD_SHRINK) if len(moves) else (LEAST_RADIUS, SHRINK)
        if _is_pressed(instance, box, guide):
            turns += growth == 2
            radius *= growth
            wary = objective.functions and radius >> 32 == 0
            growth = min(growth * growth, CALLABLE_GROWTH if wary else GROWTH)
        elif radius > least:
            radius, growth = max(least, min(radius, 64 * max(sizes)) // shrink), 2
        elif max(moves, default=0) > 4:  # past the knots that are one apart
            turns += MOST_TURNS // 4
        elif 1 < 1000 * error < last_error:
            last_error = error
        else:
            break
    return found


def _is_pressed(instance: Instance, box: Instance, guide: Guide) -> bool:
    """Tell whether the optimum lies on a side of the box that is no true bound."""
    margin = (box.upper - box.lower) // 100_000
    low = (box.lower > instance.lower) & (guide.centre <= box.lower + margin)
    high = (box.upper < instance.upper) & (guide.centre >= box.upper - margin)
    return bool((low | high).any())


def _corrected(box: Instance, objective: Objective, model: Model, iterate: Iterate) -> Guide:
    """Turn the floats of a round into an exact change of the prices and of the centre."""
    factor = 1
    if objective.functions:  # tiny slopes need finer prices than integer costs do
        factor <<= max(0, PRICE_BITS - (model.scale // model.longest).bit_length())
    below = (model.longest * box.forest.row_sizes) << 200
    prices = vector(map(int, np.ldexp(iterate.prices, 200))) * (model.scale * factor)
    priced = box.priced(objective, factor, (prices + below // 2) // below)
    shift = max(0, model.longest.bit_length() - 60)
    moved = iterate.x * float(model.longest >> shift)
    whole = np.rint(moved)
    centre = box.lower + (vector(whole.astype(np.int64)) << shift)
    return Guide(priced, clip(centre, box.lower, box.upper), moved - whole)


def polish(instance: Instance, guide: Guide, budget: Budget) -> tuple[Objective, Array]:
    """Return the priced objective and its minimisers, made exactly level where that matters.

    A wide variable that is linear around the relaxed optimum should have no slope left, and the
    least error in that slope is multiplied by its width, which may be infinite.
    """
    low, high, x = instance.lower, instance.upper, guide.centre
    objective = guide.objective
    wide = widths(low, high) > WIDE
    inside = ((x > low) | (guide.fraction > 1e-4)) & ((x < high) | (guide.fraction < -1e-4))
    priority = np.where(wide & inside & (objective.square == 0), 1, 0)
    slopes = dict(enumerate(objective.linear)) if wide.any() else {}
    for j in np.flatnonzero(wide & objective.has_function()).tolist():
        slopes[j], straight = _local_slope(instance, guide, j)
        priority[j] *= straight
    for _ in range(4):
        if priority.any():
            rows = only_columns(instance.forest.matrix, priority > 0)
            prices = Elimination(instance.forest, rows, priority, budget).prices(slopes)
            factor = math.lcm(*(price.denominator for price in prices))
            whole = vector(int(price * factor) for price in prices)
            objective = instance.priced(guide.objective, factor, whole)
        best = objective.minimisers(low, high, x)
        if finite(best).all():
            break
        priority[~finite(best)] += 2
        for j in np.flatnonzero(~finite(best) & objective.has_function()).tolist():
            far = x[j] + (HORIZON if best[j] > 0 else -HORIZON)
            slopes[j] = guide.objective.term(j, far + 1) - guide.objective.term(j, far)
    return objective, best


def _local_slope(instance: Instance, guide: Guide, j: int) -> tuple[Number, bool]:
    """Return the slope of a term at the relaxed optimum, and whether it is straight there."""
    x, fraction, term = guide.centre[j], guide.fraction[j], guide.objective.term
    left = int(min(max(x - int(fraction < 0), instance.lower[j]), instance.upper[j] - 1))
    slope = term(j, left + 1) - term(j, left)
    starts = [left - 1, left + 1] if abs(fraction) > 1e-4 else [x - 1 if left == x else x]
    usable = [a for a in starts if instance.lower[j] <= a < instance.upper[j]]
    return slope, any(term(j, a + 1) - term(j, a) == slope for a in usable)
