"""From a matrix to verified bounds on its branch-depth."""

import time
import warnings
from typing import Any

from bdcore._errors import InputWarning, Interrupted
from bdcore._native.core import Budget
from bdcore._options import DEFAULT_MEMORY_LIMIT
from bdcore.depth._options import Options
from bdcore.depth._pipeline import Run
from bdcore.depth._results import DepthResult
from bdcore.depth._tiny import tiny_optimum
from bdcore.linalg import GF, matrix_and_field


def branch_depth(
    A: Any,
    *,
    field: str | int | GF | None = None,
    method: str = "auto",
    max_depth: int | None = None,
    time_limit: float | None = 10,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
    seed: int = 0,
    threads: int = 1,
) -> DepthResult:
    """Bound the least dual tree-depth that row operations can give a matrix or a model.

    `field` is by default the matrix's own, or else Q. `method` is one of:

    - "heuristic": a portfolio without a guarantee, which runs until it stalls;
    - "auto": the heuristics, and then exact methods that close the gap from both sides;
    - "approx": a principal decomposition of depth at most 4^d, in polynomial time;
    - "search": branch and bound, exponential in the worst case;
    - "frontier": the fixed-parameter algorithm, for small depths and fields.

    With `max_depth`, the result's `exceeds` says whether the branch-depth is larger. When
    `time_limit` (seconds, or None) or `memory_limit` (bytes) runs out, the result has the best
    bounds so far. After Ctrl-C, that result is in the `Interrupted` exception.

    >>> branch_depth([[1, 0, 0, 1], [0, 1, 0, 1], [0, 0, 1, 1]])
    DepthResult(rank=3, depth=2, lower_bound=2, exact=True)
    """
    budget = Budget(time_limit, memory_limit, threads)
    matrix, over = matrix_and_field(A, field)
    options = Options.checked(over, method, max_depth, seed)
    if features := getattr(A, "features", None):
        message = f"the depth is that of the linear rows, without the {', '.join(features)}"
        warnings.warn(message, InputWarning, stacklevel=2)
    start = time.perf_counter()
    if optimum := tiny_optimum(matrix, options, budget):
        timings = {"structure": time.perf_counter() - start}
        return DepthResult(optimum, method, matrix, None, {}, timings)
    run = Run(matrix, options, budget)
    certificate = run.complete(compare=False)
    result = DepthResult(
        *(certificate, method, matrix, run.principal, run.statistics, run.timings),
        stopped_by=run.stopped_by,
    )
    if run.interrupted:
        raise Interrupted(result)
    return result
