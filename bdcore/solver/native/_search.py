"""The least value of a separable convex objective on the solutions within a finite box."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from bdcore._native import ip as native
from bdcore.linalg import Array, Number, filled, integers, offsets, product, simplest, vector
from bdcore.solver.native._big_search import Column, minimise_big
from bdcore.solver.native._instance import Instance
from bdcore.solver.native._objective import INFINITY, Separable
from bdcore.solver.native._run import Run

MOST_VALUES = 1 << 23  # in the cost tables of all columns
RESOLUTION = 48  # short costs are lengthened to this many bits, since prices in C are integers
SHORTEST_RAMP = 64
BEAMS = (128, 1024)
CHUNK = 1 << 16


class TooLarge(Exception):
    """A box cannot be tabulated, or no work is left for it."""


@dataclass(frozen=True)
class Outcome:
    """`x` holds a solution for each tree whose columns are `solved`.

    No wanted solution has a sum of terms below `bound`. If `finished`, the solved trees are
    optimal, and an unsolved one shows that there is no wanted solution. All this is said of the
    box that was searched: _regions.py has the boxes for which it says something of the program.
    """

    x: Array
    solved: Array
    bound: Number | float
    finished: bool

    @property
    def point(self) -> Array | None:
        return self.x if self.solved.all() else None


class Search:
    """A box, with its costs tabulated as non-negative integers.

    A solution's sum of terms is (base + its costs in the tables) / scale. With `reach`, solutions
    may be missed if a partial sum of row i, measured from `origin`, passes reach[i] in size.
    """

    def __init__(
        self,
        run: Run,
        box: Instance,
        objective: Separable,
        origin: Array,
        *,
        reach: Array | None = None,
    ) -> None:
        self.run, self.forest, self.origin = run, box.forest, origin
        self.beams = list(BEAMS)  # those that have not yet run to their end
        forest, order = box.forest, box.forest.columns
        self.least = (box.lower - origin)[order]
        self.rhs = box.residual(origin)[forest.rows]
        far = np.maximum(np.maximum(abs(box.lower - origin), abs(box.upper - origin)), 1)
        sums = product(forest.absolute, far)[forest.rows] + abs(self.rhs)
        self.reach = sums if reach is None else np.minimum(sums, reach[forest.rows])
        self.small_sums = max(*sums, *far, 0) < 1 << native.SUM_BITS
        self._tabulate(box, objective)
        self.fits_words = self.total.bit_length() < native.COST_BITS

    def _tabulate(self, box: Instance, objective: Separable) -> None:
        """List each column's costs. A wide column with linear costs lists only its two ends."""
        order = self.forest.columns
        low, high = box.lower[order], box.upper[order]
        self.values = high - low + 1
        ramp = self.values > SHORTEST_RAMP
        first, second, last = (
            objective.terms(order[ramp], x) for x in (low[ramp], low[ramp] + 1, high[ramp])
        )
        ramp[ramp] = (second - first) * (high - low)[ramp] == last - first
        counts = np.where(ramp, 2, self.values)
        if sum(counts) > MOST_VALUES or self.run.work_left <= 0:
            raise TooLarge
        self.first = offsets(counts.astype(np.int64))
        place = np.repeat(np.arange(len(order)), counts.astype(np.int64))
        steps = vector(np.arange(len(place)) - self.first[place])
        steps[self.first[:-1][ramp] + 1] = (high - low)[ramp]
        parts = []
        for k in range(0, len(place), CHUNK):
            self.run.budget.check()
            part = place[k : k + CHUNK]
            parts.append(objective.terms(order[part], low[part] + steps[k : k + CHUNK]))
        self.run.objective.check()
        self.run.spend(8 * len(place))
        values = np.concatenate(parts)
        self.granule, self.scale = objective.grain()
        if self.scale > 1:
            values = values * self.scale // 1
        values = integers(values)
        least = np.minimum.reduceat(values, self.first[:-1])
        self.costs = values - least[place]
        self.base = sum(least.tolist())
        self.total = sum(np.maximum.reduceat(self.costs, self.first[:-1]).tolist())

    def solve(
        self,
        below: Any = INFINITY,
        *,
        work: int | None = None,
        beam: int = 0,
        rounded: bool = False,
    ) -> Outcome:
        """Find the best solution whose sum of terms is less than `below`.

        With `rounded`, costs too long for the C code are cut short, which leaves it unfinished.
        """
        cutoff = self.total
        if below != INFINITY:
            cutoff = min(cutoff, math.ceil(below * self.scale) - 1 - self.base)
        work = self.run.work_left if work is None else min(work, self.run.work_left)
        n = len(self.origin)
        if cutoff < 0:
            return Outcome(self.origin, np.zeros(n, bool), INFINITY, finished=True)
        if self.small_sums and (self.fits_words or rounded):
            h, roots, bound, finished, spent = self._native(cutoff, work, beam)
        else:
            h, roots, bound, finished, spent = minimise_big(
                self.forest, self.rhs, self._columns(), cutoff, work, self.run
            )
        self.run.spend(spent)
        step = filled(n, 0)
        step[self.forest.columns] = vector(h)
        tree = self.forest.root[self.forest.node]
        roots = roots | (self.forest.parent >= 0)
        solved = roots[tree] & np.delete(roots, tree).all()  # a tree may have rows and no columns
        if finished and not solved.all():
            return Outcome(self.origin + step, solved, INFINITY, finished)
        least = simplest(Fraction(self.base + bound, self.scale))
        return Outcome(self.origin + step, solved, least, finished)

    def _columns(self) -> list[Column]:
        parts = zip(self.least, self.values, np.split(self.costs, self.first[1:-1]), strict=True)
        return [Column(least, values, costs.tolist()) for least, values, costs in parts]

    def _native(self, cutoff: int, work: int, beam: int) -> tuple[Array, Array, int, bool, int]:
        """Costs that are too long are rounded down, which keeps the bound valid.

        They may then fail to be convex, by less than 1. But an entry that C skips lies beyond one
        that it saw to be too dear, and the true costs, being convex, do not fall from there on.
        """
        excess = max(0, self.total.bit_length() - native.COST_BITS + 1)
        lift = max(0, RESOLUTION - self.total.bit_length())
        costs = self.costs >> excess if excess else self.costs << lift
        pairs = np.empty((len(costs), 2), np.int64)
        pairs[:, 0], pairs[:, 1] = costs >> native.LOW_BITS, costs & ((1 << native.LOW_BITS) - 1)
        granule = 1 if excess else min(self.granule, self.total + 1) << lift
        h, roots, bound, finished, spent = native.minimise(
            self.forest,
            self.forest.entries.astype(np.int64),
            self.rhs.astype(np.int64),
            self.reach.astype(np.int64),
            self.least.astype(np.int64),
            self.values.astype(np.int64),
            self.first,
            pairs.ravel(),
            cutoff << lift >> excess,
            granule,
            work,
            beam,
            self.run.budget,
            self.run.pause,
        )
        return h, roots, bound << excess >> lift, finished and not excess, spent


