"""The native methods take turns on one part. Effort follows structure, and measured progress."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np

from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore.linalg import filled, simplest
from bdcore.solver._beside import side_by_side
from bdcore.solver._options import NATIVE_METHODS, Options
from bdcore.solver._shape import SOLE, STRONG, Shape, shape_of
from bdcore.solver.native import (
    INFINITY,
    MILLISECOND,
    UNLIMITED,
    Equations,
    Method,
    Part,
    Run,
    clip,
    finite,
    method_named,
)

DYNAMIC = ("prices", "augment")  # `auto` runs these as one, under the first name
AUTOMATIC = (*(name for name in NATIVE_METHODS if name != "augment"), "equations")
# These use the forest for branch and bound. They bound its root, and the first that applies to the
# part is lent its other nodes.
FOREST = ("blocks", "prices")
TINY = 12  # columns; one turn of branching costs less than loading the other methods
LONGEST_TURN = 100 * MILLISECOND  # for each thread, unless the method asks for more
FILLER_TURN = 5 * MILLISECOND  # for each thread, beside a method that can use only one
SPARE_MEMORY = 64 << 20  # with less, the tables of that method could make the others fail
GROWTH = 4  # a turn is this many times shorter than all the method's earlier ones
FAVOUR = 4  # for the method that last raised the bound, and for the one that is nearest its end
NEAR = 4  # an estimate counts if it is within this multiple of the work so far
PROBATION = 1000 * MILLISECOND  # for so long, structure may give one method nearly everything
DISTRUST = 8  # an estimate is at least this multiple of the work spent beyond earlier ones


@dataclass
class _Entry:
    name: str
    method: Method
    spent: int = 0
    charged: float = 0  # each turn's work over the weight that it had then
    promised: float = INFINITY  # the method's own last estimate
    overrun: float = 0

    @property
    def remaining(self) -> float:
        return max(self.promised, DISTRUST * self.overrun)

    def note(self, spent: int, weight: float) -> None:
        self.spent += spent
        self.charged += spent / weight
        self.overrun += max(0, spent - self.promised)

    def estimate(self) -> None:
        remaining = self.method.remaining()
        self.promised = INFINITY if remaining is None else remaining


class Race:
    """`run` holds what is known. With a ray, the methods look for any point under no objective.

    `depth` is that of the rows as they are. Unless `shared`, nothing else waits for a turn.
    """

    def __init__(
        self, part: Part, depth: int, options: Options, budget: Budget, *, shared: bool
    ) -> None:
        self.part, self.options, self.shared = part, options, shared
        self.run = self._search = Run.of(part, budget)
        self._judge(depth, reduced=False)
        self._leader: _Entry | None = None
        self._lock = threading.Lock()  # for the accounts of turns that run side by side
        self._filler: threading.Thread | None = None  # which last gave such a turn
        self.spent, self.refused = 0, False
        self.prover = "presolve"  # what gave the bound
        self.reason = "the objective may have no minimum"  # why no method can go on, if none can
        self._entries: list[_Entry] = []
        self._refusals: list[str] = []
        self._unasked: list[str] = []  # methods that have yet to say whether they apply
        if not part.matrix.shape[0]:
            self._settle_without_rows()
            return
        self._bound_by_box()
        self._call(part, options)

    @property
    def is_over(self) -> bool:
        return not self._entries or self._search.settled

    def learn_depth(self, depth: int) -> None:
        """Judge the structure anew, by the depth of the reduced rows."""
        self._judge(depth, reduced=True)

    def _judge(self, depth: int, *, reduced: bool) -> None:
        named = self.options.method
        if named in ("auto", "branch"):
            self.shape = shape_of(self.part, depth, reduced=reduced)
        else:
            self.shape = Shape(depth, {named: SOLE})

    def remaining(self) -> float:
        """Return the least work that any method expects to need, infinite if none can tell."""
        return min((entry.remaining for entry in self._entries), default=INFINITY)

    def price(self, threads: int) -> float:
        """Return the work of the next turn, or more if no method that is left suits the part."""
        suited = max(self._weight(entry.name) for entry in self._entries)
        return self._next(threads)[2] / min(suited, 1)

    def turn(self, budget: Budget) -> int:
        """Give one method one turn, and others the threads that it leaves. Return the work."""
        before = self.spent
        if not self.is_over:
            entry, weight, work = self._next(budget.threads)
            if not entry.spent and weight >= SOLE:  # the next turns would be its own too
                work = min(work * GROWTH, UNLIMITED)
            self._filler = None
            turn = partial(self._give, entry, weight, work)
            if budget.threads > 1 and not entry.method.parallel and self._fillers():
                side_by_side(turn, self._fill, lambda: self._search.settled, budget)
            else:
                turn(budget)
        if self._search.settled:
            self._conclude(budget)
        elif self._unasked:
            self._enter(self._unasked)
        return self.spent - before

    def close(self) -> None:
        """Give no more turns."""
        for entry in self._entries:
            entry.method.close()
        self._entries, self._unasked = [], []

    def _give(self, entry: _Entry, weight: float, work: int, budget: Budget) -> None:
        method, bound, spent = entry.method, self._search.bound, 0
        try:
            spent = method.advance(work, budget)
        except OutOfBudget as stop:
            if stop.args == ("time",):
                raise
            method.stalled = "memory ran out"
        finally:
            if self._search.bound > bound or self._search.settled:
                self._credit(entry)
        with self._lock:
            # A turn in which nothing was counted must not come round again at no cost.
            spent = spent if method.stalled or self._search.settled else max(spent, work // 2)
            self.spent += spent
            entry.note(spent, weight)
            if method.stalled:
                method.close()
                self.reason = method.stalled if entry.name in NATIVE_METHODS else self.reason
                self._entries = [other for other in self._entries if other is not entry]
            elif not self._search.settled:
                entry.estimate()

    def _credit(self, entry: _Entry) -> None:
        """Name the entry as the prover, unless the progress came from a turn beside its own."""
        filler = self._filler
        if filler and (self._search.author is filler) != (threading.current_thread() is filler):
            return
        self.prover, self._leader = entry.method.title, entry
        if self.options.method == "branch" and entry.name in FOREST:
            self.prover = f"{method_named('branch').title} with {self.prover}"

    def _fillers(self) -> list[_Entry]:
        """Return the entries that can use any number of threads, in short turns."""
        return [
            entry
            for entry in self._entries
            if entry.method.parallel and entry.method.least_turn() <= LONGEST_TURN
        ]

    def _fill(self, budget: Budget) -> bool:
        """Give a short turn beside another. Tell whether there was a method to take it."""
        self._filler = threading.current_thread()
        fillers = self._fillers() if budget.memory_left() > SPARE_MEMORY else []
        if fillers:
            entry, weight, work = self._first_of(fillers, FILLER_TURN * budget.threads)
            self._give(entry, weight, work, budget)
        return bool(fillers)

    def _weight(self, name: str) -> float:
        return self.shape.weights.get(name, 1)

    def _call(self, part: Part, options: Options) -> None:
        """Begin a search. A method that the structure singles out has its first turn alone."""
        self._search_part, self._search_options = part, options
        self._unasked = [options.method] if options.method != "auto" else list(AUTOMATIC)
        if options.method == "branch":
            self._enter(self._unasked)
            self.refused = not self._entries
            self._unasked = [] if self.refused else list(FOREST)
            return
        self._enter([name for name in self._unasked if self._weight(name) > STRONG])
        if not self._entries and part.size <= TINY and "branch" in self._unasked:
            self._enter(["branch"])
        if not self._entries:
            self._enter(self._unasked)
        self.refused = not self._solvers()

    def _enter(self, names: Sequence[str]) -> None:
        part, options, refusals = self._search_part, self._search_options, self._refusals
        self._unasked = [name for name in self._unasked if name not in names]
        for name in names:
            kind = _kind(name, automatic=options.method == "auto")
            if (refusal := kind.refusal(part)) is None:
                self._entries.append(_Entry(name, kind(part, self._search, options)))
            elif name in NATIVE_METHODS:
                refusals.append(refusal)
        if refusals and not self._solvers() and not self.spent:
            self.reason = ", and ".join(dict.fromkeys(refusals))
        if not self._unasked:
            self._lend_nodes()

    def _lend_nodes(self) -> None:
        methods = {entry.name: entry.method for entry in self._entries}
        name = next((name for name in FOREST if name in methods), None)
        if name is not None and (tree := methods.get("branch")) is not None:
            from bdcore.solver.native.branch import Branch, Lending

            if isinstance(tree, Branch):
                lending = Lending(tree, method_named(name), self._weight(name))
                self._entries.append(_Entry("lending", lending))

    def _solvers(self) -> list[_Entry]:
        """Return the entries that can do more than refute."""
        return [entry for entry in self._entries if entry.name in NATIVE_METHODS]

    def _next(self, threads: int) -> tuple[_Entry, float, int]:
        if len(self._entries) == 1 and not self._unasked and not self.shared:
            return self._entries[0], 1, UNLIMITED
        return self._first_of(self._entries, LONGEST_TURN * threads)

    def _first_of(self, entries: Sequence[_Entry], longest: int) -> tuple[_Entry, float, int]:
        """Return the entry whose turn would end first, were all running at once by weight."""
        best, turns = self.remaining(), []
        for entry in entries:
            weight = self._weight(entry.name)
            weight = weight if entry.spent < PROBATION else min(weight, STRONG)
            weight *= entry.method.merit * (FAVOUR if entry is self._leader else 1)
            weight *= FAVOUR if entry.remaining == best <= NEAR * self.spent else 1
            work = min(entry.spent // GROWTH, longest)
            turns.append((entry, weight, max(work, entry.method.least_turn())))
        return min(turns, key=lambda turn: turn[0].charged + turn[2] / turn[1])

    def _conclude(self, budget: Budget) -> None:
        run, search = self.run, self._search
        self.close()
        if search is not run:
            if search.point is None:
                run.raise_bound(INFINITY)
            else:
                run.offer(search.point)
        elif run.ray is not None and run.point is None:
            level = self.part.without_objective()
            self._search = Run.of(level, budget)
            self._search.raise_bound(0)
            self._call(level, replace(self.options, norm_bound=None))

    def _bound_by_box(self) -> None:
        part, objective = self.part, self.part.objective
        if objective.is_linear().all():
            used = np.flatnonzero(objective.linear)
            costs = objective.linear[used]
            best = np.where(costs > 0, part.lower[used], part.upper[used])
            if finite(best).all():
                self.run.raise_bound(sum(costs * best))

    def _settle_without_rows(self) -> None:
        """Each column takes its best value."""
        part, objective = self.part, self.part.objective
        start = clip(filled(part.size, 0), part.lower, part.upper)
        best = objective.minimisers(part.lower, part.upper, start)
        for j in np.flatnonzero(~part.integer & (objective.square != 0)):
            vertex = simplest(Fraction(-objective.linear[j], 2 * objective.square[j]))
            best[j] = min(max(vertex, part.lower[j]), part.upper[j])
        self.run.offer(np.where(finite(best), best, start))
        falling = ~finite(best) & objective.is_linear()
        if falling.any():
            self.run.offer_ray(np.where(falling, np.where(best > 0, 1, -1), 0))
        elif finite(best).all():
            self.run.raise_bound(INFINITY)


def _kind(name: str, *, automatic: bool) -> type[Method]:
    if automatic and name == "prices":
        from bdcore.solver.native import PricesThenAugmentation

        return PricesThenAugmentation
    return Equations if name == "equations" else method_named(name)
