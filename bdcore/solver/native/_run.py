"""The state of one native solve: what is known so far, and how much work is left."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from fractions import Fraction

from bdcore._errors import OutOfBudget, VerificationError
from bdcore._native.core import Budget
from bdcore.linalg import Array, Number, simplest, vector
from bdcore.solver.native._objective import INFINITY, Objective
from bdcore.solver.native._part import Part

UNLIMITED = 1 << 62


class Run:
    """The best point and the proved bound of a minimisation. Both only ever improve.

    The value without a point is infinite, and so is the bound that proves infeasibility. Any
    thread may offer points and bounds. `budget` and the count of work serve the dynamic program.
    """

    def __init__(self, objective: Objective, budget: Budget, work: int = UNLIMITED) -> None:
        self.objective, self.budget = objective, budget
        self.work_left, self.work = work, 0
        self.report: Callable[[], None] = lambda: None  # called after each improvement
        # Told of the work that is not yet counted, if the dynamic program may have to wait.
        self.pause: Callable[[int], None] | None = None
        self.part: Part | None = None
        self.integral = not objective.functions  # every solution's value is an integer
        self.point: Array | None = None
        self.value: Number | float = INFINITY
        self.bound: Number | float = -INFINITY
        self.ray: Array | None = None
        self.author: threading.Thread | None = None  # which last raised the bound, or met it
        self._lock = threading.RLock()

    @staticmethod
    def of(part: Part, budget: Budget, below: Number | float = INFINITY) -> Run:
        """Return a run that checks all it is offered against the part.

        With `below`, it starts from that value without a point, and wants only better solutions.
        """
        run, loose = Run(part.objective, budget), ~part.integer
        run.part, run.value = part, below
        run.integral &= not (run.objective.linear[loose].any() or run.objective.square[loose].any())
        return run

    @property
    def settled(self) -> bool:
        """Tell whether no method need go on: the bound meets the value, or there is a ray."""
        return self.bound >= self.value or self.ray is not None

    def offer(self, point: Array) -> None:
        """Keep a solution if it is the best so far. Anything else is a fault, and raises."""
        point = vector(point)
        value = simplest(self.objective.value(point))
        if value >= self.value:
            return
        if self.part is not None and not self.part.is_solution(point):
            raise VerificationError("a method offered a point that is no solution")
        with self._lock:
            if value < self.bound:
                self.objective.check(lazily=False)  # a term that is not convex would explain it
                raise VerificationError("a method proved a bound that a solution breaks")
            if value < self.value:
                self.point, self.value = point, value
                self.author = threading.current_thread() if self.settled else self.author
                self.report()

    def offer_ray(self, ray: Array) -> None:
        """Record a direction in which the cost falls for ever. The engine then seeks any point."""
        if self.part is None or not self.part.is_falling_ray(vector(ray)):
            raise VerificationError("a method offered a ray along which the cost does not fall")
        self.ray = ray
        self.report()

    def raise_bound(self, bound: Number | float, weight: int = 1) -> None:
        """Record that no solution better than the best point is below bound / weight.

        A bound of infinity therefore says that there is no better solution.
        """
        if isinstance(bound, float) and math.isfinite(bound):
            raise VerificationError("a floating-point bound proves nothing")
        if not isinstance(bound, float):
            bound = Fraction(bound, weight)
            bound = math.ceil(bound) if self.integral else simplest(bound)
        with self._lock:
            if min(bound, self.value) > self.bound:
                self.bound, self.author = min(bound, self.value), threading.current_thread()
                self.report()

    def spend(self, work: int) -> None:
        self.work += work
        self.work_left -= work
        if self.pause is not None:
            self.pause(0)

    def is_stopped(self) -> bool:
        """Tell whether the budget has run out. It stays so, and its next check raises."""
        try:
            self.budget.check()
        except (OutOfBudget, KeyboardInterrupt):
            return True
        return False
