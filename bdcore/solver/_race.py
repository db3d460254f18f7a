"""The native methods take turns on one part. Effort follows structure, and measured progress."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore.linalg._arrays import filled
from bdcore.linalg._numbers import simplest
from bdcore.solver._options import NATIVE_METHODS, Options
from bdcore.solver._shape import Prospect, prospect_of
from bdcore.solver.native._dynamic import PricesThenAugmentation
from bdcore.solver.native._method import MILLISECOND, Method, method_named
from bdcore.solver.native._objective import INFINITY, clip, finite
from bdcore.solver.native._part import Part
from bdcore.solver.native._run import UNLIMITED, Run

DYNAMIC = ("prices", "augment")  # `auto` runs these as one
LONGEST_TURN = 100 * MILLISECOND  # for each thread, unless the method asks for more
GROWTH = 4  # a turn is this many times shorter than all the method's earlier ones
FAVOUR = 8  # the factor by which evidence raises or lowers a method's share
NEAR, FAR = 16, 4096  # an estimate is good or bad news at these multiples of the work so far


@dataclass
class _Entry:
    method: Method
    weight: float
    spent: int = 0
    charged: float = 0  # each turn's work over the weight that it had then
    remaining: float | None = None


class Race:
    """`run` holds what is known. With a ray, the methods look for any point under no objective.

    `depth` is that of the rows as they are. Unless `shared`, nothing else waits for a turn.
    """

    def __init__(
        self, part: Part, depth: int, options: Options, budget: Budget, *, shared: bool
    ) -> None:
        self.part, self.depth, self.options, self.shared = part, depth, options, shared
        self.run = self._search = Run.of(part, budget)
        self.prospect = prospect_of(part, depth, reduced=False)
        self.spent, self.refused = 0, False
        self.prover = "presolve"  # what gave the bound
        self.reason = "the objective may have no minimum"  # why no method can go on, if none can
        self._entries: list[_Entry] = []
        if not part.matrix.shape[0]:
            self._settle_without_rows()
            return
        self._bound_by_box()
        self._enter(part, options)

    @property
    def is_over(self) -> bool:
        return not self._entries or self._search.settled

    def learn_depth(self, depth: int) -> None:
        """Judge the structure anew, by the depth of the reduced rows."""
        self.depth, self.prospect = depth, prospect_of(self.part, depth, reduced=True)
        for entry in self._entries:
            entry.weight = self._prior(type(entry.method))

    def remaining(self) -> float:
        """Return the least work that any method expects to need, infinite if none can tell."""
        estimates = (e.remaining for e in self._entries if e.remaining is not None)
        return min(estimates, default=INFINITY)

    def next_turn(self, threads: int) -> int:
        return self._next(threads)[2]

    def turn(self, budget: Budget) -> int:
        """Give one method one turn. Return the work spent."""
        spent = 0
        if not self.is_over:
            entry, weight, work = self._next(budget.threads)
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
            entry.spent += spent
            entry.charged += spent / weight
            if self._search.settled or self._search.bound > bound:
                self.prover = method.title
            if method.stalled:
                self.reason = method.stalled
                self._entries.remove(entry)
            elif not self._search.settled:
                entry.remaining = method.remaining()
        if self._search.settled:
            self._conclude(budget)
        return spent

    def _enter(self, part: Part, options: Options) -> None:
        kinds = [method_named(options.method)] if options.method != "auto" else _automatic()
        refusals = [kind.refusal(part) for kind in kinds]
        self._entries = [
            _Entry(kind(part, self._search, options), self._prior(kind))
            for kind, refusal in zip(kinds, refusals, strict=True)
            if refusal is None
        ]
        if not self._entries:
            self.refused, self.reason = True, ", and ".join(dict.fromkeys(filter(None, refusals)))

    def _prior(self, kind: type[Method]) -> float:
        """The dynamic program lives on blocks, where the other methods see only many rows."""
        if kind is not PricesThenAugmentation:
            return 1
        if self.prospect == Prospect.BLOCKS or self.part.matrix.shape[0] == 1:
            return FAVOUR
        return 1 if self.prospect == Prospect.GOOD else 1 / FAVOUR

    def _next(self, threads: int) -> tuple[_Entry, float, int]:
        """Return the entry whose turn would end first, were all running at once by weight."""
        if len(self._entries) == 1 and not self.shared:
            return self._entries[0], 1, UNLIMITED
        best, turns = self.remaining(), []
        for entry in self._entries:
            weight, remaining = entry.weight, entry.remaining
            if remaining is not None and remaining == best and best <= NEAR * self.spent:
                weight *= FAVOUR
            elif remaining is not None and remaining > FAR * self.spent:
                weight /= FAVOUR
            work = min(entry.spent // GROWTH, LONGEST_TURN * threads)
            turns.append((entry, weight, max(work, entry.method.least_turn())))
        return min(turns, key=lambda turn: turn[0].charged + turn[2] / turn[1])

    def _conclude(self, budget: Budget) -> None:
        run, search = self.run, self._search
        self._entries = []
        if search is not run:
            if search.point is None:
                run.raise_bound(INFINITY)
            else:
                run.offer(search.point)
        elif run.ray is not None and run.point is None:
            level = self.part.without_objective()
            self._search = Run.of(level, budget)
            self._search.raise_bound(0)
            self._enter(level, replace(self.options, norm_bound=None))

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


def _automatic() -> list[type[Method]]:
    others = [method_named(name) for name in NATIVE_METHODS if name not in DYNAMIC]
    return [*others, PricesThenAugmentation]
