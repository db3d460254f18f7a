"""`solve`: choose an engine and a form of the rows, and answer in the user's own variables."""

import contextlib
import importlib.util
from dataclasses import replace
from functools import cached_property

import numpy as np

from bdcore._errors import (
    InputError,
    Interrupted,
    OutOfBudget,
    UnsupportedError,
    VerificationError,
)
from bdcore._native.core import Budget
from bdcore._options import DEFAULT_MEMORY_LIMIT
from bdcore._timing import timed
from bdcore.decomposition._forest import height
from bdcore.model._program import Program
from bdcore.model._reformulate import Reformulation, reduced_program, reformulate
from bdcore.model._standard import StandardForm, standard_form
from bdcore.solver._check import objective_value, violation, with_convex_squares
from bdcore.solver._options import Options
from bdcore.solver._solution import INTERRUPTED, TIMED_OUT, Solution
from bdcore.solver.backends._highs import HIGHS
from bdcore.solver.backends._outside import Backend, solve_outside
from bdcore.solver.backends._scip import SCIP
from bdcore.solver.native._engine import Engine
from bdcore.solver.native._run import UNLIMITED

SHALLOW = 12  # `auto` gives the native engine a try up to this depth
TRIAL_WORK = 30_000_000  # transitions in that try: about half a second, and more for each variable
TRIAL_WORK_EACH = 5000
PATIENCE = 30  # the try is this many times longer where an outside solver has poor prospects
HASTE = 6  # and this many times shorter for binary models, where branch and cut is at its best
TRUSTED = 10**9  # floating-point tolerances of 1e-9 or so swallow a unit beyond this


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
    """Solve a Program, through the shallowest rows that quick heuristics find for it.

    `engine` is "native" (exact, for integer variables), "highs", "scip", or "auto" to choose by the
    structure. `method` runs one native method alone: "prices", or "augment", whose steps have ℓ1
    norm at most `norm_bound` if that is given. At the time limit the best point and bound are
    returned; after Ctrl-C they are the `result` of the Interrupted exception.

    >>> solve(Program([[3, 5, 7]], [23], upper=4, cost=[4, 6, 9]))
    Solution(optimal, objective=28, engine='native', proof='exact')
    """
    if not isinstance(program, Program):
        hint = "; read a file with bdcore.read" if isinstance(program, str) else ""
        raise InputError(f"expected a Program, not a {type(program).__name__}{hint}")
    options = Options.checked(engine, method, norm_bound, seed)
    budget = Budget(time_limit, memory_limit, threads)
    program._refuse_features("solve")
    solver = _Solver(with_convex_squares(program), options, budget)
    try:
        solver.solve()
    except OutOfBudget as stop:
        return solver.solution(TIMED_OUT if stop.args == ("time",) else "memory ran out")
    except KeyboardInterrupt:
        raise Interrupted(solver.solution(INTERRUPTED)) from None
    return solver.solution()


