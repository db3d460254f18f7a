"""Squares through linear programs, where a solver's own method for them fails.

Each square is replaced by the greatest of some of its tangents. That is a linear model below the
true one, so its optimum is a bound, and its point is feasible. The tangents crowd around the last
point, and rounds go on until the value there meets the bound.
"""

import math
from collections.abc import Callable

import numpy as np

from bdcore.linalg import Array
from bdcore.solver.backends._backend import EITHER, Floats, Line, Reply

MOST_ROUNDS = 60
GAP = 1e-8  # relative
FAN, EVEN = 24, 8  # tangents on each side: at rising distances, and evenly within the last move
WIDER = 1000
ROUNDING, NOISE = 1e-15, 1e-11  # relative: of a value, and of a reduced cost


def by_tangents(model: Floats, x: Array, solve: Callable[[Floats], Reply], line: Line) -> Reply:
    """Minimise a model that is not unbounded, from a feasible point. `solve` takes linear ones."""
    squared = np.flatnonzero(model.quadratic)
    q, whole = model.quadratic[squared], model.integer[squared]
    best, bound, centres = x, -math.inf, []
    move = reach = 1 + abs(x[squared] + model.cost[squared] / (2 * q))
    for _ in range(MOST_ROUNDS):
        allowed = GAP * _scale(model, best)
        centres.append(np.where(whole, np.rint(x[squared]), x[squared]))
        finest = np.where(whole, 1, np.sqrt(allowed / (q * len(q))))
        knots = _knots(centres, whole, finest, move, np.maximum(4 * reach, finest))
        linear, offset = _below(model, squared, centres[-1], knots)
        reply = solve(linear)
        if reply.status in ("unbounded", EITHER):
            reach = WIDER * reach
            continue
        if reply.status != "optimal" or reply.x is None:
            lost = reply.status in ("optimal", "infeasible")
            return Reply("the tangents lost the point" if lost else reply.status, best, bound)
        x, bound = reply.x[: len(x)], max(bound, reply.bound + offset)
        move = abs(x[squared] - centres[-1])
        reach = np.maximum(reach, move)
        if _value(model, x) < _value(model, best) - allowed:
            line.found(best := x)
        allowed = min(allowed, GAP * _scale(model, best))
        gap = (_value(model, best) - bound) / _scale(model, best)
        line.bounded(bound, max(gap, 0))
        if _value(model, best) - bound <= 10 * allowed + ROUNDING * abs(offset):
            return Reply("optimal", best, bound)
    return Reply("the tangents did not close the gap", best, bound)


def is_priced_out(model: Floats, x: Array, prices: Array) -> bool:
    """Tell whether prices on the rows show a point to be optimal, to within the gap allowed."""
    rows = np.repeat(np.arange(len(prices)), np.diff(model.indptr))
    sides = np.where(prices > 0, model.row_lower, model.row_upper)
    prices, sides = (np.where(np.isinf(sides), 0, v) for v in (prices, sides))
    totals = np.bincount(rows, model.data * x[model.indices], len(prices))
    charges = model.data * prices[rows]
    slope = model.cost + 2 * model.quadratic * x - np.bincount(model.indices, charges, len(x))
    noise = NOISE * (abs(model.cost) + np.bincount(model.indices, abs(charges), len(x)))
    with np.errstate(divide="ignore", invalid="ignore"):
        step = np.where(abs(slope) <= noise, 0, -slope / (2 * abs(model.quadratic)))
        step = np.clip(step, model.lower - x, model.upper - x)
        gap = abs(prices * (totals - sides)).sum() - (slope + model.quadratic * step) @ step
    return bool(gap <= 10 * GAP * _scale(model, x))


def _value(model: Floats, x: Array) -> float:
    return float((model.cost + model.quadratic * x) @ x)


def _scale(model: Floats, x: Array) -> float:
    """Return what a gap is measured against: the value, or else the least square."""
    value, least = _value(model, x), model.quadratic[model.quadratic != 0].min(initial=1)
    return float(least + min(abs(value), abs(value + model.constant)))


def _knots(centres: list[Array], whole: Array, finest: Array, move: Array, reach: Array) -> Array:
    """Return for each square where its tangents touch, in order, measured from the last centre.

    An integer's knots lie halfway between its values, where a tangent raised by a quarter of the
    coefficient is a chord. Either way the greatest is exact at every centre so far.
    """
    steps = np.vstack([np.geomspace(finest, reach, FAN), np.linspace(0, move, EVEN + 1)])
    earlier = np.array(centres) - centres[-1]
    knots = np.vstack([steps, -steps, earlier, earlier - whole])
    return np.sort(np.where(whole, np.floor(knots) + 0.5, np.rint(knots / finest) * finest), 0).T


def _below(model: Floats, squared: Array, centre: Array, knots: Array) -> tuple[Floats, float]:
    """Return the linear model, and what to add to its objective.

    A new row says that a variable is its centre plus its rising pieces, less its falling ones.
    """
    n, count, q = len(model.cost), len(squared), model.quadratic[squared]
    slopes = (model.cost[squared] + 2 * q * centre)[:, None] + 2 * q[:, None] * knots
    ends = np.full((count, 1), math.inf)
    breaks = np.hstack([-ends, (knots[:, 1:] + knots[:, :-1]) / 2, ends])
    lengths = np.hstack([np.diff(np.maximum(breaks, 0)), np.diff(np.minimum(breaks, 0))])
    used = lengths > 0
    signs = np.broadcast_to(np.repeat([1.0, -1.0], knots.shape[1]), used.shape)[used]
    starts = np.append(0, np.cumsum(used.sum(axis=1)))
    zeros = np.zeros(len(signs))
    linear = Floats(
        np.append(model.indptr, len(model.data) + starts[1:] + np.arange(1, count + 1)),
        np.append(model.indices, np.insert(n + np.arange(len(signs)), starts[:-1], squared)),
        np.append(model.data, np.insert(-signs, starts[:-1], 1.0)),
        np.append(model.row_lower, centre),
        np.append(model.row_upper, centre),
        np.append(model.lower, zeros),
        np.append(model.upper, lengths[used]),
        np.append(np.where(model.quadratic, 0, model.cost), signs * np.tile(slopes, 2)[used]),
        np.zeros(n + len(signs)),
        np.append(model.integer, zeros > 0),
    )
    return linear, float((model.cost[squared] + q * centre) @ centre)
