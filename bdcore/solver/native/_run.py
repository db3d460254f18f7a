"""The state of one native solve: what is known so far, and how much work is left."""

import math
from collections.abc import Callable
from fractions import Fraction

from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore.linalg._numbers import Array, Number
from bdcore.solver.native._objective import INFINITY, Objective

UNLIMITED = 1 << 62


class Run:
    """The best point and the proved bound of a minimisation. Both only ever improve.

    The value without a point is infinite, and so is the bound that proves infeasibility.
    """

    def __init__(self, objective: Objective, budget: Budget, work: int = UNLIMITED) -> None:
        self.objective, self.budget = objective, budget
        self.work_left, self.work = work, 0
        self.report: Callable[[], None] = lambda: None  # called after each improvement
        self.point: Array | None = None
        self.value: Number | float = INFINITY
        self.bound: Number | float = -INFINITY

    @property
    def settled(self) -> bool:
        return self.bound >= self.value

    def offer(self, point: Array) -> None:
        """Keep a feasible point if it is the best so far."""
        value = self.objective.value(point)
        if value < self.value:
            self.point, self.value = point, value
            self.report()

    def raise_bound(self, bound: Number | float, weight: int = 1) -> None:
        """Record that no solution better than the best point is below bound / weight."""
        if not isinstance(bound, float):
            bound = Fraction(bound, weight)
            bound = bound if self.objective.functions else math.ceil(bound)
        if bound > self.bound:
            self.bound = min(bound, self.value)
            self.report()

    def spend(self, work: int) -> None:
        self.work += work
        self.work_left -= work

    def is_stopped(self) -> bool:
        """Tell whether the budget has run out. It stays so, and its next check raises."""
        try:
            self.budget.check()
        except (OutOfBudget, KeyboardInterrupt):
            return True
        return False
