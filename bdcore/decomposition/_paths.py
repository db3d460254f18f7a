"""What saturation and shortening share: a walk up the forest, and a limit on their work."""

from collections.abc import Iterator

import numpy as np

from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore.decomposition._forest import chains, intervals
from bdcore.linalg import Array


class Allowance:
    """A count of entries that may still be visited. Unlike a clock, it is repeatable."""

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

    def expect(self, seconds: float) -> None:
        """Refuse a step that cannot be interrupted, if it would end after the deadline."""
        if seconds > self._budget.remaining():
            raise OutOfBudget("time")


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
