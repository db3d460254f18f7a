"""The border to the search in machine words: what fits, and what its numbers mean."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from bdcore._native.branch import NONE, Tree
from bdcore._native.core import Budget
from bdcore.linalg import Array, Number, largest
from bdcore.solver.native._objective import INFINITY
from bdcore.solver.native.branch._rows import Box, Range, Rows

# An objective that takes fractions is counted in these parts, so that most values are met exactly.
FINE = 720_720
LARGEST_FINE_COST = 1 << 24
NANOSECONDS = 2  # in a unit of the search's work

# Tests set these two; see csrc/branch/search.h.
eager = False
tamper: Callable[[list[float]], Sequence[float]] | None = None


@dataclass(frozen=True)
class Node:
    """A box that must be searched, or if it is not `binding`, one that is only worth a try."""

    box: Box
    basis: Sequence[int]
    bound: Any = -INFINITY
    binding: bool = True


def _words(box: Box) -> Array:
    """An end that is too far out for a word becomes infinite."""
    ends = [(max(low, -NONE), min(high, NONE)) for low, high in box]
    return np.array(ends, np.int64).reshape(len(box), 2)


def _meets_words(ends: Range) -> bool:
    return bool(ends[0] < NONE and ends[1] > -NONE)


class Words:
    """The search of csrc/branch. Its objective is `weight` times that of the rows."""

    def __init__(self, rows: Rows, weight: int, integral: bool, seed: int, budget: Budget) -> None:
        self.rows, self.weight, self.integral = rows, weight, integral
        cost = np.array(rows.cost, np.int64) * weight
        priced, columns = np.flatnonzero(cost), rows.part.integer[: len(cost)]
        # The search finds the integer rows itself.
        integer = np.concatenate([columns, [integral], np.zeros(len(rows.sides), bool)])
        self.tree = Tree(
            np.append(0, rows.start + len(priced)).astype(np.int64),
            np.append(priced, rows.index).astype(np.int32),
            np.append(cost[priced], rows.entry.astype(np.int64)),
            integer.astype(np.uint8),
            _words([*rows.box, (-INFINITY, INFINITY), *rows.sides]),
            any(NONE <= abs(end) < INFINITY for ends in rows.box + rows.sides for end in ends),
            seed % (1 << 64),
            budget,
            eager,
            tamper,
        )
        self.points = 0
        self.value: Number | float = INFINITY

    @staticmethod
    def of(rows: Rows, integral: bool, value: Any, seed: int, budget: Budget) -> Words | None:
        """Return a search without nodes, or None if the program or a point's value is too large."""
        dearest = max(map(abs, rows.cost), default=0)
        if max(dearest, largest(rows.entry)) >= NONE:
            return None
        if not all(map(_meets_words, rows.box + rows.sides)):
            return None
        for weight in (1,) if integral or dearest > LARGEST_FINE_COST else (FINE, 1):
            if value == INFINITY or abs(value) * weight < NONE // 2:
                return Words(rows, weight, integral, seed, budget)
        return None

    def open(self, node: Node) -> bool:
        """Hand a node over, unless an end that a branch made would be lost."""
        for ends, own in zip(node.box, self.rows.box, strict=True):
            if ends != own and any(
                abs(e) >= NONE and e != o for e, o in zip(ends, own, strict=True)
            ):
                return False
        bound = -NONE if node.bound == -INFINITY else math.floor(node.bound * self.weight)
        self.tree.open(_words(node.box), min(max(bound, -NONE), NONE - 1))
        return True

    def cut_off(self, value: Any, point: Array) -> bool:
        """Seek only points below a value from here on. Tell whether a word can hold it."""
        upper = math.ceil(value * self.weight) - self.integral
        if abs(upper) >= NONE:
            return False
        if value < self.value:
            near = [min(max(round(x), -NONE), NONE) for x in point[: len(self.rows.box)]]
            self.tree.cut_off(upper, np.array(near, np.int64))
            self.value = value
        return True

    def advance(self, work: int, budget: Budget) -> int:
        before = self.tree.progress()["work"]
        self.tree.advance(min(work // NANOSECONDS + 1, NONE), budget.threads, budget)
        return (self.tree.progress()["work"] - before) * NANOSECONDS

    def new_point(self) -> list[Number] | None:
        seen, self.points = self.points, self.tree.progress()["points"]
        return self.tree.point().tolist() if self.points > seen else None

    def has_nodes(self) -> bool:
        progress = self.tree.progress()
        return progress["open"] + progress["referred"] > 0

    def bound(self) -> Any:
        """Return what no better point in its nodes is below."""
        return self._unweighted(self.tree.bound())

    def take(self) -> Node | None:
        """Remove a box that floating point could not settle."""
        if not self.tree.progress()["referred"]:
            return None
        ends, places, bound, binding = self.tree.take()
        basis = np.delete(places, len(ends)).tolist()  # the objective has no place
        return Node(self._box(ends), basis, self._unweighted(bound), binding)

    def lend(self) -> tuple[int, Box] | None:
        """Return the number of open nodes, and the box of the one with the least bound."""
        count, ends = self.tree.lend()
        return (count, self._box(ends)) if count else None

    def raise_bound(self, box: Box, bound: Any) -> None:
        """Record that no point is below a bound in a box that was lent."""
        if bound != -INFINITY and (least := math.floor(min(bound * self.weight, NONE - 1))) > -NONE:
            self.tree.raise_bound(_words(box), least)

    def _box(self, ends: Array) -> Box:
        return [
            (own[0] if low == -NONE else low, own[1] if high == NONE else high)
            for (low, high), own in zip(ends.tolist(), self.rows.box, strict=True)
        ]

    def _unweighted(self, bound: int) -> Any:
        return Fraction(bound, self.weight) if abs(bound) < NONE else math.copysign(INFINITY, bound)
