"""The native methods take turns on one part. Effort follows structure, and measured progress."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore.linalg import filled, simplest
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
TINY = 12  # columns; one turn of branching costs less than loading the other methods
LONGEST_TURN = 100 * MILLISECOND  # for each thread, unless the method asks for more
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
        if named == "auto":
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
        """Give one method one turn. Return the work spent."""
        spent = 0
        if not self.is_over:
            entry, weight, work = self._next(budget.threads)
            if not entry.spent and weight >= SOLE:  # the next turns would be its own too
                work = min(work * GROWTH, UNLIMITED)
            method, bound = entry.method, self._search.bound
            try:
                spent = method.advance(work, budget)
            except OutOfBudget as stop:
                if stop.args == ("time",):
                    raise
                method.stalled = "memory ran out"
            # A turn in which nothing was counted must not come round again at no cost.
            spent = spent if method.stalled or self._search.settled else max(spent, work // 2)
            self.spent += spent
            entry.note(spent, weight)
            if self._search.settled or self._search.bound > bound:
                self.prover, self._leader = method.title, entry
            if method.stalled:
                self.reason = method.stalled if entry.name in NATIVE_METHODS else self.reason
                self._entries.remove(entry)
            elif not self._search.settled:
                entry.estimate()
        if self._search.settled:
            self._conclude(budget)
        elif self._unasked:
            self._enter(self._unasked)
        return spent

    def _weight(self, name: str) -> float:
        return self.shape.weights.get(name, 1)

    def _call(self, part: Part, options: Options) -> None:
        """Begin a search. A method that the structure singles out has its first turn alone."""
        self._search_part, self._search_options = part, options
        self._unasked = [options.method] if options.method != "auto" else list(AUTOMATIC)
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

    def _solvers(self) -> list[_Entry]:
        """Return the entries that can do more than refute."""
        return [entry for entry in self._entries if entry.name in NATIVE_METHODS]

    def _next(self, threads: int) -> tuple[_Entry, float, int]:
        """Return the entry whose turn would end first, were all running at once by weight."""
        if len(self._entries) == 1 and not self._unasked and not self.shared:
            return self._entries[0], 1, UNLIMITED
        best, turns = self.remaining(), []
        for entry in self._entries:
            weight = self._weight(entry.name)
            weight = weight if entry.spent < PROBATION else min(weight, STRONG)
            weight *= FAVOUR if entry is self._leader else 1
            weight *= FAVOUR if entry.remaining == best <= NEAR * self.spent else 1
            work = min(entry.spent // GROWTH, LONGEST_TURN * threads)
            turns.append((entry, weight, max(work, entry.method.least_turn())))
        return min(turns, key=lambda turn: turn[0].charged + turn[2] / turn[1])

    def _conclude(self, budget: Budget) -> None:
        run, search = self.run, self._search
        self._entries, self._unasked = [], []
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
