"""Solve model files with one solver, at a zero gap, and print a JSON line for each.

    python bench/solve_one.py native|auto|highs|scip|cpsat SECONDS THREADS warm|cold MODEL...

`native` and `auto` are engines of bdcore; the others are those solvers alone, each in a process of
its own, since their libraries clash. `seconds` and `cpu` run from the file to the answer. If
`warm`, the solver is loaded first and solves a tiny model; if `cold`, the first model's time
includes loading. CP-SAT gets its model from bdcore's reader, which is not counted.
"""

import contextlib
import gc
import importlib
import json
import math
import os
import signal
import sys
import time
from pathlib import Path

VERDICTS = ("optimal", "infeasible", "unbounded")
SLACK = 15  # seconds past the limit at which a run is ended by force
WARM_UP = str(Path(__file__).with_name("warm_up.lp"))
MODULES = {
    "highs": ["highspy"],
    "scip": ["pyscipopt"],
    "cpsat": ["ortools.linear_solver.python.model_builder", "bdcore.io._files"],
    "native": ["flint", "scipy.sparse"],
    "auto": ["flint", "scipy.sparse", "highspy"],
}


def highs(path, limit, threads):
    import highspy

    solver = highspy.Highs()
    options = {"output_flag": False, "threads": threads, "time_limit": limit}
    for name, value in (options | {"mip_rel_gap": 0.0}).items():
        solver.setOptionValue(name, value)
    solver.readModel(path)
    solver.run()
    info = solver.getInfo()
    objective = info.objective_function_value if info.primal_solution_status == 2 else None
    return record(solver.modelStatusToString(solver.getModelStatus()).lower(), objective)


def scip(path, limit, threads):
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(path)
    model.setParam("limits/time", limit)
    model.optimize()
    return record(model.getStatus(), model.getObjVal() if model.getNSols() else None)


def cpsat(path, limit, threads):
    """Use the linear front end, which scales rows to integers and bounds what is unbounded.

    It takes a continuous variable on a grid, so its verdict on a mixed model may be wrong.
    """
    from ortools.linear_solver.python import model_builder

    start = clocks()
    import bdcore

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
    uncounted = [b - a for a, b in zip(start, clocks(), strict=True)]
    solver = model_builder.Solver("sat")
    solver.set_time_limit_in_seconds(limit)
    solver.set_solver_specific_parameters(
        f"num_workers: {threads} relative_gap_limit: 0 absolute_gap_limit: 0"
    )
    status = solver.solve(model).name.lower()
    found = status in ("optimal", "feasible")
    return record(status, solver.objective_value if found else None) | {"uncounted": uncounted}


def floats(low, high):
    return -math.inf if low is None else float(low), math.inf if high is None else float(high)


def record(status, objective):
    if status not in VERDICTS:
        status = "unknown" if objective is None else "feasible"
    return {"status": status, "objective": objective}


def ours(engine, path, limit, threads):
    import bdcore

    solution = bdcore.solve(bdcore.read(path), engine=engine, time_limit=limit, threads=threads)
    objective, bound = (v if v is None else float(v) for v in (solution.objective, solution.bound))
    timings = {phase: round(seconds, 4) for phase, seconds in solution.timings.items()}
    details = {"bound": bound, "proof": solution.proof, "reason": solution.reason}
    return record(solution.status, objective) | details | {"timings": timings}


def load(solver):
    """Import all that a solve may need."""
    for module in MODULES[solver]:
        importlib.import_module(module)
    if solver in ("native", "auto"):
        import bdcore
        from bdcore.solver._options import METHODS

        for method in METHODS:
            with contextlib.suppress(bdcore.UnsupportedError):
                bdcore.solve(bdcore.read(WARM_UP), method=method)


def clocks():
    return time.perf_counter(), time.process_time()


def run(solver, path, limit, threads):
    start = clocks()
    peer = {"highs": highs, "scip": scip, "cpsat": cpsat}.get(solver)
    result = peer(path, limit, threads) if peer else ours(solver, path, limit, threads)
    spans = zip(start, clocks(), result.pop("uncounted", (0, 0)), strict=True)
    seconds, cpu = (round(end - begin - uncounted, 5) for begin, end, uncounted in spans)
    return result | {"seconds": seconds, "cpu": cpu}


def main():
    solver, limit, threads, start, *paths = sys.argv[1:]
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    if start == "warm":
        load(solver)
        run(solver, WARM_UP, 1.0, int(threads))
    for path in paths:
        signal.alarm(int(float(limit)) + SLACK)
        print(json.dumps(run(solver, path, float(limit), int(threads))), flush=True)
        gc.collect()


if __name__ == "__main__":
    main()
