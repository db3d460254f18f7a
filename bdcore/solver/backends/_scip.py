"""The SCIP back end, which needs the `scip` extra."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from bdcore._errors import import_extra
from bdcore.linalg import Array
from bdcore.solver._solution import TIMED_OUT
from bdcore.solver.backends._backend import EITHER, Backend, Floats, Line, Reply

ENDLESS = 1e20  # SCIP's infinity
# One rule of SCIP's counts up to a row's entries one by one, deaf to every limit.
COUNTABLE = 1e6
# SCIP holds a square to an absolute tolerance, which rounding passes for values beyond this.
SQUARABLE = 3e4
TOO_LARGE = "the squares are too large for SCIP"
_STATUSES = {
    "optimal": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "inforunbd": EITHER,
    "timelimit": TIMED_OUT,
    "memlimit": "memory ran out",
}
_PARAMETERS = {
    "misc/catchctrlc": False,
    # The nonlinear solver differentiates with CppAD, which numbers every thread that ever calls
    # it and crashes at the 64th. Squares are handled by cuts, which need neither.
    "nlp/disable": True,
    "constraints/nonlinear/tightenlpfeastol": False,  # the LP solver would complain, on stderr
}

# Nanoseconds for an event and for a simplex iteration: a constant, and so much for each entry.
ROOT_EVENT, EVENT, ITERATION = (5_000_000, 500), (300_000, 100), (30_000, 10)


def _load(scip: Any, solver: Any, model: Floats) -> list[Any]:
    """Return the model's variables, and after them one above each square."""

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
    for j in np.flatnonzero(model.quadratic).tolist():
        x.append(solver.addVar(obj=model.quadratic[j]))
        solver.addCons(x[j] * x[j] <= x[-1])
    return x


def _is_squarable(model: Floats, x: Array) -> bool:
    return bool((abs(x[model.quadratic != 0]) <= SQUARABLE).all())


class _Session:
    """One SCIP model, and what its events do."""

    def __init__(self, model: Floats, line: Line) -> None:
        self.scip = import_extra("pyscipopt", "scip")
        self.model, self.line, self.solver = model, line, self.scip.Model()
        self.solver.hideOutput()
        self.variables = _load(self.scip, self.solver, model)
        self.iterations = 0
        self.holds_squares = not model.quadratic.any()  # as far as the best point shows

    def halt(self) -> None:
        """Stop SCIP. It refuses an interrupt in some stages, but takes a time limit in all."""
        self.solver.setRealParam("limits/time", 0.0)

    def best_point(self) -> Array:
        best = self.solver.getBestSol()
        return np.array([best[v] for v in self.variables[: len(self.model.cost)]])

    def bound(self) -> float:
        bound: float = self.solver.getDualbound()
        return bound if abs(bound) < ENDLESS and self.holds_squares else -math.inf

    def take_offer(self, add: Any) -> None:
        if (x := self.line.offered()) is not None:
            point = self.solver.createOrigSol()
            values = np.append(x, x[self.model.quadratic != 0] ** 2).tolist()
            for variable, value in zip(self.variables, values, strict=True):
                point[variable] = value
            add(point)

    def on_event(self, solver: Any, event: Any) -> None:
        kinds, entries = self.scip.SCIP_EVENTTYPE, len(self.model.data)
        if event.getType() == kinds.BESTSOLFOUND:
            self.line.found(x := self.best_point())
            self.holds_squares = _is_squarable(self.model, x)
            return
        constant, each = EVENT if solver.getNTotalNodes() > 1 else ROOT_EVENT
        work = constant + each * entries
        if solver.getStage() == self.scip.SCIP_STAGE.SOLVING:
            before, self.iterations = self.iterations, solver.getNLPIterations()
            work += (self.iterations - before) * (ITERATION[0] + ITERATION[1] * entries)
            gap = solver.getGap()
            self.line.bounded(self.bound(), gap if gap < ENDLESS else math.inf)
            if event.getType() == kinds.NODEFOCUSED:
                self.take_offer(lambda point: solver.trySol(point, printreason=False))
        if self.line.poll(work):
            self.halt()

    def solve(self, parameters: dict[str, Any]) -> Reply:
        solver, kinds = self.solver, self.scip.SCIP_EVENTTYPE
        solver.setParams(parameters)
        events = [kinds.PRESOLVEROUND, kinds.NODEFOCUSED, kinds.LPEVENT, kinds.BESTSOLFOUND]
        solver.attachEventHandlerCallback(self.on_event, events)
        self.take_offer(solver.addSol)
        self.line.on_stop(self.halt)
        try:
            solver.optimizeNogil()
        except MemoryError:
            raise
        except Exception as error:  # PySCIPOpt has no class of its own for SCIP's failures
            return Reply(str(error))
        finally:
            self.line.on_stop(None)
        ending = solver.getStatus()
        status = _STATUSES.get(ending, f"SCIP: {ending}")
        if status in ("unbounded", EITHER):
            return Reply(status)
        x = self.best_point() if solver.getNSols() else None
        self.holds_squares = self.holds_squares if x is None else _is_squarable(self.model, x)
        if status == "optimal" and not self.holds_squares:
            status = TOO_LARGE
        return Reply(status, x, self.bound())


def _run(model: Floats, line: Line, seed: int, strict: bool) -> Reply:
    if model.quadratic.any():
        lowest = -model.cost / np.where(model.quadratic, 2 * model.quadratic, 1)
        lowest = np.clip(lowest, model.lower, model.upper)
        if not _is_squarable(model, lowest):
            return Reply(TOO_LARGE)
    session = _Session(model, line)
    parameters = {
        **_PARAMETERS,
        "limits/time": min(line.budget.remaining(), ENDLESS),
        "randomization/randomseedshift": seed % 2**31,
        "constraints/linear/rangedrowpropagation": bool(abs(model.data).max(initial=0) < COUNTABLE),
        **({"numerics/feastol": 1e-9} if strict else {}),
    }
    try:
        return session.solve(parameters)
    finally:
        # At once, not when the collector finds it. An older PySCIPOpt can free only the problem.
        getattr(session.solver, "free", session.solver.freeProb)()


SCIP = Backend("scip", "SCIP", _run, integer_squares=True)
