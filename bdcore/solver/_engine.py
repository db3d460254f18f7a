"""The native engine: presolve, a race on each independent piece, and the answer put together."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from bdcore._errors import UnsupportedError
from bdcore._native.core import Budget
from bdcore._timing import timed
from bdcore.linalg import Array, Number, filled, simplest, vector
from bdcore.model import Program
from bdcore.solver._options import Options
from bdcore.solver._race import DYNAMIC, Race
from bdcore.solver._solution import Solution, Status, Value
from bdcore.solver.native import INFINITY, MILLISECOND
from bdcore.solver.presolve import (
    Infeasible,
    Merged,
    Model,
    Piece,
    integer_objective,
    joined,
    model_of,
    part_of,
    pieces_of,
    presolved,
    solution_near,
)

VISIT = 20 * MILLISECOND  # a piece keeps the turn for this long, so that a small one ends at once
FEWEST_BUNDLED, MANY_PIECES, BUNDLED_DEPTH = 8, 64, 4
BUNDLE_WORK, BUNDLE_WORK_EACH = 1000 * MILLISECOND, MILLISECOND // 10  # in all, and for each entry


@dataclass
class _Task:
    """A piece in the works. Its run's values times `unit` are the model's."""

    piece: Piece
    race: Race
    unit: int
    members: Sequence[Piece] = ()  # if it is a bundle


class Engine:
    """One native solve, in turns. `solution()` is valid at any time, also after an exception."""

    def __init__(self, program: Program, options: Options, budget: Budget) -> None:
        self.program, self.options, self.budget = program, options, budget
        self.report: Callable[[], None] = lambda: None  # called after each improvement
        self.timings = dict.fromkeys(("presolve", "reduce", "native"), 0.0)
        self.spent = 0
        self._depths: list[int] = []  # of the pieces that have been settled
        self._objective, self._factor = integer_objective(program)
        self._model: Model | None = None
        self._refuted: str | None = None
        self._waiting: deque[Piece] = deque()
        self._open: deque[_Task] = deque()
        self._stalled: list[_Task] = []
        self._x = filled(program.shape[1], 0)  # by the model's origins
        self._offered: Array | None = None  # likewise, for the pieces that wait
        self._settled_value: Number = 0
        self.falls = False  # some piece has a ray
        self._reasons: dict[str, None] = {}
        self._visit_ends = 0

    def presolve(self) -> None:
        with timed(self.timings, "presolve"):
            try:
                model = presolved(model_of(self.program, self._objective, self.budget), self.budget)
            except Infeasible as proof:
                self._refuted = str(proof)
                return
            pieces = pieces_of(model, self.budget)
            self._waiting.extend(pieces)
            self._model, self._settled_value = model, model.offset
            self._bundle(model, pieces)

    @property
    def is_over(self) -> bool:
        return self._refuted is not None or not (self._waiting or self._open)

    @property
    def is_settled(self) -> bool:
        stalled = (task.race.run for task in self._stalled)
        closed = all(run.point is not None and (run.settled or self.falls) for run in stalled)
        return self._refuted is not None or (self.is_over and closed)

    @property
    def is_stuck(self) -> bool:
        """Tell whether some piece is beyond every method."""
        return bool(self._stalled)

    @property
    def is_refused(self) -> bool:
        """Tell whether no method applies to some piece."""
        return any(task.race.refused for task in self._stalled)

    @property
    def is_shallow(self) -> bool:
        return all(task.race.shape.is_shallow for task in (*self._open, *self._stalled))

    @property
    def is_special(self) -> bool:
        return all(task.race.shape.is_special for task in (*self._open, *self._stalled))

    @property
    def depth(self) -> int:
        """The depth of the rows that presolve left: reduced, where a method asked for that."""
        begun = [task.race.shape.depth for task in (*self._open, *self._stalled)]
        return max([*self._depths, *begun, *(piece.depth for piece in self._waiting)], default=0)

    @property
    def invested(self) -> int:
        """The work that has gone into the pieces that are not settled."""
        return sum(task.race.spent for task in (*self._open, *self._stalled))

    def remaining(self) -> float:
        """Estimate the work that would settle the pieces that have begun."""
        return sum(task.race.remaining() for task in self._open)

    def price(self, threads: int) -> float:
        """Return about the work of the next turn. A new piece costs no more than its set-up."""
        race = self._open[0].race if self._open else None
        if self.spent >= self._visit_ends and self._open:
            race = None if self._waiting else self._open[1 % len(self._open)].race
        return MILLISECOND if race is None or race.is_over else race.price(threads)

    def turn(self, budget: Budget) -> None:
        """Give one piece one turn. Every piece begins before any has its second visit."""
        budget.check()
        with timed(self.timings, "native"):
            if not self._open or self.spent >= self._visit_ends:
                self._move_on()
                if not self._open[0].race.spent and not self._open[0].race.is_over:
                    return  # so that the caller can ask the price of a new piece's first turn
            task = self._open[0]
            try:
                if not (self.falls and task.race.run.point is not None):
                    self.spent += task.race.turn(budget)
            finally:
                self._note_rows(task)
            self._review(task)

    def close(self) -> None:
        """Stop the methods that wait for a turn. They first hand over what they know."""
        for task in self._open:
            task.race.close()

    def offer(self, x: Sequence[Value]) -> None:
        """Give each integer piece its share of a solution, unless presolve has cut that off."""
        if self._model is None:
            return
        self._offered = vector(x)
        for step in self._model.steps:
            if isinstance(step, Merged):
                step.apply(self._offered)
        for task in (*self._open, *self._stalled):
            self._share(task)

    def figures(self) -> tuple[Number | None, Number | None]:
        """Return the best value and the bound, in the program's terms."""
        if self._model is None or self._waiting or self._refuted is not None:
            return None, None
        tasks = (*self._open, *self._stalled)
        values, bounds = [t.race.run.value for t in tasks], [t.race.run.bound for t in tasks]
        return self._total(tasks, values), None if self.falls else self._total(tasks, bounds)

    def point(self) -> tuple[Number, ...] | None:
        if self._model is None or self.figures()[0] is None:
            return None
        for task in (*self._open, *self._stalled):
            self._keep(task)
        x = self._x.copy()
        for step in reversed(self._model.steps):
            step.undo(x)
        values: list[Number] = x.tolist()
        return tuple(values if set(map(type, values)) <= {int} else map(simplest, values))

    def solution(self, stop: str | None = None) -> Solution:
        """Return what is known. `stop` says what ended the run early, if anything did."""
        self._objective.check(lazily=False)
        if self._refuted is not None:
            return Solution("infeasible", "native", reason=f"proved by {self._refuted}")
        (value, bound), x = self.figures(), self.point()
        status: Status = "unknown" if x is None else "feasible"
        reason = stop or (self._stalled[0].race.reason if self._stalled else "")
        if x is not None and self.falls:
            if not self._objective.functions:
                return Solution("unbounded", "native", reason="proved by a ray")
            reason = "the linear terms fall without end"
        elif x is not None and value == bound:
            status, reason = "optimal", f"proved by {' and '.join(self._reasons) or 'presolve'}"
        return Solution(status, "native", x, value, bound, reason)

    def _total(self, tasks: Sequence[_Task], values: Sequence[Number | float]) -> Number | None:
        total = self._settled_value
        for task, value in zip(tasks, values, strict=True):
            if isinstance(value, float):
                return None
            total += task.unit * value
        return simplest(Fraction(total) / self._factor + self.program.constant)

    def _bundle(self, model: Model, pieces: Sequence[Piece]) -> None:
        """The dynamic program solves many trees for the price of one, so it tries them together."""
        named = self.options.method
        if named not in ("auto", *DYNAMIC) or len(pieces) < FEWEST_BUNDLED:
            return
        # Where other methods apply, they are quicker on a few pieces, and on deep ones.
        many = len(pieces) >= MANY_PIECES
        members = [
            piece
            for piece in pieces
            if len(piece.rows) and model.integer[piece.columns].all()
            if named != "auto"
            or (many and piece.depth <= BUNDLED_DEPTH)
            or not model.linear[piece.columns].all()
        ]
        if len(members) >= FEWEST_BUNDLED:
            taken = set(map(id, members))
            self._begin(joined(members), members)
            self._waiting = deque(piece for piece in pieces if id(piece) not in taken)

    def _move_on(self) -> None:
        self._open.rotate(-1)
        self._visit_ends = self.spent + VISIT
        if self._waiting:
            self._begin(self._waiting[0])
            self._waiting.popleft()

    def _begin(self, piece: Piece, members: Sequence[Piece] = ()) -> None:
        assert self._model is not None
        part, unit = part_of(self._model, piece, self.program.names)
        options = self.options
        shared = options.engine == "auto" or bool(self._open or len(self._waiting) > 1)
        if members and options.method == "auto":
            options = replace(options, method="prices")
        race = Race(part, piece.depth, options, self.budget, shared=shared)
        if race.refused and self.options.engine == "native":
            named = self.options.method
            subject = "native engine" if named == "auto" else f"method {named}"
            raise UnsupportedError(f"the {subject} does not apply: {race.reason}")
        race.run.report = lambda: self.report()
        self._open.appendleft(_Task(piece, race, unit, members))
        self._share(self._open[0])

    def _review(self, task: _Task) -> None:
        """Take a task off the front of the queue if it has ended."""
        race, run = task.race, task.race.run
        self.falls |= run.ray is not None
        if run.bound == INFINITY:
            self._refuted = race.prover
        elif run.point is not None and (self.falls or run.settled):
            self._keep(task)
            self._settled_value += task.unit * run.value  # type: ignore[assignment]
            self._depths.append(self._open.popleft().race.shape.depth)
            if race.prover != "presolve":
                self._reasons[race.prover] = None
        elif task.members:
            allowed = BUNDLE_WORK + BUNDLE_WORK_EACH * race.part.matrix.nnz
            if not race.is_over and race.spent < allowed:
                return
            self._unbundle(self._open.popleft())
        elif race.is_over:
            self._stalled.append(self._open.popleft())
        else:
            return
        race.close()
        self._open.rotate(1)  # so that moving on comes to the next
        self._visit_ends = 0

    def _unbundle(self, task: _Task) -> None:
        if task.race.run.point is not None:
            self._keep(task)
            self._offered = self._x.copy()
        self._waiting.extend(task.members)

    def _keep(self, task: _Task) -> None:
        assert self._model is not None and task.race.run.point is not None
        columns = task.piece.columns
        self._x[self._model.origin[columns]] = task.race.run.point[: len(columns)]

    def _share(self, task: _Task) -> None:
        part = task.race.part
        if self._offered is None or self._model is None or not part.integer.all():
            return
        values = self._offered[self._model.origin[task.piece.columns]]
        # Whatever the floats of implied integers round to is checked exactly.
        point = solution_near(part, vector(map(round, values)))
        if point is not None:
            task.race.run.offer(point)

    def _note_rows(self, task: _Task) -> None:
        """Record the depth of the reduced rows and their time, once a method has computed them."""
        shallow = task.race.part._shallow
        if (seconds := shallow.timings.pop("reduce", None)) is None:
            return
        self.timings["reduce"] += seconds
        self.timings["native"] -= seconds
        if shallow.rows is not None:
            from bdcore.decomposition import height

            task.race.learn_depth(height(shallow.rows.parents))
