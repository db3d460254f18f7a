"""The dynamic program of csrc/ip/forest.h in Python integers, for numbers that outgrow C's words.

It is the plain form of that program: tables by rising cost, pruned by the gap and by the range of
the remaining items, without prices or meeting in the middle.
"""

import math
from collections.abc import Callable
from functools import partial
from operator import add
from typing import Any

import numpy as np

from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore.ip._instance import Forest
from bdcore.linalg._numbers import Array

TRANSITION_WORK = 40  # in transitions of the C code
STATE_BYTES = 400

Sums = tuple[int, ...]
# A trail is None, or (earlier trail, column, value), or (earlier trail, None, a child's trail).
Entry = tuple[int, Sums, Any, Any]  # cost, sums, and the last two parts of a trail
Table = dict[Sums, tuple[int, Any]]


def minimise_big(
    forest: Forest,
    rhs: Array,
    least: Array,
    first: Array,
    costs: Array,
    cutoff: int,
    work: int,
    budget: Budget,
) -> tuple[Array, Array, int, bool, int]:
    """Return (h, solved roots, bound, finished, work), as the C code does."""
    tables = [part.tolist() for part in np.split(costs, first[1:-1])]
    program = _Program(forest, rhs.tolist(), least.tolist(), tables, work, budget)
    h, solved = np.zeros(len(least), object), np.zeros(len(forest.parent), bool)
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
        least: list[int],
        costs: list[list[int]],
        work_limit: int,
        budget: Budget,
    ) -> None:
        self.forest, self.least, self.costs = forest, least, costs
        self.work, self.work_limit, self.budget = 0, work_limit, budget
        self.lines = [v.tolist() for v in np.split(forest.entries, forest.first_entry[1:-1])]
        self.sides = [rhs[a:b] for a, b in zip(forest.first_row, forest.first_row[1:], strict=False)]
        self.children: list[list[int]] = [[] for _ in range(len(forest.parent) + 1)]
        for v, parent in enumerate(forest.parent.tolist()):
            self.children[parent].append(v)
        self.pivots = {j for v in np.flatnonzero(forest.is_leaf) for j in self._pivot(v)}
        self.tables: dict[int, Table] = {}
        self.floors: dict[int, int] = {}  # the sum of the least costs of the leaves below
        self.excess: Any = math.inf  # the least amount by which a dropped state passed its limit

    def _columns(self, v: int) -> range:
        return range(self.forest.first_column[v], self.forest.first_column[v + 1])

    def _pivot(self, v: int) -> list[int]:
        """Leave the widest columns of a leaf alone in their rows, so that they are solved for."""
        columns, sides, pivots = self._columns(v), self.sides[v], []
        for r in range(-len(sides), 0):
            self.budget.check()
            usable = [j for j in columns if self.lines[j][r] and len(self.costs[j]) > 2]
            if not usable:
                continue
            pivots.append(max(usable, key=lambda j: len(self.costs[j])))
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

    def _items(self, v: int, gap: int) -> list[tuple[list[Entry], list[int] | None]]:
        """Return each item's entries, with costs above its floor, and a column's vector."""
        items: list[tuple[list[Entry], list[int] | None]] = []
        for u in self.children[v]:
            table, floor = self.tables[u].items(), self.floors[u]
            entries = [(cost - floor, sums, None, trail) for sums, (cost, trail) in table]
            items.append((sorted(entries, key=lambda entry: entry[0]), None))
        for j in sorted(self._columns(v), key=lambda j: (j in self.pivots, len(self.costs[j]))):
            line, values = self.lines[j], enumerate(self.costs[j], self.least[j])
            kept = [(h, cost) for h, cost in values if self._within(cost, gap)]
            items.append(([(cost, tuple(a * h for a in line), j, h) for h, cost in kept], line))
        return items

    def _merge(self, v: int, limit: int) -> Table:
        sides, width = self.sides[v], int(self.forest.width[v])
        above, gap = width - len(sides), limit - sum(self.floors[u] for u in self.children[v])
        items = self._items(v, gap)
        # What the items after each one can add confines the sums on the node's own rows.
        boxes = [[(side, side) for side in sides]]
        for entries, _ in reversed(items):
            added = list(zip(*(entry[1][above:] for entry in entries), strict=True))
            pairs = zip(boxes[-1], added, strict=True)
            boxes.append([(low - max(a), high - min(a)) for (low, high), a in pairs])
        if not all(low <= 0 <= high for low, high in boxes.pop()):
            return {}
        states: Table = {(0,) * width: (0, None)}
        for entries, line in items:
            states = self._add(states, entries, line, list(enumerate(boxes.pop(), above)), gap)
        return {sums[:above]: (cost + limit - gap, trail) for sums, (cost, trail) in states.items()}

    def _add(
        self,
        states: Table,
        entries: list[Entry],
        line: list[int] | None,
        box: list[tuple[int, tuple[int, int]]],
        gap: int,
    ) -> Table:
        after: Table = {}
        most_states = self.budget.memory_left() // STATE_BYTES
        for sums, (cost, trail) in states.items():
            begin, end = 0, len(entries)
            for c, (low, high) in box:
                if line and line[c]:
                    start = sums[c] + entries[0][1][c]
                    near, far = (low, high) if line[c] > 0 else (high, low)
                    begin = max(begin, -((start - near) // line[c]))
                    end = min(end, (far - start) // line[c] + 1)
            for extra, added, column, choice in entries[begin:end] if begin < end else ():
                self.work += TRANSITION_WORK
                if not self._within(total := cost + extra, gap):
                    if line is None:
                        break
                    continue
                key = tuple(map(add, sums, added))
                inside = all(low <= key[c] <= high for c, (low, high) in box)
                if inside and (key not in after or total < after[key][0]):
                    after[key] = total, (trail, column, choice)
            self.work += TRANSITION_WORK
            if self.work > self.work_limit or len(after) > most_states:
                raise OutOfBudget("memory")
            self.budget.check()
        return after
