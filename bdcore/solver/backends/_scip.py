"""The SCIP back end, which needs the `scip` extra."""

import math
from itertools import pairwise
from typing import Any

from bdcore._errors import import_extra
from bdcore._native.core import Budget
from bdcore.solver._solution import INTERRUPTED, TIMED_OUT
from bdcore.solver.backends._outside import ENDLESS, Backend, Floats, Reply
from bdcore.solver.backends._watch import run_watched

_STATUSES = {
    "optimal": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "inforunbd": "infeasible or unbounded",
    "timelimit": TIMED_OUT,
    "userinterrupt": TIMED_OUT,
}


def _load(scip: Any, solver: Any, model: Floats) -> list[Any]:
    def side(value: float) -> float | None:
        return value if math.isfinite(value) else None

    columns = zip(model.lower, model.upper, model.cost, model.integer, strict=True)
    x = [
        solver.addVar(lb=side(low), ub=side(high), obj=cost, vtype="I" if whole else "C")
        for low, high, cost, whole in columns
    ]
    indices, data = model.indices.tolist(), model.data.tolist()
    rows = zip(pairwise(model.indptr.tolist()), model.row_lower, model.row_upper, strict=True)
    for (start, end), low, high in rows:
        if math.isfinite(low) or math.isfinite(high):
            total = scip.quicksum(data[k] * x[indices[k]] for k in range(start, end))
            solver.addCons(scip.scip.ExprCons(total, lhs=side(low), rhs=side(high)))
    for variable, q in zip(x, model.quadratic.tolist(), strict=True):
        if q:
            solver.addCons(variable * variable <= solver.addVar(obj=q))
    return x


def _run(model: Floats, budget: Budget, seed: int, strict: bool) -> Reply:
    scip = import_extra("pyscipopt", "scip")
    solver = scip.Model()
    solver.hideOutput()
    x = _load(scip, solver, model)
    solver.setParam("limits/time", min(budget.remaining(), ENDLESS))
    solver.setParam("misc/catchctrlc", False)
    solver.setParam("randomization/randomseedshift", seed % 2**31)
    if strict:
        solver.setParam("numerics/feastol", 1e-9)
    budget.report("SCIP")
    interrupted = run_watched(solver.optimizeNogil, solver.interruptSolve, budget)
    ending = solver.getStatus()
    status = INTERRUPTED if interrupted else _STATUSES.get(ending, f"SCIP: {ending}")
    best = solver.getBestSol() if solver.getNSols() and ending != "unbounded" else None
    return Reply(status, None if best is None else [best[v] for v in x], solver.getDualbound())


SCIP = Backend("scip", "SCIP", _run, integer_squares=True)
