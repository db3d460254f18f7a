"""What saturation and shortening share: a walk up the forest, and a limit on their work."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore._native.tidy import Desk, Line
from bdcore.decomposition._forest import chains, intervals
from bdcore.linalg import Array

CALL_WORK = 500  # that a call from Python costs
FLINT_WORK = 30  # that an entry's way to FLINT and back costs


class Allowance:
    """Work that may still be done. Unlike a clock, the count is repeatable."""

    def __init__(self, work: float, budget: Budget) -> None:
        self.left, self._budget = work, budget

    def spend(self, work: float) -> None:
        self.left -= work
        if self.left < 0:
            raise OutOfBudget("work")
        try:
            self._budget.check()
        except OutOfBudget:
            self.left = 0
            raise

    def sweep(self, desk: Desk, *arguments: Any, **named: Any) -> Line:
        """Sweep, and pay for it."""
        before = desk.spent
        line = desk.sweep(*arguments, **named)
        self.spend(desk.spent - before + CALL_WORK)
        return line

    def expect(self, seconds: float) -> None:
        """Refuse a step that cannot be interrupted, if it would end after the deadline."""
        if seconds > self._budget.remaining():
            raise OutOfBudget("time")


def size(rows: Iterable[Line]) -> int:
    """Return the greatest absolute entry."""
    return max([row.largest for row in rows], default=0)


def paths_upward(parents: Array, chosen: Array | None = None) -> Iterator[tuple[list[int], int]]:
    """Yield each maximal path without a fork, lowest row first, and how many rows are below it.

    Those rows are the ones that were yielded last. With `chosen`, the other rows are left out, and
    a row is named by its place among the chosen.
    """
    chosen = np.arange(len(parents)) if chosen is None else chosen
    weights = np.bincount(chosen, minlength=len(parents))
    starts, ends = (bounds[chosen] for bounds in intervals(parents, weights))
    order = np.argsort(-starts)
    chain_of = chains(parents)[0][chosen[order]]
    edges = np.flatnonzero(np.diff(chain_of, prepend=-1, append=-1)).tolist()
    rows, below = order.tolist(), (ends - starts - 1)[order].tolist()
    for k in range(len(edges) - 1):
        yield rows[edges[k] : edges[k + 1]], below[edges[k]]
