"""The method "branch": the search in machine words, and exact simplex steps for what it refers."""

import heapq
import math
from fractions import Fraction
from itertools import count
from typing import Any

from bdcore._native.core import Budget
from bdcore.solver._options import Options
from bdcore.solver.native._method import Method
from bdcore.solver.native._objective import INFINITY
from bdcore.solver.native._part import Part
from bdcore.solver.native._run import Run
from bdcore.solver.native.branch._exact import AT_LOWER, BASIC, Optimal, Simplex, Unbounded
from bdcore.solver.native.branch._rows import Rows
from bdcore.solver.native.branch._words import Node, Words

MOST_TABLEAU_ENTRIES = 1 << 25
MOST_VARIABLES = 65_000  # csrc/branch/proof/model.h derives its limits for fewer than 2^16
SLICE = 50_000_000  # of work, between two looks at the run
OVERHEAD = 20_000  # the work of one such look
PLUNGE = 64  # exact nodes that follow one another before the least bound gets its turn


class Branch(Method):
    """Every better point is in a node of `words`, in `waiting`, or in `current`."""

    title = "branch and bound"

    def __init__(self, part: Part, run: Run, options: Options) -> None:
        super().__init__(part, run, options)
        self.rows: Rows | None = None
        self.words: Words | None = None
        self.waiting: list[tuple[Any, int, Node]] = []  # a heap: least bound, then oldest
        self.current: tuple[Node, Simplex] | None = None
        self.serial = count()
        self.plunged = self.spent = 0
        self.overrun = 0  # the work by which the last turn passed its limit
        self.bounds: list[tuple[int, Any]] = []  # the bound at some earlier amounts of work

    @staticmethod
    def refusal(part: Part) -> str | None:
        rows, columns = len(part.rhs), part.variables
        fractions = 2 * int((~part.integer[:columns]).sum())  # each bound may need a row
        if rows * columns > MOST_TABLEAU_ENTRIES or rows + columns + fractions > MOST_VARIABLES:
            return f"{rows} rows and {columns} columns are too many for a dense tableau"
        return part.nonlinear()

    def advance(self, work: int, budget: Budget) -> int:
        before = self.spent
        if self.rows is None:
            rows = Rows.of(self.part)
            self._start(rows, budget)
            self.rows = rows
            self.spent += 10 * OVERHEAD + 50 * len(rows.entry) + 2000 * self.part.size
        while not self.run.settled:
            budget.check()
            left = max(before + work - self.spent, 0)
            self.spent += self._step(self.rows, min(left, SLICE + self.spent // 16), budget)
            self._report()
            if self.spent - before >= work:
                break
        self.overrun = max(self.spent - before - work, 0)
        return self.spent - before

    def least_turn(self) -> int:
        """Neither the first linear program nor a task of the search can pause."""
        rows, columns = len(self.part.rhs), self.part.variables
        first = 4000 * (rows + columns) + rows * columns * (8 + min(rows, columns) // 16)
        return max(super().least_turn(), self.overrun if self.spent else first)

    def remaining(self) -> float | None:
        """The bound tends to rise by equal steps as the work doubles. Extend that to the value."""
        earlier = [(work, bound) for work, bound in self.bounds if 4 * work <= self.spent]
        if not earlier or self.run.point is None:
            return None
        (work, bound), latest = earlier[-1], self.bounds[-1][1]
        if latest <= bound:
            return None
        steps = float(
            min(max(self.run.value - self.run.integral - latest, 0) / (latest - bound), 64)
        )
        return self.spent * math.expm1(min(steps * math.log(self.spent / work), 64))

    def _start(self, rows: Rows, budget: Budget) -> None:
        """Begin at the root, in machine words if they hold the program."""
        run = self.run
        self.words = Words.of(rows, run.integral, run.value, self.options.seed, budget)
        self.waiting, self.current = [], None
        self._open(Node(rows.box, [AT_LOWER] * len(rows.box) + [BASIC] * len(rows.sides)))

    def _open(self, node: Node) -> None:
        if self.words is None or not self.words.open(node):
            heapq.heappush(self.waiting, (node.bound, next(self.serial), node))

    def _step(self, rows: Rows, work: int, budget: Budget) -> int:
        run = self.run
        if self.words and run.point is not None and not self.words.cut_off(run.value, run.point):
            self._start(rows, budget)
        if self.current is None and self.words and (node := self.words.take()):
            self._begin(rows, node)
        elif self.current is None and self.waiting and not self._is_turn_of_words():
            self._begin(rows, heapq.heappop(self.waiting)[2])
        elif self.current is not None:
            return self._pivot(rows, *self.current)
        elif self.words:
            try:
                return OVERHEAD + self.words.advance(work, budget)
            finally:
                if (point := self.words.new_point()) is not None:
                    run.offer(rows.with_slacks(point))
                self._report()
        return OVERHEAD + (self.current[1].work if self.current else 0)

    def _is_turn_of_words(self) -> bool:
        return self.words is not None and self.words.has_nodes() and next(self.serial) % 2 == 0

    def _is_hopeless(self, bound: Any) -> bool:
        if self.run.integral and not isinstance(bound, float):
            bound = math.ceil(bound)
        return bool(bound >= self.run.value)

    def _begin(self, rows: Rows, node: Node) -> None:
        empty = self._is_hopeless(node.bound) or any(low > high for low, high in node.box)
        self.current = None if empty else (node, Simplex(rows, node.box, node.basis))

    def _pivot(self, rows: Rows, node: Node, simplex: Simplex) -> int:
        result = simplex.step()
        if isinstance(result, Unbounded):
            self.run.offer_ray(rows.with_slacks(result.ray, ray=True))
        elif isinstance(result, Optimal) and not self._is_hopeless(result.value):
            self._split(rows, node, result)
        elif result is not None:
            self.current = None
        return simplex.work

    def _split(self, rows: Rows, node: Node, best: Optimal) -> None:
        """Take the optimum of a node as a point, or branch where it is farthest from an integer."""
        whole, x = self.part.integer, best.x
        fractional = [j for j, value in enumerate(x) if isinstance(value, Fraction) and whole[j]]
        if not fractional:
            self.run.offer(rows.with_slacks(x))
        if not fractional or not node.binding:
            self.current = None
            return
        j = max(fractional, key=lambda j: min(x[j] % 1, -x[j] % 1))
        (low, high), below = node.box[j], math.floor(x[j])
        sides = [(low, below), (below + 1, high)]
        near, far = (
            Node([*node.box[:j], ends, *node.box[j + 1 :]], best.basis, best.value)
            for ends in (sides if round(x[j]) == below else reversed(sides))
        )
        self._open(far)
        self.plunged += 1
        if self.words is None and self.plunged % PLUNGE:
            self._begin(rows, near)
        else:
            self._open(near)
            self.current = None

    def _report(self) -> None:
        bounds = [self.words.bound() if self.words else INFINITY]
        bounds += [entry[0] for entry in self.waiting[:1]]
        if self.current is not None and self.current[0].binding:
            bounds.append(self.current[0].bound)
        self.run.raise_bound(bound := min(bounds))
        if not isinstance(bound, float):
            if len(self.bounds) > 1 and 4 * self.bounds[-1][0] < 5 * self.bounds[-2][0]:
                self.bounds.pop()
            self.bounds.append((self.spent, bound))
