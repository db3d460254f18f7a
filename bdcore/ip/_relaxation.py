"""The continuous relaxation, to any precision: prices for the rows, and a centre to search from.

Floats hold 16 digits and a program may need any number. So the centre and the prices are exact,
and each round solves in floating point only for their correction, inside a box that shrinks.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from bdcore._native.core import Budget
from bdcore.ip._elimination import Elimination, only_columns
from bdcore.ip._instance import Forest, Instance, product
from bdcore.ip._interior import Interior, Iterate, Segments
from bdcore.ip._objective import HORIZON, Objective, around, clip, filled, finite, vector, widths
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array, Number

PRICE_BITS = 24
WIDE = 1 << 12  # past this width, rounding errors in a price would spoil the bound
# A callable is modelled by its chords between these points, in 256ths of the radius.
KNOTS = (-256, -64, -16, -8, -6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 8, 16, 64, 256)


@dataclass(frozen=True)
class Guide:
    """`objective` has prices on all rows; the relaxed optimum is near centre + fraction."""

    objective: Objective
    centre: Array
    fraction: Array


@dataclass(frozen=True)
class _Pace:
    """How a round's radius follows from the last one's."""

    least: int
    shrink: int
    most_growth: int


# Quadratics are modelled exactly, so a round gains as many digits as the floats have to spare.
_CLOSED_FORM, _CHORDS = _Pace(1 << 12, 1 << 16, 1 << 16), _Pace(256, 4, 16)


def relax(instance: Instance, objective: Objective, start: Array, budget: Budget) -> Guide | None:
    """Solve the relaxation approximately, or return None if no point of it was found."""
    pace = _CHORDS if objective.functions else _CLOSED_FORM
    sizes, forest = widths(instance.lower, instance.upper), instance.forest
    radius = max(pace.least, 16 * max(abs(instance.residual(start)), default=0))
    if not objective.functions:
        radius = max(radius, sizes[finite(sizes)].max(initial=0))
    lift = 1 << (PRICE_BITS + max(forest.row_sizes, default=1).bit_length())
    guide = Guide(objective.tilted(lift, 0 * start, 0), start, np.zeros(len(start)))
    method, found, growth, repeats, turns = Interior(forest, budget), None, 2, 0, 0
    while radius < HORIZON * (1 + max(abs(start))) and turns < 24:
        box = instance.with_box(*around(guide.centre, radius, instance.lower, instance.upper))
        corrected = _round(method, box, guide, radius)
        if corrected is None:
            return found
        guide, rough = corrected
        found = guide
        if _is_pressed(instance, box, guide):
            turns += growth == 2
            radius, growth = radius * growth, min(growth * growth, pace.most_growth)
        elif radius > pace.least:
            radius, growth = max(pace.least, min(radius, max(sizes) * 256) // pace.shrink), 2
        elif rough and repeats < 4 + max(abs(objective.linear)).bit_length() // 16:
            repeats += 1
        else:
            break
    return found


def _is_pressed(instance: Instance, box: Instance, guide: Guide) -> bool:
    """Tell whether the optimum lies on a side of the box that is no true bound."""
    margin = (box.upper - box.lower) // 100_000
    low = (box.lower > instance.lower) & (guide.centre <= box.lower + margin)
    high = (box.upper < instance.upper) & (guide.centre >= box.upper - margin)
    return bool((low | high).any())


def _round(method: Interior, box: Instance, guide: Guide, radius: int) -> tuple[Guide, bool] | None:
    """Correct the guide within a box. Also tell whether another round would still sharpen it."""
    objective, longest = guide.objective, max(box.upper - box.lower)
    if not longest:
        return None
    model, scale = _segments(box, guide, radius, longest)
    iterate = method.solve(model)
    if iterate is None:
        return None
    # A function with tiny slopes needs finer prices than integer costs do.
    factor = 1 << max(0, PRICE_BITS - (scale // longest).bit_length()) if objective.functions else 1
    exact = vector(map(int, np.ldexp(iterate.prices, 200)))
    below = (longest * box.forest.row_sizes) << 200
    prices = (exact * (scale * factor) + below // 2) // below
    centre, fraction = _centre(box, iterate, longest)
    modelled = max(abs(centre - guide.centre)[objective.has_function()], default=0) <= 4
    rough = not modelled or iterate.gap * scale > objective.weight / Fraction(1000)
    return Guide(box.priced(objective, factor, prices), centre, fraction), rough


def _centre(box: Instance, iterate: Iterate, longest: int) -> tuple[Array, Array]:
    shift = max(0, longest.bit_length() - 60)
    moved = iterate.x * float(longest >> shift)
    whole = np.rint(moved)
    centre = box.lower + (vector(whole.astype(np.int64)) << shift)
    return clip(centre, box.lower, box.upper), moved - whole


def _segments(box: Instance, guide: Guide, radius: int, longest: int) -> tuple[Segments, int]:
    """Return the model of a round with lengths over `longest`, and the divisor of its costs."""
    objective, called = guide.objective, guide.objective.has_function()
    plain = np.flatnonzero(~called & (box.lower < box.upper))
    start, width = box.lower[plain], (box.upper - box.lower)[plain]
    slope = (objective.linear[plain] + 2 * objective.square[plain] * start) * width
    curvature = 2 * objective.square[plain] * width * width
    column = plain
    if called.any():
        owners = np.repeat(np.flatnonzero(called), len(KNOTS))
        steps = np.tile(vector(knot * radius // 256 for knot in KNOTS), called.sum())
        knots = clip(guide.centre[owners] + steps, box.lower[owners], box.upper[owners])
        values = objective.terms(owners, knots)
        objective.check()
        kept = np.flatnonzero((owners[1:] == owners[:-1]) & (knots[1:] > knots[:-1]))
        column = np.append(plain, owners[kept])
        width = np.append(width, np.diff(knots)[kept])
        slope = np.append(slope, np.diff(values)[kept])
        curvature = np.append(curvature, filled(len(kept), 0))
    sizes = abs(slope) + curvature
    scale = math.ceil(sizes.max()) or objective.weight * longest
    finest: Number = sizes[sizes > 0].min(initial=scale)
    if not objective.functions:  # integer costs need no finer resolution than this
        finest = min(max(finest, objective.weight), objective.weight * longest * longest)
    rhs = box.residual(box.lower) / (longest * box.forest.row_sizes)
    floats = (v.astype(float) for v in (width / longest, slope / scale, curvature / scale, rhs))
    return Segments(column, *floats, target=max(1e-60, 1e-8 * float(finest / scale))), scale  # type: ignore[call-arg, misc]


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


def relaxed_point(instance: Instance, start: Array, budget: Budget) -> tuple[Array, bool]:
    """Minimise the violation of the rows. Return a centre, and whether infeasibility is proved."""
    forest, (m, n) = instance.forest, instance.forest.matrix.shape
    rows = np.tile(np.arange(m), 2)
    units = Matrix._from_entries((2 * m, m), np.arange(2 * m), rows, np.repeat([1, -1], m))
    elastic = Instance(
        Forest(Matrix._stack([forest.transposed, units])._transpose(), forest.row_parent),
        instance.rhs,
        np.append(instance.lower, filled(2 * m, 0)),
        np.append(instance.upper, filled(2 * m, math.inf)),
    )
    violation = Objective.of_costs(np.append(filled(n, 0), filled(2 * m, 1)))
    guide = relax(elastic, violation, np.append(start, filled(2 * m, 0)), budget)
    if guide is None:
        return start, False
    # The priced objective is 0 on every true solution, where the added columns are 0.
    true = elastic.with_box(elastic.lower, np.append(instance.upper, filled(2 * m, 0)))
    priced, best = polish(
        true, replace(guide, centre=clip(guide.centre, true.lower, true.upper)), budget
    )
    return guide.centre[:n], bool(finite(best).all() and priced.value(best) > 0)


def has_falling_ray(instance: Instance, objective: Objective, budget: Budget) -> bool:
    """Tell whether a direction was found, and checked exactly, along which the cost falls for ever.

    It keeps the rows, meets no bound, and moves only variables with linear terms.
    """
    reach, linear, zeros = 1 << 40, objective.is_linear(), filled(instance.size, 0)
    low = np.where(linear & ~finite(instance.lower), -reach, zeros)
    high = np.where(linear & ~finite(instance.upper), reach, zeros)
    if not ((objective.linear * low < 0) | (objective.linear * high < 0)).any():
        return False
    cone = Instance(instance.forest, 0 * instance.rhs, low, high)
    guide = relax(cone, Objective.of_costs(objective.linear), zeros, budget)
    if guide is None:
        return False
    ray = np.where(abs(guide.centre) > 1, guide.centre, zeros)
    priority = np.where((low < 0) & (high > 0), 2 * reach, abs(ray))
    rows = only_columns(cone.forest.matrix, priority > 0)
    mending = Elimination(cone.forest, rows, priority, budget).solution(cone.residual(ray))
    factor = math.lcm(*(value.denominator for value in mending.values()))
    ray *= factor
    for j, value in mending.items():
        ray[j] += int(value * factor)
    allowed = ((ray <= 0) | (high > 0)) & ((ray >= 0) | (low < 0))
    kept = not product(cone.forest.matrix, ray).any()
    return bool(kept and allowed.all() and sum(objective.linear * ray) < 0)
