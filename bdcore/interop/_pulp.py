"""A solver for PuLP, which needs the `pulp` extra."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from bdcore._errors import InputError, Interrupted, UnsupportedError, import_extra
from bdcore.interop._call import OWN_OPTIONS, Gap, as_float, solve_to
from bdcore.linalg import Matrix, Number, exact
from bdcore.model import Program
from bdcore.solver import Solution, Value

pulp: Any = import_extra("pulp", "pulp")


class Solver(pulp.LpSolver):  # type: ignore[misc]
    """Solve a PuLP problem in place, with no file: `problem.solve(Solver())`.

    `mip`, `msg`, `timeLimit`, `gapRel` and `gapAbs` are as for PuLP's own solvers, and the other
    keywords are those of `solve`. Afterwards `solution` holds the exact values and the proof.

    >>> import pulp
    >>> problem = pulp.LpProblem("thirds", pulp.LpMaximize)
    >>> x = problem.add_variable("x", 0)
    >>> problem += x
    >>> problem += 3 * x <= 1
    >>> pulp.LpStatus[problem.solve(solver := Solver())], x.value()
    ('Optimal', 0.3333333333333333)
    >>> solver.solution.as_dict(), solver.solution.proof
    ({'x': Fraction(1, 3)}, 'exact')
    """

    name = "BDCORE"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = False,
        timeLimit: float | None = None,
        gapRel: float | None = None,
        gapAbs: float | None = None,
        **options: Any,
    ) -> None:
        if unknown := [name for name in options if name not in OWN_OPTIONS]:
            raise InputError(f"Solver has no option {unknown[0]}")
        limit = options.pop("time_limit", timeLimit)
        super().__init__(mip=mip, msg=msg, timeLimit=limit, gapRel=gapRel, gapAbs=gapAbs, **options)
        self.solution: Solution | None = None

    def available(self) -> bool:
        """Say that it can run, which it always can."""
        return True

    def copy(self) -> Solver:
        """Return a solver with the same options."""
        return type(self)(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any) -> int:
        """Set the problem's status, its variables' values and its constraints' slacks."""
        options, self.solution = dict(self.optionsDict), None
        gap = Gap.checked(gapRel=options.pop("gapRel", 0), gapAbs=options.pop("gapAbs", 0))
        program = _program(lp, self.mip)
        try:
            self.solution = solve_to(gap, program, time_limit=self.timeLimit, **options)
        except Interrupted as stop:
            self.solution = stop.result
            _assign(lp, program, stop.result)
            raise
        if self.msg:
            print(f"{self.solution}: {self.solution.reason}")
        return _assign(lp, program, self.solution)

    def actualResolve(self, lp: Any) -> int:
        """Solve a problem in place. PuLP calls this."""
        return self.actualSolve(lp)


def _program(lp: Any, mip: bool) -> Program:
    if lp.sos1 or lp.sos2:
        raise UnsupportedError("cannot solve a model with SOS constraints")
    variables, constraints = lp.variables(), lp.constraints()
    place = {id(variable): j for j, variable in enumerate(variables)}

    def terms(expression: Mapping[Any, Any]) -> dict[int, Number]:
        return {place[id(variable)]: exact(a) for variable, a in expression.items()}

    cost = terms(lp.objective or {})
    return Program(
        Matrix._from_dicts([terms(row) for row in constraints], len(variables)),
        [(row.getLb(), row.getUb()) for row in constraints],
        lower=[variable.lowBound for variable in variables],
        upper=[variable.upBound for variable in variables],
        cost=[cost.get(j, 0) for j in range(len(variables))],
        integer=[bool(mip) and variable.cat == pulp.LpInteger for variable in variables],
        maximize=lp.sense == pulp.LpMaximize,
        constant=getattr(lp.objective, "constant", 0),
        names=[variable.name for variable in variables],
        name=lp.name,
    )


def _for_pulp(value: Value) -> Value:
    """PuLP's values are floats. An integer that no float holds stays as it is."""
    near = as_float(value)
    return value if isinstance(value, int) and near != value else near


def _assign(lp: Any, program: Program, solution: Solution) -> int:
    status, detail = {
        "optimal": (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
        "feasible": (pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible),  # as CBC's and HiGHS's
        "infeasible": (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
        "unbounded": (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
        "unknown": (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound),
    }[solution.status]
    x = solution.x
    for j, variable in enumerate(lp.variables()):
        variable.varValue, variable.dj = None if x is None else _for_pulp(x[j]), None
    point = [exact(value) for value in x or ()]
    for row, entries in zip(lp.constraints(), program.matrix._dicts(), strict=True):
        row.slack = row.pi = None
        if x is not None:
            total = sum(a * point[j] for j, a in entries.items())
            row.slack = as_float(Fraction(-exact(row.constant) - total))
    lp.assignStatus(status, detail)
    return int(status)
