"""`milp`: the call of `scipy.optimize.milp`, answered by `solve`."""

import math
import warnings
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from bdcore._errors import Interrupted
from bdcore.interop._arguments import program_of
from bdcore.interop._call import OWN_OPTIONS, Gap, as_float, solve_to
from bdcore.solver import INTERRUPTED, TIMED_OUT, Solution

_VERDICTS = {
    "optimal": (0, "Optimization terminated successfully."),
    "infeasible": (2, "The problem is infeasible."),
    "unbounded": (3, "The problem is unbounded."),
}


def milp(
    c: Any,
    *,
    integrality: Any = None,
    bounds: Any = None,
    constraints: Any = None,
    options: Mapping[str, Any] | None = None,
) -> Any:
    """Minimise c·x under linear constraints, with the arguments of `scipy.optimize.milp`.

    The result is SciPy's OptimizeResult, whose `status` is 0 for optimal, 1 at a limit, 2 for
    infeasible, 3 for unbounded and 4 otherwise. It adds `exact_x`, `exact_fun` and `exact_bound`,
    which are not rounded to floats, and `proof`: "exact", "floating-point" or None.

    `options` takes SciPy's `time_limit`, `mip_rel_gap` (0 by default), `disp` and `presolve`, and
    the keywords of `solve`. Any other gives a RuntimeWarning.

    The cost is that of `solve`: exponential in the worst case, with no time limit by default.

    >>> result = milp([-1, 1], integrality=[1, 0], constraints=([[2, 3]], 3, 3))
    >>> result.x.round(3), result.exact_x, result.exact_fun, result.proof
    (array([1.   , 0.333]), (1, Fraction(1, 3)), Fraction(-2, 3), 'exact')
    """
    program, n = program_of(c, integrality, bounds, constraints), np.size(c)
    given = dict(options or {})
    gap = Gap.checked(
        mip_rel_gap=given.pop("mip_rel_gap", 0), mip_abs_gap=given.pop("mip_abs_gap", 0)
    )
    display, _ = given.pop("disp", False), given.pop("presolve", True)
    if ignored := [k for k, value in given.items() if k not in OWN_OPTIONS and value is not None]:
        message = f"milp ignores the options {', '.join(map(repr, ignored))}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    keywords = {k: value for k, value in given.items() if k in OWN_OPTIONS and value is not None}
    try:
        solution = solve_to(gap, program, **keywords)
    except Interrupted as stop:
        raise Interrupted(_result(stop.result, n, gap)) from None
    if display:
        print(f"{solution}: {solution.reason}")
    return _result(solution, n, gap)


def _status(solution: Solution, gap: Gap) -> tuple[int, str]:
    if solution.status in _VERDICTS:
        return _VERDICTS[solution.status]
    if gap.is_met(solution.objective, solution.bound):
        return 0, "The gap is within the limit."
    if TIMED_OUT in solution.reason:
        return 1, "Time limit reached."
    return (1, "Interrupted.") if INTERRUPTED in solution.reason else (4, "No verdict was reached.")


def _result(solution: Solution, n: int, gap: Gap) -> Any:
    from scipy.optimize import OptimizeResult

    status, message = _status(solution, gap)
    x, value, bound = solution.x, solution.objective, solution.bound
    if x is None or value is None or solution.status == "unbounded":
        x = value = distance = None
    elif bound is None or (bound and not value):
        distance = math.inf
    else:
        distance = as_float(abs(1 - Fraction(bound) / Fraction(value))) if value else 0.0
    fields: dict[str, Any] = {
        "status": status,
        "success": status == 0,
        "message": f"{message} ({solution.reason})" if solution.reason else message,
        "x": None if x is None else np.array([as_float(v) for v in x[:n]]),
        "fun": None if value is None else as_float(value),
        "mip_node_count": None if x is None else 0,
        "mip_dual_bound": None if x is None else -math.inf if bound is None else as_float(bound),
        "mip_gap": distance,
        "exact_x": None if x is None else x[:n],
        "exact_fun": value,
        "exact_bound": bound,
        "proof": solution.proof,
    }
    return OptimizeResult(**fields)
