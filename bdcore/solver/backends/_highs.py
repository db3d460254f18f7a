"""The HiGHS back end."""

import math
import threading
from typing import Any

import numpy as np

from bdcore._native.core import Budget
from bdcore.solver._solution import INTERRUPTED, TIMED_OUT
from bdcore.solver.backends._outside import Backend, Floats, Reply
from bdcore.solver.backends._watch import run_watched

_STATUSES = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "infeasible or unbounded",
    "kTimeLimit": TIMED_OUT,
    "kInterrupt": TIMED_OUT,
}


def _load(highspy: Any, model: Floats) -> Any:
    loaded = highspy.HighsModel()
    lp, n = loaded.lp_, len(model.cost)
    lp.num_col_, lp.num_row_ = n, len(model.row_lower)
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = model.cost, model.lower, model.upper
    lp.row_lower_, lp.row_upper_ = model.row_lower, model.row_upper
    rows = lp.a_matrix_
    rows.format_ = highspy.MatrixFormat.kRowwise
    rows.start_, rows.index_, rows.value_ = model.indptr, model.indices, model.data
    if model.integer.any():
        kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        lp.integrality_ = [kinds[whole] for whole in model.integer.tolist()]
    if model.quadratic.any():
        hessian = loaded.hessian_
        hessian.dim_, hessian.format_ = n, highspy.HessianFormat.kTriangular
        hessian.start_, hessian.index_ = np.arange(n + 1), np.arange(n)
        hessian.value_ = 2 * model.quadratic
    return loaded


def _listen(solver: Any, stop: threading.Event, budget: Budget) -> None:
    def poll(event: Any) -> None:
        event.interrupt(stop.is_set())

    def show(event: Any) -> None:
        poll(event)
        if math.isfinite(event.data_out.mip_gap):
            budget.report("HiGHS", gap=f"{event.data_out.mip_gap:.2%}")

    solver.cbSimplexInterrupt += poll
    solver.cbIpmInterrupt += poll
    solver.cbMipInterrupt += show


def _run(model: Floats, budget: Budget, seed: int, strict: bool) -> Reply:
    import highspy

    solver = highspy.Highs()
    options = {"output_flag": False, "mip_rel_gap": 0.0, "random_seed": seed % 2**31}
    options["time_limit"] = budget.remaining()
    if strict:
        options |= {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    if solver.passModel(_load(highspy, model)) == highspy.HighsStatus.kError:
        return Reply("HiGHS refused the model", None, -math.inf)
    stop = threading.Event()
    _listen(solver, stop, budget)
    budget.report("HiGHS")
    interrupted = run_watched(solver.run, stop.set, budget)
    ending = solver.getModelStatus()
    status = _STATUSES.get(ending.name, f"HiGHS: {solver.modelStatusToString(ending)}")
    info = solver.getInfo()
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    bound = info.mip_dual_bound if model.integer.any() and info.valid else -math.inf
    x = solver.getSolution().col_value if found else None
    return Reply(INTERRUPTED if interrupted else status, x, bound)


HIGHS = Backend("highs", "HiGHS", _run, integer_squares=False)
