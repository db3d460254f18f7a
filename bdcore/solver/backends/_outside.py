"""Run an outside solver to its end."""

from dataclasses import replace

from bdcore._errors import OutOfBudget, UnsupportedError
from bdcore._native.core import Budget
from bdcore.model._program import Program
from bdcore.solver._solution import INTERRUPTED, Solution
from bdcore.solver.backends._attempt import Attempt
from bdcore.solver.backends._backend import Backend

__all__ = ["Backend", "solve_outside"]


def solve_outside(
    backend: Backend, program: Program, given: Program, budget: Budget, seed: int
) -> Solution:
    """Give a solver `given`, a form of `program` with its variables first, and check the answer."""
    interrupted = False
    with Attempt(backend, program, budget, seed=seed, given=given) as attempt:
        try:
            attempt.advance()
        except OutOfBudget:
            pass
        except KeyboardInterrupt:
            interrupted = True
    if attempt.refusal and not interrupted:
        raise UnsupportedError(attempt.refusal)
    return replace(attempt.solution(), reason=INTERRUPTED) if interrupted else attempt.solution()
