"""The method blocks: rows with no common column are solved whole, and the others get prices."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bdcore._errors import OutOfBudget
from bdcore._native import blocks as native
from bdcore._native.core import Budget
from bdcore.linalg import Array, offsets, product
from bdcore.solver._options import Options
from bdcore.solver.native._method import Method
from bdcore.solver.native._part import Part
from bdcore.solver.native._run import Run

UNIT = 2  # nanoseconds, for each unit that the C code counts
MOST_ENTRIES = 100_000
MOST_CELLS = 1 << 21  # of one block's tables, counting each value of each column
LEAST_COVER = 0.75  # the share of the columns that the blocks must hold
SCALE = 1 << 12  # prices are multiples of 1 / (SCALE · the largest entry), if there are bits for it
HEADROOM = 16  # a price must be able to pass the largest cost by this factor
TOO_LONG = "its sums do not fit machine words"


@dataclass(frozen=True)
class Layout:
    """A part in the terms of blocks.h. Column k is (x − origin)·sign for x = columns[k]."""

    columns: Array
    origin: Array  # by column of the part, without the slacks
    sign: Array
    blocks: int
    cost: Array
    upper: Array
    first: Array
    column: Array
    entry: Array
    low: Array
    high: Array
    scale: int
    most_price: int


class Blocks(Method):
    title = "whole blocks"

    def __init__(self, part: Part, run: Run, options: Options) -> None:
        super().__init__(part, run, options)
        layout = _layout(part)
        assert isinstance(layout, Layout)
        self._layout = layout
        self._offset = layout.origin @ part.objective.linear[: part.variables]
        self._dearest = int(np.maximum(layout.cost, 0) @ layout.upper)
        self._search: native.Search | None = None
        self._forecast = 0.0

    @staticmethod
    def refusal(part: Part) -> str | None:
        layout = _layout(part)
        return layout if isinstance(layout, str) else None

    def advance(self, work: int, budget: Budget) -> int:
        try:
            search = self._search = self._search or native.Search(self._layout, budget)
            before = search.spent
            try:
                search.run(self.run.value - self._offset, 1 + work // UNIT, budget)
            finally:
                self._report(search)
        except OutOfBudget as stop:
            if stop.args == ("time",):
                raise
            self._search, self.stalled = None, "the open nodes grew too many"
            return work
        return UNIT * (search.spent - before)

    def remaining(self) -> float | None:
        return UNIT * self._forecast or None

    def _report(self, search: native.Search) -> None:
        part, layout = self.part, self._layout
        bound, value, steps, self._forecast = search.progress()
        if value is not None and value + self._offset < self.run.value:
            x = np.append(layout.origin, np.zeros(len(part.slack_rows), object))
            x[layout.columns] += layout.sign[layout.columns] * steps
            slack_signs = product(part.matrix, (np.arange(part.size) >= part.variables) * 1)
            missing = (part.rhs - product(part.matrix, x)) * slack_signs
            x[part.variables :] = missing[part.slack_rows]
            self.run.offer(x)
        self.run.raise_bound(math.inf if bound > self._dearest else bound + self._offset)


def _layout(part: Part) -> Layout | str:
    """Return the part with its blocks first, or say why the method does not apply."""
    matrix, n = part.matrix, part.variables
    if matrix.shape[0] < 2 or matrix.nnz > MOST_ENTRIES:
        return f"it takes two rows or more, and at most {MOST_ENTRIES} entries"
    if refusal := part.continuous() or part.nonlinear():
        return refusal
    lower, upper = part.lower[:n], part.upper[:n]
    if float in set(map(type, [*lower, *upper])):
        return "a variable has an infinite bound"
    kept = matrix._indices < n
    row, column = matrix._row_of()[kept], matrix._indices[kept].astype(np.int64)
    entry, ranges = matrix._data[kept].astype(object), upper - lower
    mass = abs(entry) @ np.maximum(ranges, 1)[column] + sum(ranges)
    if mass >> native.BITS:
        return TOO_LONG
    entry, ranges = entry.astype(np.int64), ranges.astype(np.int64)
    first = offsets(np.bincount(row, minlength=matrix.shape[0]))
    low, high = _sides(part, row, entry * ranges[column])
    blocks = _disjoint_rows(first, column, entry, ranges, low, high)
    if len(blocks) < 2 or np.diff(first)[blocks].sum() < LEAST_COVER * n:
        return "no rows with small sides and unlike entries split the columns between them"

    # Turn each block so that it has the smaller room, then its columns so that their weights are
    # positive. A turned column starts at its upper bound.
    turn, sign = np.ones(len(low), np.int64), np.ones(n, np.int64)
    for i in blocks:
        span = slice(first[i], first[i + 1])
        rising, falling = _rooms(entry[span] * ranges[column[span]], low[i], high[i])
        turn[i] = 1 if rising <= falling else -1
        sign[column[span]] = turn[i] * np.sign(entry[span])
    moved = np.zeros(len(low), np.int64)
    np.add.at(moved, row, entry * (ranges * (sign < 0))[column])
    low, high = np.where(turn > 0, (low - moved, high - moved), (moved - high, moved - low))
    rows = np.append(blocks, np.delete(np.arange(len(low)), blocks))
    places = np.concatenate([np.arange(first[i], first[i + 1]) for i in rows])
    inner = column[places[: np.diff(first)[blocks].sum()]]
    columns = np.append(inner, np.delete(np.arange(n), inner))

    cost = part.objective.linear[:n] * sign
    half, total = 1 << native.BITS - 1, 1 + abs(cost) @ np.maximum(ranges, 1).astype(object)
    most_price = half // (2 * mass + len(low))
    scale = min(half // total, most_price // (HEADROOM * max(1, *abs(cost))))
    if scale < 1:
        return TOO_LONG
    return Layout(
        columns,
        np.where(sign > 0, lower, upper),
        sign,
        len(blocks),
        cost[columns].astype(np.int64),
        ranges[columns],
        offsets(np.diff(first)[rows]),
        np.argsort(columns)[column[places]],
        (entry * sign[column] * turn[row])[places],
        low[rows],
        high[rows],
        min(scale, SCALE * int(abs(entry).max())),
        most_price,
    )


def _sides(part: Part, row: Array, swings: Array) -> tuple[Array, Array]:
    """Return each row's range without its slack, measured from the lower bounds.

    It is cut down to what the row can reach, and crosses if that leaves nothing.
    """
    n, rest = part.variables, part.rhs - product(part.matrix, part.lower)
    low, high = rest.copy(), rest.copy()
    signs = product(part.matrix, (np.arange(part.size) >= n) * 1)[part.slack_rows]
    least, most = np.zeros((2, len(rest)), np.int64)
    np.add.at(least, row, np.minimum(swings, 0))
    np.add.at(most, row, np.maximum(swings, 0))
    for i, sign, start, end in zip(
        part.slack_rows, signs, part.lower[n:], part.upper[n:], strict=True
    ):
        if sign > 0:
            low[i] = int(least[i]) if end == math.inf else rest[i] - (end - start)
        else:
            high[i] = int(most[i]) if end == math.inf else rest[i] + (end - start)
    low, high = np.clip(low, least, most + 1), np.clip(high, least - 1, most)
    return low.astype(np.int64), high.astype(np.int64)


def _rooms(swings: Array, low: int, high: int) -> tuple[int, int]:
    """Return how far a row's sum may rise from its least value, and fall from its greatest."""
    return int(high - swings[swings < 0].sum()), int(swings[swings > 0].sum() - low)


def _disjoint_rows(
    first: Array, column: Array, entry: Array, ranges: Array, low: Array, high: Array
) -> list[int]:
    """Choose blocks, shortest first. A row of like entries would bound no better than its price."""
    lengths, sizes = np.diff(first), abs(entry)
    rows = np.flatnonzero(lengths)
    unlike = np.minimum.reduceat(sizes, first[rows]) < np.maximum.reduceat(sizes, first[rows])
    rows = rows[unlike & (low <= high)[rows]]
    taken, blocks = np.zeros(len(ranges), bool), []
    for i in rows[np.argsort(lengths[rows], kind="stable")].tolist():
        columns = column[first[i] : first[i + 1]]
        if not taken[columns].any():
            room = min(_rooms(entry[first[i] : first[i + 1]] * ranges[columns], low[i], high[i]))
            if (room + 1) * int(np.maximum(ranges[columns], 1).sum()) <= MOST_CELLS:
                taken[columns] = True
                blocks.append(i)
    return blocks
