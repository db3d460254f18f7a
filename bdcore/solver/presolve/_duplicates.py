"""The rules that merge equal rows, and equal columns."""

from dataclasses import replace

import numpy as np

from bdcore._native.core import Budget
from bdcore.linalg import Array, Matrix, integers, offsets, segment_sums
from bdcore.solver.native import INFINITY
from bdcore.solver.presolve._model import Infeasible, Model, scaled, words
from bdcore.solver.presolve._steps import Merged

GOLDEN, STIRRER = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBF58476D1CE4E5B9)


def equal_rows(model: Model, budget: Budget) -> Model | None:
    """Keep one of several rows that are equal up to sign, with the tightest sides."""
    matrix = model.matrix
    if len(model.low) < 2 or not model.lengths.all():
        return None
    leader = _leaders(model.keys[0])
    if leader is None:
        return None
    signs = np.where(matrix._data[matrix._indptr[:-1]] > 0, 1, -1)
    data = matrix._data * signs[model.row_of]
    copies = _confirmed(matrix._with_data(data), leader)
    if not len(copies):
        return None
    ends = scaled(model.low[copies], model.high[copies], signs[copies] * signs[leader[copies]])
    low, high, dropped = model.low.copy(), model.high.copy(), np.zeros(len(signs), bool)
    np.maximum.at(low, leader[copies], ends[0])
    np.minimum.at(high, leader[copies], ends[1])
    if (low > high).any():
        raise Infeasible("the bounds")
    dropped[copies] = True
    return replace(model, low=low, high=high).without_rows(dropped)


def equal_columns(model: Model, budget: Budget) -> Model | None:
    """Let one column stand for the sum of several with the same entries, cost and kind."""
    matrix, n = model.matrix, len(model.cost)
    kinds = np.where(model.linear, model.integer, 2 + np.arange(n))
    costs = words(integers(model.cost.tolist())).astype(np.uint64)
    leader = _leaders(model.keys[1] + costs * GOLDEN + kinds.astype(np.uint64) * STIRRER)
    if leader is None:
        return None
    copies = _confirmed(matrix._transpose(), leader)
    heads = leader[copies]
    copies = copies[(model.cost[copies] == model.cost[heads]) & (kinds[copies] == kinds[heads])]
    if not len(copies):
        return None
    heads, sizes = np.unique(leader[copies], return_counts=True)
    members = np.append(heads, copies)
    members, first = members[np.argsort(leader[members], kind="stable")], offsets(sizes + 1)
    step = Merged(model.origin[members], first, model.lower[members], model.upper[members])
    lower, upper = model.lower.copy(), model.upper.copy()
    for bounds, infinity in (lower, -INFINITY), (upper, INFINITY):
        endless = bounds[members] == infinity
        sums = segment_sums(np.where(endless, 0, bounds[members]), first)
        bounds[heads] = np.where(np.logical_or.reduceat(endless, first[:-1]), infinity, sums)
    return model.with_bounds(lower, upper).without_columns(copies, step, model.low, model.high)


def _leaders(keys: Array) -> Array | None:
    """Return for each key the first place that has it, or None if all keys differ."""
    ordered = np.sort(keys)
    if not (ordered[1:] == ordered[:-1]).any():
        return None
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return first[group]


def _confirmed(matrix: Matrix, leader: Array) -> Array:
    """Return the rows that truly equal an earlier `leader`, which only a hash has proposed."""
    lengths = matrix._lengths()
    copies = np.flatnonzero((leader != np.arange(len(leader))) & (lengths == lengths[leader]))
    ours, theirs = matrix._take(copies), matrix._take(leader[copies])
    differs = (ours._indices != theirs._indices) | (ours._data != theirs._data)
    return np.delete(copies, ours._row_of()[differs])