def first_effort(run: Run, size: int) -> int:
    """Return the work that is tried before anything cleverer: a fraction of a second's."""
    return min(run.work_left // 3, 20_000_000 + 1000 * size)


def persevere(
    search: Search, objective: Separable, below: Any = INFINITY, *, briefly: bool = False
) -> Outcome:
    """Solve a box. If that is not quick, find a good solution with beams, and then try to beat it.

    The best solution is kept even when the budget runs out, which the caller must then check.
    With `briefly`, the search ends after the beams.
    """
    run, n = search.run, len(search.origin)
    effort = first_effort(run, n) // (4 if briefly else 1)
    best = search.solve(below, work=effort if search.beams else 0, rounded=True)
    for beam in [*search.beams] if briefly else [*search.beams, 0]:
        if best.finished or run.work_left <= 0 or run.is_stopped():
            break
        value = INFINITY if best.point is None else sum(objective.terms(np.arange(n), best.x))
        if best.point is not None and (value - best.bound) * search.scale < search.granule:
            return replace(best, bound=value, finished=True)
        share = min(effort * beam // 16, run.work_left // 2) if beam else None
        before = run.work
        found = search.solve(min(below, value), work=share, beam=beam, rounded=beam > 0)
        if share is not None and run.work - before < share:
            search.beams.remove(beam)
        bound, finished = max(best.bound, min(found.bound, value)), found.finished
        if found.point is not None and sum(objective.terms(np.arange(n), found.x)) < value:
            best = found
        best = replace(best, bound=bound, finished=finished)
    return best
