"""The dynamic program of csrc/ip/forest.h in Python integers, for numbers that outgrow C's words.

It is the plain form of that program: tables by rising cost, pruned by the gap and by the range of
the remaining items, without prices or meeting in the middle.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from operator import add
from typing import Any

import numpy as np

from bdcore._errors import OutOfBudget
from bdcore.linalg import Array
from bdcore.solver.native._instance import Forest
from bdcore.solver.native._run import Run

TRANSITION_WORK = 40  # in transitions of the C code
STATE_BYTES = 400

Sums = tuple[int, ...]
# A trail is None, or (earlier trail, column, value), or (earlier trail, None, a child's trail).
Table = dict[Sums, tuple[int, Any]]
Box = list[tuple[int, int, int]]  # coordinate, least, greatest
Choices = Iterator[tuple[int, Sums, int | None, Any]]  # cost, sums, and the end of a trail


@dataclass(frozen=True)
class Column:
    """`values` integers from `least` on, with a cost for each, or for the ends if linear."""

    least: int
    values: int
    costs: list[int]

    def cost(self, h: int) -> int:
        if len(self.costs) == self.values:
            return self.costs[h - self.least]
        first, last = self.costs
        return first + (last - first) * (h - self.least) // (self.values - 1)

    def within(self, gap: int) -> tuple[int, int]:
        """Return the least and the greatest value that costs at most `gap`."""
        if len(self.costs) == self.values:
            kept = [h for h, cost in enumerate(self.costs, self.least) if cost <= gap]
            return kept[0], kept[-1]
        span, rise = self.values - 1, max(self.costs)
        steps = min(span, gap * span // rise) if rise else span
        start = self.least + (span - steps if self.costs[0] else 0)
        return start, start + steps


def minimise_big(
    forest: Forest, rhs: Array, columns: list[Column], cutoff: int, work: int, run: Run
) -> tuple[Array, Array, int, bool, int]:
    """Return (h, solved roots, bound, finished, work), as the C code does."""
    program = _Program(forest, rhs.tolist(), columns, work, run)
    h, solved = np.zeros(len(columns), object), np.zeros(len(forest.parent), bool)
    bound = start = 0
    try:
        for root in np.flatnonzero(forest.parent < 0).tolist():
            table = program.solve_tree(range(start, root + 1), cutoff - bound)
            start = root + 1
            for cost, trail in table.values():
                bound, solved[root] = bound + cost, True
                _unwind(trail, h)
    except OutOfBudget:
        return h, solved, bound, False, program.work
    return h, solved, bound, True, program.work


def _unwind(trail: Any, h: Array) -> None:
    stack = [trail]
    while stack:
        if (trail := stack.pop()) is not None:
            earlier, column, choice = trail
            stack.append(earlier)
            if column is None:
                stack.append(choice)
            else:
                h[column] = choice


class _Program:
    def __init__(
        self,
        forest: Forest,
        rhs: list[int],
        columns: list[Column],
        work_limit: int,
        run: Run,
    ) -> None:
        self.forest, self.columns = forest, columns
        self.work, self.work_limit, self.budget = 0, work_limit, run.budget
        self.pause = run.pause
        self.lines = [v.tolist() for v in np.split(forest.entries, forest.first_entry[1:-1])]
        self.sides = [
            rhs[a:b] for a, b in zip(forest.first_row, forest.first_row[1:], strict=False)
        ]
        self.children: list[list[int]] = [[] for _ in range(len(forest.parent) + 1)]
        for v, parent in enumerate(forest.parent.tolist()):
            self.children[parent].append(v)
        self.pivots = {j for v in np.flatnonzero(forest.is_leaf).tolist() for j in self._pivot(v)}
        self.tables: dict[int, Table] = {}
        self.floors: dict[int, int] = {}  # the sum of the least costs of the leaves below
        self.excess: Any = math.inf  # the least amount by which a dropped state passed its limit

    def _own(self, v: int) -> range:
        return range(self.forest.first_column[v], self.forest.first_column[v + 1])

    def _pivot(self, v: int) -> list[int]:
        """Leave the widest columns of a leaf alone in their rows, so that they are solved for."""
        columns, sides, pivots = self._own(v), self.sides[v], []
        for r in range(-len(sides), 0):
            self.budget.check()
            usable = [j for j in columns if self.lines[j][r] and self.columns[j].values > 2]
            if not usable:
                continue
            pivots.append(max(usable, key=lambda j: self.columns[j].values))
            for s in range(-len(sides), 0):
                a, b = self.lines[pivots[-1]][r], self.lines[pivots[-1]][s]
                if s != r and b:
                    vectors = [sides, *(self.lines[j] for j in columns)]
                    row = [a * vector[s] - b * vector[r] for vector in vectors]
                    common = math.gcd(*row) or 1
                    for vector, value in zip(vectors, row, strict=True):
                        vector[s] = value // common
        return pivots

    def solve_tree(self, nodes: range, cutoff: int) -> Table:
        for v in nodes:
            self.floors[v] = sum(self.floors[u] for u in self.children[v])
            if not self.children[v]:
                table = self._widen(partial(self._fill, range(v, v + 1)), cutoff)
                if not table or len(nodes) == 1:
                    return table
                self.floors[v] = min(cost for cost, _ in table.values())
        return self._widen(partial(self._fill, nodes), cutoff - self.floors[nodes[-1]])

    def _widen(self, fill: Callable[[int], Table], most: int) -> Table:
        gap = 0
        while gap <= most:
            self.excess, start = math.inf, self.work
            if (table := fill(gap)) or self.excess == math.inf or gap == most:
                return table
            quick = self.work - start < 300 * TRANSITION_WORK
            gap = min(most, max(gap + self.excess, 4 * gap if quick else 3 * gap // 2))
        return {}

    def _fill(self, nodes: range, gap: int) -> Table:
        for v in nodes:
            self.tables[v] = self._merge(v, self.floors[v] + gap)
            if not self.tables[v]:
                return {}
        return self.tables[nodes[-1]]

    def _within(self, cost: int, limit: int) -> bool:
        if cost > limit:
            self.excess = min(self.excess, cost - limit)
        return cost <= limit

    def _child(self, u: int) -> "_Item":
        floor, table = self.floors[u], self.tables[u]
        entries = [(cost - floor, sums, None, trail) for sums, (cost, trail) in table.items()]
        entries.sort(key=lambda entry: entry[0])

        def choices(sums: Sums, box: Box, room: int) -> Choices:
            return takewhile(lambda entry: self._within(entry[0], room), entries)

        return _Item([(min(a), max(a)) for a in zip(*table, strict=True)], choices)

    def _column(self, j: int, gap: int) -> "_Item":
        column, line = self.columns[j], self.lines[j]
        first, last = column.within(gap)
        for h in first - 1, last + 1:
            if 0 <= h - column.least < column.values:
                self._within(column.cost(h), gap)

        def choices(sums: Sums, box: Box, room: int) -> Choices:
            begin, end = first, last
            for c, low, high in box:
                if line[c]:
                    near, far = (low, high) if line[c] > 0 else (high, low)
                    begin = max(begin, -((sums[c] - near) // line[c]))
                    end = min(end, (far - sums[c]) // line[c])
            for h in range(begin, end + 1):
                self._spend()
                if self._within(cost := column.cost(h), room):
                    yield cost, tuple(a * h for a in line), j, h

        return _Item([(min(a * first, a * last), max(a * first, a * last)) for a in line], choices)

    def _merge(self, v: int, limit: int) -> Table:
        sides, width = self.sides[v], int(self.forest.width[v])
        above, gap = width - len(sides), limit - sum(self.floors[u] for u in self.children[v])
        order = sorted(self._own(v), key=lambda j: (j in self.pivots, self.columns[j].values))
        items = [*map(self._child, self.children[v]), *(self._column(j, gap) for j in order)]
        # What the items after each one can add confines the sums on the node's own rows.
        boxes = [[(c, side, side) for c, side in enumerate(sides, above)]]
        for item in reversed(items):
            boxes.append(
                [(c, a - item.ranges[c][1], b - item.ranges[c][0]) for c, a, b in boxes[-1]]
            )
        if not all(low <= 0 <= high for _, low, high in boxes.pop()):
            return {}
        states: Table = {(0,) * width: (0, None)}
        for item in items:
            states = self._add(states, item, boxes.pop(), gap)
        return {sums[:above]: (cost + limit - gap, trail) for sums, (cost, trail) in states.items()}

    def _add(self, states: Table, item: "_Item", box: Box, gap: int) -> Table:
        after: Table = {}
        most_states = self.budget.memory_left() // STATE_BYTES
        for sums, (cost, trail) in states.items():
            self._spend()
            for extra, added, column, choice in item.choices(sums, box, gap - cost):
                self._spend()
                key = tuple(map(add, sums, added))
                inside = all(low <= key[c] <= high for c, low, high in box)
                if inside and (key not in after or cost + extra < after[key][0]):
                    after[key] = cost + extra, (trail, column, choice)
                    if len(after) > most_states:
                        raise OutOfBudget("memory")
        return after

    def _spend(self) -> None:
        self.work += TRANSITION_WORK
        if self.pause is not None:
            self.pause(self.work)
        if self.work > self.work_limit:
            raise OutOfBudget("memory")
        self.budget.check()


@dataclass(frozen=True)
class _Item:
    """A column or a child's table: its range by coordinate, and its entries that suit a state."""

    ranges: list[tuple[int, int]]
    choices: Callable[[Sums, Box, int], Choices]
