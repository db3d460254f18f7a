"""The process of one run: a request as its argument, and the outcome on standard output."""

import json
import os
import resource
import sys
import threading
import time
import warnings
from typing import Any

from bdcore._errors import InputError, InputWarning, VerificationError
from bdcore.io._files import read
from bdcore.linalg._complexity import entry_complexity
from bdcore.model._program import Program
from bdcore.model._reduce import reduce
from bdcore.study.runs._job import failure, peak_memory
from bdcore.study.runs._records import Record

FROM_RESULT = (
    *("rows", "columns", "rank", "input_tree_depth", "input_lower_bound", "depth", "lower_bound"),
    *("exact", "witness", "infeasible", "nonzeros", "largest_entry", "statistics"),
)


def _measure(request: dict[str, Any]) -> Record:
    import flint  # noqa: F401  (now, so that its import is not timed)

    start = time.perf_counter()
    source = read(request["path"])
    if isinstance(source, Program) and source.features:
        message = f"the depth is that of the linear rows, without the {', '.join(source.features)}"
        warnings.warn(message, InputWarning, stacklevel=1)
        source = source._standard_matrix()
    reading = time.perf_counter() - start
    options = {key: request[key] for key in ("method", "seed", "field", "time_limit", "threads")}
    # The engines get half of the memory, so that they stop with an answer before the process must.
    result = reduce(source, memory_limit=request["memory_limit"] // 2 + 1, **options)
    seconds, figures = time.perf_counter() - start, result._record()
    return {
        "status": "ok",
        "error": None,
        **{key: figures[key] for key in FROM_RESULT},
        "entry_complexity": entry_complexity(result.matrix),
        "input_nonzeros": result._input.nnz,
        "input_entry_complexity": entry_complexity(result._input),
        "time": seconds,
        "timings": {"reading": reading, **result.timings},
    }


def _outcome(request: dict[str, Any]) -> Record:
    try:
        return _measure(request)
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
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        outcome = _outcome(json.loads(sys.argv[1]))
    usage = resource.getrusage(resource.RUSAGE_SELF)
    # On Linux ru_maxrss can be the parent's. On macOS, which has no /proc, it is in bytes.
    outcome["peak_memory"] = peak_memory(os.getpid()) or usage.ru_maxrss
    outcome["cpu_time"] = usage.ru_utime + usage.ru_stime
    outcome["warnings"] = [str(w.message) for w in caught if w.category is InputWarning]
    print(json.dumps(outcome))


if __name__ == "__main__":
    main()
