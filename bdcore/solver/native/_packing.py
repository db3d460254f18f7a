"""The dynamic program for a single inequality, where states dominate each other."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bdcore._native import packing as native
from bdcore._native.core import Budget
from bdcore.linalg import Array
from bdcore.solver.native._part import Part
from bdcore.solver.native._run import Run

UNIT = 2  # nanoseconds, for each unit that the C code counts
COLUMN = 600  # nanoseconds, to hand one entry of a point to the run


@dataclass
class Packing:
    """Each variable starts at the end of its range that leaves the most slack, in `start`.

    The `items` are those whose cost falls from there. A step of one moves it by `direction`, takes
    `weight` off the slack, and takes `profit` off the objective, whose value at the start is `top`.
    """

    start: Array
    top: int
    items: Array
    direction: Array
    weight: Array
    profit: Array
    count: Array
    table: native.Table | None = None

    @staticmethod
    def of(part: Part) -> Packing | None:
        """Return the part as a packing, if it is one and its sums fit machine words."""
        if part.matrix.shape[0] != 1 or len(part.slack_rows) != 1 or part.nonlinear():
            return None
        row = np.zeros(part.size, part.matrix._data.dtype)
        row[part.matrix._indices] = part.matrix._data
        row, side = row[:-1] * row[-1], part.rhs[0] * int(row[-1])
        lower, upper, cost = part.lower[:-1], part.upper[:-1], part.objective.linear[:-1]
        rising = np.where(row == 0, cost >= 0, row > 0)
        start = np.where(rising, lower, upper)
        if float in set(map(type, start.tolist())):
            return None
        used = np.flatnonzero(start != 0)
        room = side - sum(row[used].astype(object) * start[used])
        if not 0 <= room <= min(part.upper[-1], 1 << native.BITS - 1) or part.lower[-1]:
            return None  # if the slack's own bound can bind, a lighter state may be of no use
        direction = np.where(rising, 1, -1)
        items = np.flatnonzero((abs(row) <= room) & (lower < upper) & ((cost < 0) == rising))
        items = items[cost[items] != 0]
        weight, profit = abs(row[items]).astype(np.int64), abs(cost[items])
        far = np.where(rising, upper, lower)[items]
        reach = start[items] + direction[items] * (room // weight)
        count = abs(np.where(rising[items] == (far < reach), far, reach) - start[items])
        if max(count @ weight.astype(object), count @ profit) >> native.BITS:
            return None
        return Packing(
            np.append(start, np.array([room], object)),
            sum(cost[used] * start[used]),
            items,
            direction[items],
            weight,
            profit.astype(np.int64),
            count.astype(np.int64),
        )

    def advance(self, run: Run, work: int, budget: Budget) -> int:
        """Go on for about `work` nanoseconds, and tell the run what is known, however it ends."""
        before = -COLUMN * len(self.start) if self.table is None else UNIT * self.table.spent
        if self.table is None:
            self.table = native.Table(self.weight, self.profit, self.count, self.start[-1], budget)
        table, known = self.table, -1 if run.point is None else max(self.top - run.value, -1)
        try:
            table.run(int(known), 1 + work // UNIT, budget)
        finally:
            best, bound = table.progress()
            if self.top - best < run.value:
                run.offer(self._point(table.solution()))
                before -= COLUMN * len(self.start)
            run.raise_bound(self.top - bound)
        return UNIT * table.spent - before

    def _point(self, steps: Array) -> Array:
        x, moved = self.start.copy(), np.flatnonzero(steps)
        x[self.items[moved]] += (self.direction * steps)[moved].astype(object)
        x[-1] -= int(steps @ self.weight)
        return x
