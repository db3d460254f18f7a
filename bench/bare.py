"""HiGHS, SCIP and CP-SAT called directly, at a zero gap, as engines of a study:

    PYTHONPATH=bench bdcore study MODELS -o R.jsonl --task solve --engine native,bare:highs

As with bdcore's engines, the time runs from the file to the answer, after the solver has been
loaded and has solved a tiny model. CP-SAT gets its model from bdcore's reader, which is not timed.
"""

import math
import time
from functools import wraps
from pathlib import Path

import bdcore

VERDICTS = ("optimal", "infeasible", "unbounded")
WARM_UP = str(Path(__file__).with_name("warm_up.lp"))
NO_LIMIT = 1e9  # seconds


def warmed_up(solver):
    @wraps(solver)
    def engine(path, *, seed, time_limit, threads):
        solver(WARM_UP, 1.0, threads)
        return solver(path, NO_LIMIT if time_limit is None else float(time_limit), threads)

    return engine


def answer(status, objective, start):
    if status not in VERDICTS:
        status = "unknown" if objective is None else "feasible"
    return {"status": status, "objective": objective, "time": time.perf_counter() - start}


def run_highs(path, limit, threads):
    """Return the answer, and the solver as it then stands."""
    import highspy

    start, solver = time.perf_counter(), highspy.Highs()
    options = {"output_flag": False, "threads": threads, "time_limit": limit, "mip_rel_gap": 0.0}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    if solver.readModel(path) == highspy.HighsStatus.kError:
        raise ValueError("HiGHS refuses the file")
    solver.run()
    info, status = solver.getInfo(), solver.modelStatusToString(solver.getModelStatus())
    has_point = info.primal_solution_status == highspy.kSolutionStatusFeasible
    objective = info.objective_function_value if has_point else None
    return answer(status.lower(), objective, start), solver


@warmed_up
def highs(path, limit, threads):
    return run_highs(path, limit, threads)[0]


@warmed_up
def scip(path, limit, threads):
    import pyscipopt

    start, model = time.perf_counter(), pyscipopt.Model()
    model.hideOutput()
    model.readProblem(path)
    model.setParam("limits/time", limit)
    model.optimize()
    return answer(model.getStatus(), model.getObjVal() if model.getNSols() else None, start)


@warmed_up
def cpsat(path, limit, threads):
    """Use the linear front end, which scales rows to integers and bounds what is unbounded.

    It takes a continuous variable on a grid, so its verdict on a mixed model may be wrong.
    """
    from ortools.linear_solver.python import model_builder

    program, model = bdcore.read(path), model_builder.Model()
    helper = model.helper
    for low, high, whole, cost in zip(
        program.lower, program.upper, program.integer, program.cost, strict=True
    ):
        j = model.new_var(*floats(low, high), whole, None).index
        helper.set_var_objective_coefficient(j, float(cost))
    for low, high in zip(program.row_lower, program.row_upper, strict=True):
        i = helper.add_linear_constraint()
        helper.set_constraint_lower_bound(i, floats(low, high)[0])
        helper.set_constraint_upper_bound(i, floats(low, high)[1])
    for i, j, value in program.matrix.entries():
        helper.add_term_to_constraint(i, j, float(value))
    helper.set_maximize(program.maximize)
    helper.set_objective_offset(float(program.constant))
    start, solver = time.perf_counter(), model_builder.Solver("sat")
    solver.set_time_limit_in_seconds(limit)
    solver.set_solver_specific_parameters(
        f"num_workers: {threads} relative_gap_limit: 0 absolute_gap_limit: 0"
    )
    status = solver.solve(model).name.lower()
    found = status in ("optimal", "feasible")
    return answer(status, solver.objective_value if found else None, start)


def floats(low, high):
    return -math.inf if low is None else float(low), math.inf if high is None else float(high)
