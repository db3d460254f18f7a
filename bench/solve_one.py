"""Solve one model file with one solver on one thread, and print a JSON record.

    python bench/solve_one.py highs|scip|native|auto MODEL SECONDS

`highs` and `scip` are those solvers alone, with a zero gap; `native` and `auto` are engines of
bdcore. The time runs from the solver's import to its answer, and includes reading the file.
It is given in wall-clock and in CPU seconds, which agree on an idle machine.
"""

import json
import sys
import time


def highs(path, limit):
    import highspy

    solver = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "time_limit": limit}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    solver.readModel(path)
    solver.run()
    info = solver.getInfo()
    objective = info.objective_function_value if info.primal_solution_status == 2 else None
    return record(solver.modelStatusToString(solver.getModelStatus()).lower(), objective)


def scip(path, limit):
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(path)
    model.setParam("limits/time", limit)
    model.optimize()
    return record(model.getStatus(), model.getObjVal() if model.getNSols() else None)


def record(status, objective):
    if status not in ("optimal", "infeasible", "unbounded"):
        status = "unknown" if objective is None else "feasible"
    return {"status": status, "objective": objective}


def ours(engine, path, limit):
    import bdcore

    solution = bdcore.solve(bdcore.read(path), engine=engine, time_limit=limit)
    objective, bound = (v if v is None else float(v) for v in (solution.objective, solution.bound))
    details = {"bound": bound, "engine": solution.engine, "proof": solution.proof}
    return record(solution.status, objective) | details | {"timings": dict(solution.timings)}


def main():
    solver, path, limit = sys.argv[1], sys.argv[2], float(sys.argv[3])
    start, cpu = time.perf_counter(), time.process_time()
    peer = {"highs": highs, "scip": scip}.get(solver)
    result = peer(path, limit) if peer else ours(solver, path, limit)
    times = {"seconds": time.perf_counter() - start, "cpu": time.process_time() - cpu}
    print(json.dumps(result | {name: round(value, 3) for name, value in times.items()}))


if __name__ == "__main__":
    main()
