"""The HiGHS back end."""

import math
from typing import Any

import numpy as np

from bdcore.solver._solution import TIMED_OUT
from bdcore.solver.backends._backend import EITHER, Backend, Floats, Line, Reply
from bdcore.solver.backends._tangents import is_priced_out

_STATUSES = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": EITHER,
    "kTimeLimit": TIMED_OUT,
    "kInterrupt": TIMED_OUT,
    "kMemoryLimit": "memory ran out",
}
_OPTIONS = {
    "output_flag": False,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "qp_regularization_value": 0.0,  # HiGHS adds this to every square, and never takes it off
}
_STRICT = {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}
WIDE_SPREAD = 1e8
QP_STEPS = 50  # for each row and column: its method for squares can cycle for ever

# Nanoseconds from one poll to the next: a constant, and so much for each entry of the matrix.
POLLS = (4_000_000, 1500), (150_000, 300), (5_000, 2)  # at the root, in the tree, and with no tree
NODE_ENTRIES = 2000  # beyond these, the cost of a node grows about as the root of the entries


def _load(highspy: Any, solver: Any, model: Floats) -> bool:
    """Tell whether HiGHS took the model. It warns if it changes a number."""
    n, ok = len(model.cost), highspy.HighsStatus.kOk
    sizes = n, len(model.row_lower), len(model.data)
    form = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0
    limits = model.lower, model.upper, model.row_lower, model.row_upper
    rows = model.indptr.astype(np.int32), model.indices.astype(np.int32), model.data
    kinds = model.integer.astype(np.int32)
    if solver.passModel(*sizes, *form, model.cost, *limits, *rows, kinds) != ok:
        return False
    squared = np.flatnonzero(model.quadratic).astype(np.int32)
    starts = np.searchsorted(squared, np.arange(n + 1)).astype(np.int32)
    triangle, values = int(highspy.HessianFormat.kTriangular), 2 * model.quadratic[squared]
    return not len(squared) or bool(
        solver.passHessian(n, len(squared), triangle, starts, squared, values) == ok
    )


def _listen(highspy: Any, solver: Any, model: Floats, line: Line) -> None:
    kinds, branching = highspy.cb.HighsCallbackType, model.integer.any()
    entries = len(model.data)
    sizes = entries, min(entries, math.isqrt(NODE_ENTRIES * entries)), entries
    at_root, in_tree, pivoting = (a + b * size for (a, b), size in zip(POLLS, sizes, strict=True))
    improved, wanted = int(kinds.kCallbackMipImprovingSolution), int(kinds.kCallbackMipUserSolution)

    def call(kind: int, message: str, state: Any, answer: Any, context: None) -> None:
        if kind == improved:
            line.found(np.array(state.mip_solution))
        elif kind == wanted:
            if (x := line.offered()) is not None:
                answer.setSolution(x)
        elif branching:
            line.bounded(state.mip_dual_bound, state.mip_gap)
            answer.user_interrupt = line.poll(in_tree if state.mip_node_count else at_root)
        else:
            answer.user_interrupt = line.poll(pivoting)

    solver.setCallback(call, None)
    names = ["SimplexInterrupt", "IpmInterrupt", "QpInterrupt"]
    if branching:
        names = ["MipInterrupt", "MipImprovingSolution", "MipUserSolution"]
    for name, kind in kinds.__members__.items():
        if name.endswith(tuple(names)):
            solver.startCallback(kind)


def _run(model: Floats, line: Line, seed: int, strict: bool) -> Reply:
    import highspy

    solver = highspy.Highs()
    limits = {"time_limit": line.budget.remaining(), "threads": line.budget.threads}
    options = _OPTIONS | limits | {"random_seed": seed % 2**31} | (_STRICT if strict else {})
    options["qp_iteration_limit"] = QP_STEPS * (len(model.cost) + len(model.row_lower) + 10)
    sizes = abs(model.data)
    if sizes.max(initial=1) > WIDE_SPREAD * sizes.min(initial=1):
        options["small_matrix_value"] = 1e-12  # presolve also drops the quotients that it forms
    for name, value in options.items():
        if solver.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            return Reply(f"HiGHS refused the option {name}")
    if not _load(highspy, solver, model):
        return Reply("HiGHS refused the model")
    _listen(highspy, solver, model, line)
    solver.run()
    ending, info = solver.getModelStatus(), solver.getInfo()
    status = _STATUSES.get(ending.name, f"HiGHS: {solver.modelStatusToString(ending)}")
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    x = np.array(solver.getSolution().col_value) if found else None
    if status == "optimal" and x is not None and model.quadratic.any():
        prices = np.array(solver.getSolution().row_dual)
        if not is_priced_out(model, x, prices):
            return Reply("HiGHS calls a point optimal that its prices do not bear out", x)
    if model.integer.any() and info.valid and status in ("optimal", TIMED_OUT):
        return Reply(status, x, info.mip_dual_bound)
    return Reply(status, x, info.objective_function_value if status == "optimal" else -math.inf)


HIGHS = Backend("highs", "HiGHS", _run, integer_squares=False)
