"""The native engine: from a standard form to a proved answer."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from bdcore._errors import UnsupportedError
from bdcore._native.core import Budget
from bdcore.linalg._arrays import filled, vector
from bdcore.linalg._numbers import Number, integers, simplest, times
from bdcore.model._standard import StandardForm
from bdcore.model._term import Term
from bdcore.solver._options import Options
from bdcore.solver._solution import Solution, Status, spelled
from bdcore.solver.native._dynamic import TRANSITION, PricesThenAugmentation
from bdcore.solver.native._method import Method, method_named
from bdcore.solver.native._objective import INFINITY, Objective, widths
from bdcore.solver.native._part import Part
from bdcore.solver.native._run import UNLIMITED, Run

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
        self.part, self.work = _part_of(form, self.lower, self.upper, objective), work
        self.run = Run.of(self.part, budget)
        self.run.report = self._report
        self.unbounded = False
        self.method = "the equations"  # what gave the verdict, or else why there is none

    def solve(self, options: Options) -> None:
        name, part, run = options.method, self.part, self.run
        kind = PricesThenAugmentation if name == "auto" else method_named(name)
        if refusal := kind.refusal(part):
            raise UnsupportedError(f"the native engine does not apply: {refusal}")
        if (self.lower > self.upper).any():
            self.method = "the bounds"
            run.raise_bound(INFINITY)
            return
        self._probe()
        if not part.size:
            if not part.rhs.any():
                run.offer(filled(0, 0))
            run.raise_bound(INFINITY)
            return
        self._drive(kind(part, run, options))
        if run.ray is not None:  # any point will do, so look for one under no objective at all
            level = part.without_objective()
            search, run.ray = Run.of(level, self.budget), None
            self._drive(kind(level, search, Options(seed=options.seed)))
            if search.point is not None:
                run.offer(search.point)
                self.unbounded = not part.objective.functions
                self.method = "a ray" if self.unbounded else "the linear terms fall without end"
            elif search.settled:
                run.raise_bound(INFINITY)

    def _drive(self, method: Method) -> None:
        left = min(self.work * TRANSITION, UNLIMITED)
        while left > 0 and not method.run.settled and not method.stalled:
            left -= method.advance(left, self.budget)
        self.method = method.title if method.run.settled else method.stalled or "no work is left"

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


def _part_of(form: StandardForm, lower: Any, upper: Any, objective: Objective) -> Part:
    """Clear the denominators of each row. A slack grows with its row."""
    matrix, n = form.matrix, form.variables
    sides = vector(form.rhs) * vector(matrix._row_denominators())
    factors = vector(side.denominator for side in sides)
    data = times(matrix._data, integers(factors)[matrix._row_of()])
    slacks = matrix._indices >= n
    upper = upper.copy()
    upper[n:] = [
        u if u == INFINITY else simplest(u * abs(a))
        for u, a in zip(upper[n:], data[slacks].tolist(), strict=True)
    ]
    data[slacks] = np.sign(data[slacks])
    return Part(
        matrix._with_data(data),
        vector(map(int, sides * factors)),
        lower,
        upper,
        np.array(form.program.integer, bool),
        objective,
        matrix._row_of()[slacks],
        form.program.names[:n],
    )
