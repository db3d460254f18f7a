"""The process of one run: a request as its argument, and the outcome on standard output."""

import importlib
import json
import os
import pkgutil
import resource
import sys
import threading
import time
import warnings

from bdcore._errors import InputError, InputWarning, VerificationError
from bdcore.io import Limits, read
from bdcore.linalg import Matrix, entry_complexity
from bdcore.model import Program, reduce
from bdcore.solver import solve
from bdcore.study.runs._job import failure, peak_memory
from bdcore.study.runs._outside import figures_of, imported, is_outside
from bdcore.study.runs._records import Record

FROM_RESULT = (
    *("rows", "columns", "rank", "input_tree_depth", "input_lower_bound", "depth", "lower_bound"),
    *("exact", "witness", "infeasible", "nonzeros", "largest_entry", "statistics"),
)
FROM_SOLUTION = ("status", "objective", "bound", "proof", "engine", "reason")
_LIBRARIES = {"auto": "highspy", "highs": "highspy", "scip": "pyscipopt"}
_PACKAGES = ("io", "linalg", "decomposition", "depth", "model")


def _load(request: Record) -> None:
    """Import what the run may need, and make a tiny one, so that starting up is not timed."""
    for library in ("flint", _LIBRARIES.get(request["engine"], "flint")):
        importlib.import_module(library)
    solves = request["task"] == "solve"
    for name in (*_PACKAGES, "solver") if solves else _PACKAGES:
        package = importlib.import_module(f"bdcore.{name}")
        for module in pkgutil.walk_packages(package.__path__, f"bdcore.{name}."):
            importlib.import_module(module.name)
    tiny = Program([[3, 5, 7], [2, -3, 4]], [23, 11], upper=4, cost=[4, 6, 9])
    if solves:
        solve(tiny, engine=request["engine"])
    else:
        reduce(tiny)


def _read(request: Record) -> Matrix | Program:
    raised = {name: int(value) for name, value in (text.split("=") for text in request["limits"])}
    source = read(request["path"], format=request["input_format"], limits=Limits(**raised))
    if request["task"] == "solve" and not isinstance(source, Program):
        raise InputError("the file holds a matrix, and solve needs a model (MPS or LP)")
    return source


def _measure(request: Record) -> Record:
    _load(request)
    start = time.perf_counter()
    source = _read(request)
    reading = time.perf_counter() - start
    options = {key: request[key] for key in ("method", "seed", "time_limit", "threads")}
    # The engines get half of the memory, so that they stop with an answer before the process must.
    options["memory_limit"] = request["memory_limit"] // 2 + 1
    task = _solved if request["task"] == "solve" else _reduced
    end, figures = task(source, request, options)
    timings = {"reading": reading, **figures.pop("timings")}
    return {**figures, "time": end - start, "timings": timings}


def _measure_outside(request: Record) -> Record:
    """The function reads the file itself, so bdcore's reading of it is not timed."""
    model, function = _model_figures(_read(request)), imported(request["engine"])
    options = {key: request[key] for key in ("seed", "time_limit", "threads")}
    start = time.perf_counter()
    answer = function(request["path"], **options)
    seconds = time.perf_counter() - start
    figures = figures_of(request["engine"], answer)
    own = figures.pop("time")
    return model | {"figures": figures, "time": seconds if own is None else own, "timings": {}}


def _model_figures(source: Matrix | Program) -> Record:
    assert isinstance(source, Program)
    return {"rows": source.shape[0], "columns": source.shape[1], "maximize": source.maximize}


def _reduced(source: Matrix | Program, request: Record, options: Record) -> tuple[float, Record]:
    """Return when the reduction ended, and its figures."""
    if isinstance(source, Program) and source.features:
        message = f"the depth is that of the linear rows, without the {', '.join(source.features)}"
        warnings.warn(message, InputWarning, stacklevel=1)
        source = source._standard_matrix()
    result = reduce(source, field=request["field"], max_entry=request["max_entry"], **options)
    end, figures = time.perf_counter(), result._record()
    return end, {
        **{key: figures[key] for key in FROM_RESULT},
        "entry_complexity": entry_complexity(result.matrix),
        "input_nonzeros": result._input.nnz,
        "input_entry_complexity": entry_complexity(result._input),
        "timings": result.timings,
    }


def _solved(source: Matrix | Program, request: Record, options: Record) -> tuple[float, Record]:
    """Return when the solve ended, and its figures."""
    assert isinstance(source, Program)
    solution = solve(source, engine=request["engine"], **options)
    end, figures = time.perf_counter(), solution._record()
    return end, {
        **_model_figures(source),
        "figures": {key: figures[key] for key in FROM_SOLUTION},
        "timings": solution.timings,
    }


def _outcome(request: Record) -> Record:
    measure = _measure_outside if is_outside(request["engine"]) else _measure
    try:
        return {"status": "ok", "error": None, **measure(request)}
    except (InputError, OSError) as error:
        return failure("bad input", str(error))
    except VerificationError as error:
        return failure("rejected", str(error))
    except MemoryError:
        return failure("out of memory", "an allocation failed")


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


def main() -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    answer = os.dup(1)
    os.dup2(2, 1)  # what a solver prints must not follow the outcome
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        outcome = _outcome(json.loads(sys.argv[1]))
    usage = resource.getrusage(resource.RUSAGE_SELF)
    # On Linux ru_maxrss can be the parent's. On macOS, which has no /proc, it is in bytes.
    outcome["peak_memory"] = peak_memory(os.getpid()) or usage.ru_maxrss
    outcome["cpu_time"] = usage.ru_utime + usage.ru_stime
    outcome["warnings"] = [str(w.message) for w in caught if w.category is InputWarning]
    with open(answer, "w") as file:
        print(json.dumps(outcome), file=file)


if __name__ == "__main__":
    main()
