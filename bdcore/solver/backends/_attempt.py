"""One solve by an outside solver, which can be paused, and whose every word is checked."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from bdcore._native.core import Budget
from bdcore.linalg import Array, Number, exact
from bdcore.model import Program
from bdcore.solver._check import exact_objective, in_a_float, violation
from bdcore.solver._paused import Turns
from bdcore.solver._solution import TIMED_OUT, VERDICTS, Solution, Value
from bdcore.solver.backends._backend import Backend, Line, Reply
from bdcore.solver.backends._chords import with_chords
from bdcore.solver.backends._doubles import LARGEST, in_doubles
from bdcore.solver.backends._questions import ask
from bdcore.solver.backends._restate import restate

TO_THE_END = 1 << 62
SPECK = 1e-13  # a value this far past its bound is put on it
KEPT_POINTS = 4  # of those not yet checked: the last may break a row where an earlier one holds
CANCELLED = Fraction(1, 10**9)  # a value this small a part of its terms has few digits left
AGREEMENT = Fraction(1, 10**6)  # of a bound with a value: in the solver's units, or relative


@dataclass(frozen=True)
class _Point:
    x: tuple[Value, ...]
    value: Number
    is_blurred: bool  # rounding in the solver's objective is not small beside the value


class Attempt:
    """A solver at work on `given`: `program`, or a form of it with its variables first.

    The constructor raises UnsupportedError for a model that the solver would not get as it is, and
    starts nothing. The solver stops for good when `budget` ends, or at `close`. The methods may be
    called from any thread, one at a time. If `quiet`, it shows no progress.
    """

    def __init__(
        self,
        backend: Backend,
        program: Program,
        budget: Budget,
        *,
        seed: int = 0,
        given: Program | None = None,
        quiet: bool = False,
    ) -> None:
        self.backend, self.program, self.seed = backend, program, seed
        linear = with_chords(program if given is None else given, backend)
        self._restated = restate(linear)
        self._doubles = in_doubles(self._restated, linear, backend.title)
        self._turns = Turns(self._solve, budget)
        self._line = _Line(self._turns, None if quiet else backend.title)
        self._sign = -1 if program.maximize else 1
        self._reply = Reply(TIMED_OUT)
        self._checked: tuple[Array, tuple[Value, ...] | str] | None = None
        self._best: _Point | None = None
        self._offered: Number | None = None  # the best value of a point from elsewhere

    def __enter__(self) -> Attempt:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def ended(self) -> bool:
        return self._turns.ended

    @property
    def spent(self) -> int:
        return self._turns.spent

    @property
    def news(self) -> tuple[int, float, bool]:
        """Something cheap that changes whenever `solution()` may have."""
        return self._line.count, self._line.bound, self.ended

    def advance(self, work: int = TO_THE_END, budget: Budget | None = None) -> int:
        """Let the solver work for about `work` nanoseconds, by count. Return the work spent.

        If `budget` or the attempt's own ends first, this raises as `Budget.check` does.
        """
        return self._turns.advance(work, budget or self._turns.budget)

    def release(self) -> None:
        """Let the solver run on by itself, until `pause`, `advance` or `close`."""
        self._turns.allow(TO_THE_END)

    def pause(self) -> None:
        """Have the solver wait at its next poll. This returns at once."""
        self._turns.allow(0)

    def close(self) -> None:
        self._turns.close()

    def offer(self, x: Sequence[Value]) -> None:
        """Tell the solver of a feasible point. A verdict or bound that denies it is not shown."""
        value = exact_objective(self.program, x)
        if self._offered is not None and self._sign * value >= self._sign * self._offered:
            return
        self._offered = value
        if len(x) == len(self._doubles.model.cost):
            y = self._restated.restated_point(x)
            if all(-LARGEST < v < LARGEST for v in y):
                self._line.offers.append(np.array(y, dtype=float))

    def _solve(self) -> None:
        """On the solver's thread. A point that fails the check is sought again, more strictly."""
        for strict in False, True:
            reply = ask(self.backend, self._doubles.model, self._line, self.seed, strict)
            if reply.x is not None:
                self._line.found(reply.x)
            if reply.status != "optimal" or reply.x is None:
                break
            if not isinstance(self._check(reply.x), str):
                break
        self._reply = reply

    def _check(self, floats: Array) -> tuple[Value, ...] | str:
        """Return a solver's point in the program's variables, or say what is wrong with it."""
        if (last := self._checked) is None or last[0] is not floats:
            self._checked = last = floats, self._translated(floats)
        return last[1]

    def _translated(self, floats: Array) -> tuple[Value, ...] | str:
        restated, title = self._restated, self.backend.title
        if not (abs(floats) < np.where(self._doubles.model.integer, LARGEST, math.inf)).all():
            return f"the point from {title} has a value of 1e15 or more"
        inside = np.clip(floats, self._doubles.model.lower, self._doubles.model.upper)
        floats = np.where(abs(inside - floats) <= SPECK, inside, floats)
        pairs = zip(floats.tolist(), restated.program.integer, strict=True)
        y = [round(value) if whole else value + 0.0 for value, whole in pairs]
        x = restated.original_point(y)[: self.program.shape[1]]
        broken = violation(self.program, x)
        if not broken and (restated.moved or restated.rescaled) and not all(self.program.integer):
            broken = violation(restated.program, y)  # whose tolerances are the tighter ones
        return f"the point from {title} breaks {broken}" if broken else x

    def _best_point(self) -> _Point | None:
        waiting = [self._line.points.popleft() for _ in range(len(self._line.points))]
        for floats in reversed(waiting):
            if not isinstance(x := self._check(floats), str):
                value = exact_objective(self.program, x)
                final = floats is self._reply.x and self._reply.status == "optimal"
                best = self._best
                if best is None or self._is_below(value, best.value, -1 if final else 0):
                    self._best = _Point(x, value, self._is_blurred(floats, value))
                break
        return self._best

    def _is_blurred(self, floats: Array, value: Number) -> bool:
        model = self._doubles.model
        terms = float((abs(model.cost) + model.quadratic * abs(floats)) @ abs(floats))
        if not all(self.program.integer):
            factor = self._sign * self._restated.factor
            return Fraction(terms) * CANCELLED > min(1, factor) + abs(Fraction(value)) * factor
        return not terms < LARGEST

    def _is_below(self, first: Number, second: Number, tolerances: int = 1) -> bool:
        """Tell whether a value is better than another, by more than a count of tolerances."""
        restated = self._restated
        units = 1 + Fraction(self._doubles.model.quadratic.sum())  # each square has a tolerance
        seen = abs(Fraction(second - restated.constant))  # the solver's part of the value
        size = max(min(seen, abs(Fraction(second))), CANCELLED * seen)
        margin = AGREEMENT * (units / (self._sign * restated.factor) + size)
        return self._sign * (second - first) > tolerances * margin

    @property
    def refusal(self) -> str | None:
        """Name a far limit that was left out, if the solver's answer shows that it matters."""
        reply, omitted = self._reply, self._doubles.omitted
        beyond = reply.x is not None and isinstance(self._check(reply.x), str)
        if omitted and (reply.status == "unbounded" or (reply.status == "optimal" and beyond)):
            return f"{self.backend.title} cannot take {omitted}: it needs values of 1e15 or more"
        return None

    def solution(self) -> Solution:
        """Return the best checked point, the solver's bound, and its verdict if that stands."""
        reply, best, name = self._reply, self._best_point(), self.backend.name
        known = [v for v in (self._offered, best.value if best else None) if v is not None]
        record = min(known, key=lambda v: self._sign * v, default=None)
        # What a solver reported on its way counts while it runs, but not after it has failed.
        reached = max(reply.bound, self._line.bound) if reply.status == TIMED_OUT else reply.bound
        bound = self._restated.original_value(exact(reached)) if abs(reached) < math.inf else None
        if best is not None and best.is_blurred:
            bound = None
        denied = record is not None and (
            reply.status == "infeasible" or (bound is not None and self._is_below(record, bound))
        )
        if denied:
            reason, bound = f"a point disproves what {self.backend.title} says", None
        elif (doubt := self._doubt(reply, bound, record)) is not None:
            reason = doubt
        elif reply.status == "optimal" and best is not None:
            value = self._shown(best.value)
            return Solution("optimal", name, best.x, value, value)
        else:
            return Solution("infeasible" if reply.status == "infeasible" else "unbounded", name)
        answer = Solution("unknown", name, bound=self._shown_bound(bound, record), reason=reason)
        if best is None:
            return answer
        return replace(answer, status="feasible", x=best.x, objective=self._shown(best.value))

    def _doubt(self, reply: Reply, bound: Number | None, record: Number | None) -> str | None:
        """Say why a reply that no point disproves is still not a verdict."""
        title, best = self.backend.title, self._best
        if self.refusal or reply.status not in VERDICTS:
            return self.refusal or reply.status
        if reply.status == "unbounded" and any(self.program.convex):
            return "the linear terms fall without end"
        if reply.status != "optimal":
            return None
        if reply.x is not None and isinstance(broken := self._check(reply.x), str):
            return broken
        if best is not None and best.is_blurred:
            return f"the objective's terms cancel beyond the precision of {title}"
        if best is None or bound is None or self._is_below(bound, best.value):
            return f"{title} ended with a gap between its point and its bound"
        if all(self.program.integer) and record != best.value:
            return f"a point is better than the optimum of {title}"
        return None

    def _shown(self, value: Number) -> Value:
        return value if all(self.program.integer) else in_a_float(value)

    def _shown_bound(self, bound: Number | None, record: Number | None) -> Value | None:
        """Return a float on the safe side of the bound, and of every known value."""
        if bound is None:
            return None
        if record is not None and self._sign * record <= self._sign * bound:
            return self._shown(record)
        near = in_a_float(bound)
        if isinstance(near, float) and self._sign * Fraction(near) > self._sign * bound:
            return math.nextafter(near, -self._sign * math.inf)
        return near


class _Line(Line):
    """What passes between the solver's thread and the caller's. Each step on it is atomic."""

    def __init__(self, turns: Turns, title: str | None) -> None:
        self.turns, self.title, self.budget = turns, title, turns.budget
        self.points: deque[Array] = deque(maxlen=KEPT_POINTS)
        self.offers: deque[Array] = deque(maxlen=1)
        self.bound, self.gap, self.count = -math.inf, math.nan, 0

    def poll(self, work: int) -> bool:
        return self.turns.poll(work)

    def on_stop(self, halt: Callable[[], None] | None) -> None:
        self.turns.on_stop(halt)

    def found(self, x: Array) -> None:
        self.points.append(x)
        self.count += 1

    def bounded(self, bound: float, gap: float) -> None:
        self.bound = bound
        if self.title is not None and gap != self.gap:
            self.gap = gap
            try:
                self.budget.report(self.title, **({"gap": f"{gap:.2%}"} if gap < math.inf else {}))
            except BaseException as error:
                self.turns.fail(error)

    def offered(self) -> Array | None:
        return self.offers.pop() if self.offers else None
