"""The native engine and a back end take turns on one program, or run side by side.

The native engine has a head start. After that it earns work in proportion to the back end's, at a
rate that follows the structure and its own estimates. On one thread all of this is counted, not
timed, so a run repeats.
"""

from __future__ import annotations

import importlib.util
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from bdcore import _progress
from bdcore._errors import UnsupportedError
from bdcore._native.core import Budget
from bdcore._timing import timed
from bdcore.model import Program
from bdcore.solver._engine import Engine
from bdcore.solver._options import Options
from bdcore.solver._shape import easier_rows, has_long_numbers, is_shaky
from bdcore.solver._solution import VERDICTS, Solution, Value, progress, relative_gap
from bdcore.solver._verdicts import check_exactly, combined, contradiction, is_beyond
from bdcore.solver.native import MILLISECOND

if TYPE_CHECKING:
    from bdcore.solver.backends import Attempt

# For a deep program, a shallow one, and one with a structure that only the native methods use.
HEAD_STARTS = 100 * MILLISECOND, 250 * MILLISECOND, 2000 * MILLISECOND
LARGE = 100_000  # entries, for each of which the head start is given again
# A back end's presolve cannot pause, and looks at the pairs in a row. Such a turn has to wait.
PAIR, LONGEST_ROW = 10, 30_000
# Native work for each unit of the back end's.
LITTLE, SOME, MOST, NEARLY_ALL = 0.08, 0.16, 6.0, 16.0
# A back end's bound is compared once it has had this much, or with more rows as much more, since
# its cuts then take longer to show.
TRIAL = 400 * MILLISECOND
FEW_ROWS, WIDE_GAP = 64, 0.5
IN_SIGHT = 2  # the end is in sight if it is expected within this multiple of all the work so far
OUTSIDE_TURN = 25 * MILLISECOND
# For an exact proof after a floating-point verdict, beside a tenth of the work that it took.
GRACE, PATIENCE = 50 * MILLISECOND, 10_000 * MILLISECOND

Enough = Callable[[Value | None, Value | None], bool]  # whether a value and a bound end the run


