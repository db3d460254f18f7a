"""The native engine: from a standard form and its shallow rows to a proved answer."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore.linalg._numbers import Array, Number, simplest
from bdcore.model._reformulate import Reformulation
from bdcore.model._standard import StandardForm
from bdcore.solver._solution import Solution, Status, spelled
from bdcore.solver.native._augment import augment, find_point
from bdcore.solver.native._elimination import propagate
from bdcore.solver.native._instance import Forest, Instance
from bdcore.solver.native._objective import (
    INFINITY,
    Objective,
    Term,
    clip,
    filled,
    finite,
    vector,
    widths,
)
from bdcore.solver.native._prices import Pricing
from bdcore.solver.native._rays import has_falling_ray, relaxed_point
from bdcore.solver.native._relaxation import polish, relax
from bdcore.solver.native._run import UNLIMITED, Run
from bdcore.solver.native._search import TooLarge

METHODS = ("auto", "prices", "augment")
FEW_POINTS = 12  # a box of at most 2^12 points is searched without a relaxation
PROBED = 128  # a callable is checked at every point of a range no wider than this


class Engine:
    """One native solve. `solution()` is valid at any time, also after an exception in `solve`."""

    def __init__(self, form: StandardForm, budget: Budget, work: int = UNLIMITED) -> None:
        program = form.program
        self.form, self.budget = form, budget
        self.lower = vector(-INFINITY if v is None else v for v in program.lower)
        self.upper = vector(INFINITY if v is None else v for v in program.upper)

        # The engine minimises factor·(objective − constant), whose coefficients are integers.
        coefficients = {*program.cost, *program.quadratic}
        common = math.lcm(*(c.denominator for c in coefficients))
        divisor = 1 if any(program.convex) else math.gcd(*(int(c * common) for c in coefficients))
        self.factor = simplest(Fraction(-common if program.maximize else common, divisor or 1))
        scaled = {c: int(c * self.factor) for c in coefficients}
        objective = Objective(
            vector(map(scaled.__getitem__, program.cost)),
            vector(map(scaled.__getitem__, program.quadratic)),
            {
                j: Term(function, self.factor, program.names[j])
                for j, function in enumerate(program.convex)
                if function is not None
            },
        )
        self.run = Run(objective, budget, work)
        self.run.report = self._report
        self.unbounded = False
        self.method = "the equations"  # what gave the verdict, or else why there is none

    def solve(self, rows: Reformulation, method: str, norm: int | None) -> None:
        instance = self._instance(rows)
        if instance is None:
            self.run.raise_bound(INFINITY)
        elif not instance.size:
            self.run.offer(filled(0, 0))
            self.run.raise_bound(0)
        else:
            try:
                self._minimise(instance, method, norm)
            except (OutOfBudget, TooLarge) as stop:
                if stop.args == ("time",):
                    raise
                self.method = "the states grew too many"

    def _instance(self, rows: Reformulation) -> Instance | None:
        """Return the instance with its ranges tightened, or None if it is plainly infeasible."""
        low, high = self.lower, self.upper
        if (low > high).any():
            self.method = "the bounds"
            return None
        self._probe()
        if rows.infeasible or any(side.denominator != 1 for side in rows.rhs):
            return None
        forest, order = Forest.ordered(rows.rows, np.array(rows.parents, np.int64))
        rhs = vector(rows.rhs)[order]
        if not np.array_equal(parents := forest.flattened(), forest.row_parent):
            forest, order = Forest.ordered(forest.matrix, parents)
            rhs = rhs[order]
        if not (finite(low) & finite(high)).all():
            low, high = propagate(forest.matrix, rhs, low, high, forest.depth + 8)
        if (low > high).any():
            self.method = "the bounds"
            return None
        loose = forest.transposed._lengths() == 0
        if loose.any():  # a variable in no row takes its best value
            start = clip(filled(len(low), 0), low, high)
            best = self.run.objective.minimisers(
                np.where(loose, low, start), np.where(loose, high, start), start
            )
            low, high = (np.where(loose & finite(best), best, v) for v in (low, high))
        return Instance(forest, rhs, low, high)

    def _probe(self) -> None:
        """Look for a callable that is not convex: everywhere in a short range, else near 0."""
        sizes = widths(self.lower, self.upper)
        for j, term in self.run.objective.functions.items():
            low, high = self.lower[j], self.upper[j]
            start, reach = min(max(0, low), high), PROBED if sizes[j] <= PROBED else 2
            for x in range(max(low, start - reach), min(high, start + reach) + 1):
                term(x)
            self.budget.check()
        self.run.objective.check()

    def _minimise(self, instance: Instance, method: str, norm: int | None) -> None:
        run, objective = self.run, self.run.objective
        start = clip(filled(instance.size, 0), instance.lower, instance.upper)
        if has_falling_ray(instance, objective, self.budget):
            # Any point will do, so look for one under no objective at all.
            search = Run(Objective.of_costs(0 * start), self.budget, run.work_left)
            self.method = _settle(search, instance, start, method, None)
            if search.point is not None:
                run.offer(search.point)
                self.unbounded = not objective.functions
                self.method = "a ray" if self.unbounded else "the linear terms fall without end"
            elif search.settled:
                run.raise_bound(INFINITY)
        else:
            self.method = _settle(run, instance, start, method, norm)

    def _in_user_terms(self, value: Any) -> Number | None:
        if isinstance(value, float):
            return None
        return simplest(Fraction(value) / self.factor + self.form.program.constant)

    def _report(self) -> None:
        figures = {"objective": self.run.value, "bound": self.run.bound}
        values = {name: self._in_user_terms(value) for name, value in figures.items()}
        self.budget.report("solving", **{k: spelled(v) for k, v in values.items() if v is not None})

    def solution(self, stop: str | None = None) -> Solution:
        """Return what is known. `stop` says what ended the run early, if anything did."""
        run = self.run
        run.objective.check(lazily=False)
        if self.unbounded:
            return Solution("unbounded", "native", reason=f"proved by {self.method}")
        status: Status = "optimal" if run.settled else "feasible"
        if run.point is None:
            status = "infeasible" if run.settled else "unknown"
        return Solution(
            status,
            "native",
            x=None if run.point is None else tuple(run.point[: self.form.variables]),
            objective=self._in_user_terms(run.value),
            bound=self._in_user_terms(min(run.bound, run.value)),
            reason=f"proved by {self.method}" if run.settled else stop or self.method,
        )


def _settle(run: Run, instance: Instance, start: Array, method: str, norm: int | None) -> str:
    """Minimise the run's objective. Return the method that proved the answer, or why none did."""
    objective = run.objective
    if method != "augment":
        objective, start = _price(run, instance, start)
        if run.settled:
            return "prices"
    if method != "prices" and run.work_left > 0:
        if run.point is None:
            find_point(run, instance, start)
        if run.point is not None and not objective.functions and not _varies(run.objective):
            run.raise_bound(run.value)
        augment(run, instance, objective, norm)
        if run.settled:
            return "augmentation"
    if norm is not None and run.point is not None:
        return (
            f"no step of norm at most {norm} was found to improve the point, which proves nothing"
        )
    if run.objective.functions and run.bound == -INFINITY and method != "augment":
        return "the objective may have no minimum"
    return "the states grew too many"


def _varies(objective: Objective) -> bool:
    return bool(objective.linear.any() or objective.square.any())


def _price(run: Run, instance: Instance, start: Array) -> tuple[Objective, Array]:
    """Find prices and prove what they allow. Return the priced objective and its centre."""
    objective, budget = run.objective, run.budget
    sizes, guide = widths(instance.lower, instance.upper), None
    few = (sizes > 0).sum() <= FEW_POINTS and sizes.max() < 1 << FEW_POINTS
    if not few or math.prod(sizes + 1) > 1 << FEW_POINTS:
        budget.report("pricing")
        guide = relax(instance, objective, start, budget)
        if guide is None:
            start, refuted = relaxed_point(instance, start, budget)
            if refuted:
                run.raise_bound(INFINITY)
                return objective, start
            guide = relax(instance, objective, start, budget)
    if guide is None:
        best = objective.minimisers(instance.lower, instance.upper, start)
    else:
        (objective, best), start = polish(instance, guide, budget), guide.centre
    if finite(best).all():
        Pricing(run, instance, objective, best).prove(start)
    return objective, start
