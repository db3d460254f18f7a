"""The native engine and a back end take turns on one program."""

import importlib.util
from dataclasses import replace

from bdcore import _progress
from bdcore._errors import UnsupportedError
from bdcore._native.core import Budget
from bdcore._timing import timed
from bdcore.model._program import Program
from bdcore.solver._engine import Engine
from bdcore.solver._options import Options
from bdcore.solver._shape import easier_rows
from bdcore.solver._solution import INTERRUPTED, Solution, progress
from bdcore.solver._verdicts import check_exactly, combined, contradiction
from bdcore.solver.backends._highs import HIGHS
from bdcore.solver.backends._outside import Backend, solve_outside
from bdcore.solver.backends._scip import SCIP
from bdcore.solver.native._method import MILLISECOND

HEAD_START = 300 * MILLISECOND
PATIENCE = 30


class Solver:
    def __init__(self, program: Program, options: Options, budget: Budget) -> None:
        self.program, self.options, self.budget = program, options, budget
        self.timings: dict[str, float] = {}
        self.notes: list[str] = []
        self.native: Engine | None = None
        self.outside: Solution | None = None

    def solve(self) -> None:
        engine = self.options.engine
        if engine in ("highs", "scip"):
            self._solve_outside(HIGHS if engine == "highs" else SCIP)
            return
        self.native = native = Engine(self.program, self.options, self.budget)
        if _progress.listener.get() is not None:
            native.report = self._report
        native.presolve()
        while not native.is_over and (engine == "native" or self._has_head_start(native)):
            native.turn(self.budget)
        if engine == "native" or native.is_settled:
            return
        squares = any(self.program.quadratic) and any(self.program.integer)
        try:
            self._solve_outside(
                SCIP if squares and importlib.util.find_spec("pyscipopt") else HIGHS
            )
        except UnsupportedError as error:
            self.notes = [str(error)]
            while not native.is_over:
                native.turn(self.budget)
            if native.is_refused and not native.is_settled:
                raise

    def _report(self) -> None:
        assert self.native is not None
        self.budget.report("solving", **progress(*self.native.figures()))

    def _has_head_start(self, native: Engine) -> bool:
        return native.spent < HEAD_START * (PATIENCE if native.is_promising else 1)

    def _solve_outside(self, backend: Backend) -> None:
        program, seed = self.program, self.options.seed
        with timed(self.timings, "reduce"):
            given = easier_rows(program, self.budget, seed)
        self.notes.append(f"{backend.title} took the {'reduced' if given else 'original'} rows")
        self.budget.check()
        with timed(self.timings, backend.name):
            self.outside = solve_outside(backend, program, given or program, self.budget, seed)
        if self.outside.reason == INTERRUPTED:
            raise KeyboardInterrupt

    def solution(self, stop: str | None = None) -> Solution:
        """Return the best that the engines know. `stop` says what ended the run early."""
        native, outside, program = self.native, self.outside, self.program
        answer = outside or Solution("unknown", self.options.engine, reason=stop or "")
        if native is not None:
            answer = native.solution(stop)
            check_exactly(program, answer)
            if outside is not None:
                fact = contradiction(answer, outside, program.maximize, ray=native.falls)
                answer = combined(answer, outside, program.maximize, fact and f"against {fact}")
        return replace(
            answer,
            reason="; ".join(filter(None, [*self.notes, answer.reason])),
            names=program.names,
            depth=None if native is None else native.depth,
            _timings=tuple((self.timings | (native.timings if native else {})).items()),
            _integer=program.integer,
        )