class Solver:
    """One call of `solve`. `solution()` is valid at any time, also after an exception."""

    def __init__(
        self, program: Program, options: Options, budget: Budget, enough: Enough | None = None
    ) -> None:
        self.program, self.options, self.budget = program, options, budget
        self._enough, self.had_enough = enough, False
        self._timings: dict[str, float] = {}
        self._notes: list[str] = []
        self._native: Engine | None = None
        self._attempt: Attempt | None = None
        self._outside: Solution | None = None  # the attempt's latest
        self._heard: object = None  # the news of that one
        self._improved = True  # the native engine may have a point that the attempt lacks
        self._listening = _progress.listener.get() is not None or enough is not None

    def solve(self) -> None:
        engine = self.options.engine
        try:
            if engine in ("highs", "scip"):
                self._solve_outside(engine)
                return
            self._native = native = Engine(self.program, self.options, self.budget)
            native.report = self._report
            native.presolve()
            if engine == "native":
                self._solve_natively(native)
            else:
                self._solve_together(native)
        finally:
            if self._native is not None:
                self._native.close()
            if self._attempt is not None:
                self._attempt.close()

    def solution(self, stop: str | None = None) -> Solution:
        """Return the best that the engines know. `stop` says what ended the run early."""
        native, program = self._native, self.program
        outside = None if self._attempt is None else self._attempt.solution()
        if outside is not None and stop and not outside.proof:
            outside = replace(outside, reason=stop)
        answer = outside or Solution("unknown", self.options.engine, reason=stop or "")
        if native is not None:
            answer = native.solution(stop)
            check_exactly(program, answer)
            if outside is not None and not answer.proof:
                answer = combined(program, answer, outside, self._doubt(native, answer, outside))
        return replace(
            answer,
            reason="; ".join(filter(None, [*self._notes, answer.reason])),
            names=program.names,
            depth=None if native is None else native.depth,
            _timings=tuple(((native.timings if native else {}) | self._timings).items()),
            _integer=program.integer,
        )

    def _solve_natively(self, native: Engine) -> None:
        while not native.is_over:
            native.turn(self.budget)

    def _solve_outside(self, name: str) -> None:
        attempt = self._start(name, self.budget)
        with timed(self._timings, name):
            attempt.advance()
        if attempt.refusal:
            raise UnsupportedError(attempt.refusal)

    def _solve_together(self, native: Engine) -> None:
        while not native.is_over and not native.is_stuck:
            if native.invested + native.price(self.budget.threads) / 2 > self._head_start(native):
                break
            native.turn(self.budget)
        if native.is_settled:
            return
        try:
            squares = any(self.program.quadratic) and any(self.program.integer)
            name = "scip" if squares and importlib.util.find_spec("pyscipopt") else "highs"
            attempt = self._start(name, self.budget.child(threads=1))
            self._alternate(native, attempt)
            if attempt.refusal:
                raise UnsupportedError(attempt.refusal)
        except UnsupportedError as refusal:
            self._notes = [str(refusal)]
            self._solve_natively(native)
            if native.is_refused and not native.is_settled:
                raise
            return
        outside = self._outside
        if native.is_over or outside is None:
            return
        if not outside.proof or self._doubt(native, native.solution(), outside):
            self._solve_natively(native)
        elif not native.is_stuck and native.is_shallow:
            grace = PATIENCE if self._has_long_numbers else GRACE
            end = native.spent + grace + attempt.spent // 10
            while not native.is_over and native.spent + native.price(1) <= end:
                native.turn(self.budget)

    def _head_start(self, native: Engine) -> int:
        matrix = self.program.matrix
        start = HEAD_STARTS[native.is_shallow + native.is_special] * (1 + matrix.nnz // LARGE)
        return start + native.is_special * self._longest_row**2 * PAIR

    @cached_property
    def _longest_row(self) -> int:
        return min(int(self.program.matrix._lengths().max(initial=0)), LONGEST_ROW)

    def _start(self, name: str, budget: Budget) -> Attempt:
        from bdcore.solver.backends import HIGHS, SCIP, Attempt

        program, seed, backend = self.program, self.options.seed, SCIP if name == "scip" else HIGHS
        budget.check()
        with timed(self._timings, backend.name):
            hopeful = self._native is None or self._native.is_shallow
            given = easier_rows(program, budget, seed) if hopeful else None
            quiet = self._native is not None
            self._attempt = Attempt(backend, program, budget, seed=seed, given=given, quiet=quiet)
        self._notes.append(f"{backend.title} took the {'reduced' if given else 'original'} rows")
        return self._attempt

    def _alternate(self, native: Engine, attempt: Attempt) -> None:
        """Take turns until the native engine has a proof, or the back end has ended."""
        budget, credit = self.budget, float(self._head_start(native) - native.invested)
        share = 0.0
        while not native.is_settled and not attempt.ended:
            before = native.spent, attempt.spent
            earlier, share = share, self._share(native, attempt)
            if share < earlier:  # the hope on which it was granted has gone
                credit = min(credit, 0)
            price = native.price(budget.threads) / 2
            if not native.is_over and credit >= price:
                attempt.pause()
                native.turn(budget)
            elif not native.is_over and budget.threads > 1 and price <= attempt.spent + TRIAL / 4:
                attempt.release()
                native.turn(budget.child(threads=budget.threads - 1))
            else:
                with timed(self._timings, attempt.backend.name):
                    attempt.advance(OUTSIDE_TURN, budget)
            credit += share * (attempt.spent - before[1]) - (native.spent - before[0])
            credit = max(credit, -share * OUTSIDE_TURN) if budget.threads > 1 else credit
            self._exchange(native, attempt)
        if attempt.ended:
            attempt.advance(1, budget)  # raises what its thread has raised
            self._exchange(native, attempt)

    def _share(self, native: Engine, attempt: Attempt) -> float:
        if native.is_stuck:
            return LITTLE
        if native.remaining() <= IN_SIGHT * (native.spent + attempt.spent):
            return NEARLY_ALL
        if native.is_special or (native.is_shallow and (self._is_shaky or self._has_long_numbers)):
            return MOST
        trial = TRIAL * max(self.program.shape[0] / FEW_ROWS, 1)
        if attempt.spent >= trial and self._leads(native):
            return MOST
        return SOME if native.is_shallow else LITTLE

    def _leads(self, native: Engine) -> bool:
        """Tell whether the exact bound is the better, or as good across a wide gap.

        Then cuts have not helped, and what counts is the price of a node, which few rows keep low.
        """
        (value, ours), maximize = native.figures(), self.program.maximize
        theirs = None if self._outside is None else self._outside.bound
        if is_beyond(theirs, ours, maximize):
            return True
        if value is None or ours is None or is_beyond(ours, theirs, maximize):
            return False
        return native.depth <= FEW_ROWS and relative_gap(value, ours) >= WIDE_GAP

    def _exchange(self, native: Engine, attempt: Attempt) -> None:
        """Pass on new points. A back end is left to its own course on a program that suits it."""
        if self._improved and native.is_shallow:
            self._improved = False
            if (point := native.point()) is not None:
                attempt.offer(point)
        if (news := attempt.news) != self._heard:
            earlier, self._heard, self._outside = self._outside, news, attempt.solution()
            if self._outside.x is not None and (earlier is None or earlier.x != self._outside.x):
                native.offer(self._outside.x)
            self._show()

    @cached_property
    def _is_shaky(self) -> bool:
        return is_shaky(self.program)

    @cached_property
    def _has_long_numbers(self) -> bool:
        return has_long_numbers(self.program)

    def _doubt(self, native: Engine, exact: Solution, outside: Solution) -> str | None:
        """Say why a back end's verdict and bound are not to be shown."""
        if fact := contradiction(exact, outside, self.program.maximize, ray=native.falls):
            return f"against {fact}"
        claims = outside.status in VERDICTS or outside.bound is not None
        if claims and native.is_shallow and not native.is_refused and self._is_shaky:
            return "but these numbers are too long for its tolerances"
        return None

    def _report(self) -> None:
        self._improved = True
        self._show()

    def _show(self) -> None:
        if self._native is None or not self._listening:
            return
        value, bound = self._native.figures()
        known = Solution("unknown", "native", objective=value, bound=bound)
        if self._outside is not None:
            doubt = self._doubt(self._native, known, self._outside)
            known = combined(self.program, known, self._outside, doubt)
        self.budget.report("solving", **progress(known.objective, known.bound))
        if (
            self._enough is not None
            and known.objective != known.bound
            and self._enough(known.objective, known.bound)
        ):
            self.had_enough = True
            self.budget.cancel()
