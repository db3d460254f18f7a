"""`solve`: check the arguments, run the engines, and answer however the run ends."""

from bdcore._errors import InputError, Interrupted, OutOfBudget
from bdcore._native.core import Budget
from bdcore._options import DEFAULT_MEMORY_LIMIT
from bdcore.model import Program, as_program
from bdcore.solver._check import with_convex_squares
from bdcore.solver._options import Options
from bdcore.solver._solution import INTERRUPTED, TIMED_OUT, Solution
from bdcore.solver._turns import Enough, Solver


def solve(
    program: Program,
    *,
    engine: str = "auto",
    method: str = "auto",
    norm_bound: int | None = None,
    time_limit: float | None = None,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
    seed: int = 0,
    threads: int = 1,
) -> Solution:
    """Solve a Program, exactly wherever the native methods can.

    `engine` is "native" (exact), "highs", "scip", or "auto", under which the native methods and a
    back end take turns. `method` runs one native method alone, after presolve: "branch", "lattice",
    "blocks", "prices", or "augment", whose steps have ℓ1 norm at most `norm_bound` if that is
    given. At the time limit the best point and bound are returned; after Ctrl-C they are the
    `result` of the Interrupted exception.

    The worst case takes exponential time, and there is no time limit by default. The native methods
    are fast where few rows link the variables.

    >>> solve(Program([[3, 5, 7]], [23], upper=4, cost=[4, 6, 9]))
    Solution(optimal, objective=28, engine='native', proof='exact')
    """
    program = as_program(program)
    if not isinstance(program, Program):
        hint = "; read a file with bdcore.read" if isinstance(program, str) else ""
        raise InputError(f"expected a Program, not a {type(program).__name__}{hint}")
    options = Options.checked(engine, method, norm_bound, seed)
    return run(program, options, Budget(time_limit, memory_limit, threads))


def run(
    program: Program, options: Options, budget: Budget, enough: Enough | None = None
) -> Solution:
    """Solve with checked options. With `enough`, the native engine and `auto` may stop early."""
    program._refuse_features("solve")
    solver = Solver(with_convex_squares(program), options, budget, enough)
    try:
        solver.solve()
    except OutOfBudget as stop:
        if solver.had_enough:
            return solver.solution("the gap is small enough")
        return solver.solution(TIMED_OUT if stop.args == ("time",) else "memory ran out")
    except KeyboardInterrupt:
        raise Interrupted(solver.solution(INTERRUPTED)) from None
    return solver.solution()