class _Solver:
    def __init__(self, program: Program, options: Options, budget: Budget) -> None:
        self.program, self.options, self.budget = program, options, budget
        self.timings: dict[str, float] = {}
        self.notes: list[str] = []
        self.rows: Reformulation | None = None
        self.native: Engine | None = None
        self.outside: Solution | None = None

    @cached_property
    def form(self) -> StandardForm:
        return standard_form(self.program)

    def solve(self) -> None:
        program, engine = self.program, self.options.engine
        continuous = [j for j, whole in enumerate(program.integer) if not whole]
        if engine == "native":
            self._solve_natively(self.budget, UNLIMITED)
        elif engine != "auto":
            self._solve_outside(HIGHS if engine == "highs" else SCIP)
        elif continuous:
            self.notes.append("some variables are continuous")
            self._solve_outside(self._backend())
        else:
            self._solve_integer()

    def _solve_integer(self) -> None:
        """Try the native engine for as long as the structure deserves, and then fall back."""
        rows = self._reduce()
        depth, poor = height(rows.parents), self._is_hard_for_floats()

        if depth > SHALLOW and not poor and not rows.infeasible:
            self.notes.append(f"depth {depth} is too deep for the native engine")
        else:
            self.notes.append(f"all variables are integer, at depth {depth}")
            work = self._trial_work(patient=poor or self._reduced_is_easier())
            with contextlib.suppress(OutOfBudget):
                self._solve_natively(self.budget.child(self.budget.remaining() * 0.75), work)
            self.budget.check()
            if self.native is not None and self.native.solution().proof:
                return
            self.notes.append("the native engine gave up")
        try:
            self._solve_outside(self._backend())
        except UnsupportedError as error:
            self.notes[1:] = [str(error)]
            self._solve_natively(self.budget, UNLIMITED)

    def _trial_work(self, *, patient: bool) -> int:
        program = self.program
        work = TRIAL_WORK + TRIAL_WORK_EACH * self.form.matrix.shape[1]
        binary = sum(pair == (0, 1) for pair in zip(program.lower, program.upper, strict=True))
        if patient:
            return work * PATIENCE
        return work // HASTE if 2 * binary > program.shape[1] else work

    def _is_hard_for_floats(self) -> bool:
        program = self.form.program
        numbers = {*program.cost, *program.row_upper, *program.lower, *program.upper}
        large = any(v is not None and not -TRUSTED <= v <= TRUSTED for v in numbers)
        return large or any(program.quadratic) or any(program.convex)

    def _backend(self) -> Backend:
        squares = any(self.program.quadratic) and any(self.program.integer)
        return SCIP if squares and importlib.util.find_spec("pyscipopt") else HIGHS

    def _reduce(self) -> Reformulation:
        if self.rows is None:
            with timed(self.timings, "reduce"):
                share = self.budget.child(self.budget.remaining() * 0.75)
                self.rows = reformulate(self.form, share, seed=self.options.seed)
        return self.rows

    def _solve_natively(self, budget: Budget, work: int) -> None:
        earlier, self.native = self.native, Engine(self.form, budget, work)
        if earlier is not None and earlier.run.point is not None:
            self.native.run.offer(earlier.run.point)
        shallow = self.native.part._shallow
        shallow.rows = self.rows
        try:
            with timed(self.timings, "native"):
                self.native.solve(self.options)
        finally:
            self.rows = shallow.rows

    def _may_be_mixed(self) -> bool:
        """Tell whether the equations look like sums of sparser ones: dense, and not 0 and ±1."""
        program = self.program
        sides = zip(program.row_lower, program.row_upper, strict=True)
        equations = program.matrix._take([i for i, (a, b) in enumerate(sides) if a == b])
        columns = len(np.unique(equations._indices))
        return equations.nnz > 4 * columns and equations._primitive()._largest() > 1

    def _reduced_is_easier(self) -> bool:
        """Branch and cut gains from the reduced rows only when they are much sparser."""
        if not self._may_be_mixed():
            return False
        rows = self._reduce()
        return not rows.infeasible and 3 * rows.rows.nnz < 2 * self.form.matrix.nnz

    def _solve_outside(self, backend: Backend) -> None:
        given = self.program
        if self._reduced_is_easier():
            given = reduced_program(self.form, self._reduce().rows, self._reduce().rhs)
        self.notes.append(
            f"{backend.title} took the {'original' if given is self.program else 'reduced'} rows"
        )
        self.budget.check()
        with timed(self.timings, backend.name):
            self.outside = solve_outside(
                backend, self.program, given, self.budget, self.options.seed
            )
        if self.outside.reason == INTERRUPTED:
            raise KeyboardInterrupt

    def solution(self, stop: str | None = None) -> Solution:
        """Return the best that the engines know. `stop` says what ended the run early."""
        answer = None if self.native is None else self.native.solution(stop)
        if answer is not None and answer.x is not None:
            if broken := violation(self.program, answer.x):
                raise VerificationError(f"the native engine's point breaks {broken}")
            if objective_value(self.program, answer.x) != answer.objective:
                raise VerificationError("the objective gave two different values at one point")
        if self.outside is not None:
            answer = _combined(answer, self.outside, self.program.maximize)
        if answer is None:
            engine = "native" if self.options.engine == "auto" else self.options.engine
            answer = Solution("unknown", engine, reason=stop or "")
        return replace(
            answer,
            reason="; ".join(filter(None, [*self.notes, answer.reason])),
            names=self.program.names,
            depth=None if self.rows is None else height(self.rows.parents),
            _timings=tuple(self.timings.items()),
        )


def _combined(native: Solution | None, outside: Solution, maximize: bool) -> Solution:
    """Keep the better point and bound. An exact point overrules a verdict that denies it."""
    if native is None or outside.status == "unbounded":
        return outside
    sign, best = -1 if maximize else 1, outside
    if native.objective is not None and (
        outside.objective is None or sign * native.objective < sign * outside.objective
    ):
        reason = (
            f"{outside.engine} wrongly says {outside.status}" if outside.proof else outside.reason
        )
        best = replace(native, reason=reason)
    if best.proof:
        return best
    bounds = [b for b in (native.bound, outside.bound) if b is not None]
    possible = [b for b in bounds if best.objective is None or sign * b <= sign * best.objective]
    return replace(best, bound=max(possible, key=lambda b: sign * b, default=None))
