"""The rules that remove columns. Each keeps some optimal point, if there is one, and any ray."""

from dataclasses import replace

import numpy as np

from bdcore._native.core import Budget
from bdcore.linalg import Array, Matrix, filled, integers, times, vector
from bdcore.solver.presolve._model import Model, plus, scaled
from bdcore.solver.presolve._steps import Absorbed, Substituted

FEWEST_RIVALS = 8  # a row with fewer unlimited columns of its own is not searched for dominance


def unopposed(model: Model, budget: Budget) -> Model | None:
    """Fix a column at a bound if neither its cost nor any row opposes a move towards it."""
    if model.is_equation.all():  # only a column in no row is free, and it becomes a piece anyway
        return None
    has_low, has_high = (present[model.row_of] for present in model.has_sides)
    rising, columns = model.matrix._data > 0, model.matrix._indices
    down, up = model.linear.copy(), model.linear.copy()
    down[columns[np.where(rising, has_low, has_high)]] = False
    up[columns[np.where(rising, has_high, has_low)]] = False
    down &= ~model.box[0].open & (model.cost >= 0)
    up &= ~model.box[1].open & (model.cost <= 0)
    chosen = np.flatnonzero(down | up)
    if not len(chosen):
        return None
    return model.fixed(chosen, np.where(down[chosen], model.lower[chosen], model.upper[chosen]))


def slacks(model: Model, budget: Budget) -> Model | None:
    """Absorb into its row's sides a column without cost that is in no other row.

    It must reach every value between its ends that the rest of the row can need: it is continuous,
    or has the entry ±1 among integers.
    """
    lone = model.counts == 1
    if not lone.any():
        return None
    matrix = model.matrix
    entries = np.flatnonzero((lone & model.linear & (model.cost == 0))[matrix._indices])
    unit = (abs(matrix._data[entries]) == 1) & (model.loose[model.row_of[entries]] == 0)
    entries = entries[unit | ~model.integer[matrix._indices[entries]]]
    if not len(entries):
        return None
    rows, first = np.unique(model.row_of[entries], return_index=True)
    columns, data = matrix._indices[entries[first]], matrix._data[entries[first]]
    ends = model.lower[columns], model.upper[columns]
    least, most = scaled(*ends, data)
    low, high = model.low.copy(), model.high.copy()
    step = Absorbed(
        model.origin[columns], data, *ends, matrix._take(rows), model.origin, low[rows], high[rows]
    )
    low[rows], high[rows] = plus(low[rows], -most), plus(high[rows], -least)
    return model.without_columns(columns, step, low, high)


def pairs(model: Model, budget: Budget) -> Model | None:
    """Solve an equation in two columns for one whose entry is ±1, and substitute it."""
    rows = np.flatnonzero(model.is_equation & (model.lengths == 2))
    if not len(rows):
        return None
    matrix = model.matrix
    rows, own, other = _solvable(model, rows)
    if not len(rows):
        return None
    columns, others, signs = matrix._indices[own], matrix._indices[other], matrix._data[own]
    slopes, shifts = -signs * matrix._data[other], signs * model.low[rows]
    ends = plus(model.lower[columns], -shifts), plus(model.upper[columns], -shifts)
    narrower = model.narrowed(others, *scaled(*ends, slopes, divide=True))
    cost = model.cost.copy()
    np.add.at(cost, others, vector(slopes) * model.cost[columns])
    target, factor = np.arange(len(cost)), np.ones(len(cost), slopes.dtype)
    target[columns], factor[columns] = others, slopes
    data = times(matrix._data, factor[matrix._indices])
    moved = replace(
        narrower,
        matrix=Matrix._from_entries(matrix.shape, model.row_of, target[matrix._indices], data),
        cost=cost,
        offset=model.offset + sum(model.cost[columns] * shifts),
    )
    step = Substituted(model.origin[columns], model.origin[others], vector(slopes), shifts)
    return moved.without_columns(columns, step, *model.sides_after(columns, shifts))


def _solvable(model: Model, rows: Array) -> Array:
    """Choose rows that do not rest on each other, with the entry to solve for, and the other."""
    first = model.matrix._indptr[rows]
    own, other = np.append(first + 1, first), np.append(first, first + 1)
    columns, others = model.matrix._indices[own], model.matrix._indices[other]
    able = (abs(model.matrix._data[own]) == 1) & model.linear[columns]
    able &= ~model.integer[columns] | model.integer[others]
    gone, needed, chosen = set(), set(), []
    details = np.flatnonzero(able).tolist(), columns[able].tolist(), others[able].tolist()
    for k, column, partner in zip(*details, strict=True):
        if column not in gone and column not in needed and partner not in gone:
            gone.add(column)
            needed.add(partner)
            chosen.append(k)
    return np.array([np.append(rows, rows), own, other])[:, chosen]


def dominated(model: Model, budget: Budget) -> Model | None:
    """Among the unlimited integer columns of one inequality alone, fix those that others replace.

    A unit of column j above its lower bound can give way to t >= 0 units of a column k that take no
    more room and cost no more. Each column is tried against one unit of every other, and against
    several of the best.
    """
    if model.is_equation.all():
        return None
    (lower, upper), (has_low, has_high), matrix = model.box, model.has_sides, model.matrix
    rivals = (model.counts == 1) & upper.open & ~lower.open & model.integer & model.linear
    if rivals.sum() < FEWEST_RIVALS:
        return None
    entries = rivals[matrix._indices] & (has_low != has_high)[model.row_of]
    beaten = np.zeros(len(model.cost), bool)
    for i in np.flatnonzero(model.count_by_row(entries) >= FEWEST_RIVALS):
        budget.check()
        own = matrix._indptr[i] + np.flatnonzero(entries[matrix._indptr[i] : matrix._indptr[i + 1]])
        columns, room = matrix._indices[own], matrix._data[own] * (1 if has_high[i] else -1)
        beaten[columns] = _beaten(room, integers(model.cost[columns].tolist()))
    chosen = np.flatnonzero(beaten)
    return model.fixed(chosen, model.lower[chosen]) if len(chosen) else None


def _beaten(room: Array, cost: Array) -> Array:
    order = np.argsort(cost, kind="stable")
    order = order[np.argsort(room[order], kind="stable")]
    beaten = np.zeros(len(room), bool)
    beaten[order[1:]] = np.minimum.accumulate(cost[order])[:-1] <= cost[order[1:]]
    left = np.flatnonzero(~beaten)
    # Any choice of the best is sound, so a rounded ratio will do.
    best = left[np.argmin((vector(cost[left]) << 32) // abs(vector(room[left])))]
    copies = room // room[best] if room[best] > 0 else -(-room // room[best])
    replaced = (copies >= 0) & (times(copies, integers(filled(1, int(cost[best])))) <= cost)
    replaced[best] = False
    return np.asarray(beaten | replaced)
