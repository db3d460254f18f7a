"""The proof by prices: only points of small reduced cost can be optimal, and few are.

With prices on all rows, a solution costs a constant plus one non-negative convex term for each
variable. A solution within some gap of the lower bound therefore keeps each variable inside a
window, and the dynamic program searches those windows. Narrow domains need no windows at all.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bdcore.linalg import Array, Number, filled, segment_sums
from bdcore.solver.native._augment import find_point
from bdcore.solver.native._elimination import WIDE, determined, narrow
from bdcore.solver.native._graver import graver_bound
from bdcore.solver.native._instance import Instance
from bdcore.solver.native._objective import INFINITY, Objective, around, clip, finite, widths
from bdcore.solver.native._regions import Enclosure, Neighbourhood, hull, is_empty
from bdcore.solver.native._run import Run
from bdcore.solver.native._search import Outcome, Search, TooLarge, first_effort, persevere

FIRST_GAPS = (16, 1024)  # in units of the objective
NEARBY = (2, 4, 8, 16, 32)
FIRST_RADIUS = 256

WIDEST_BLOCK = 4096


def _adds_up_to_at_most(sizes: Array, most: int) -> bool:
    return bool(finite(sizes).all() and sum(sizes) <= most)


def is_narrow(size: int, listed: Array) -> bool:
    return _adds_up_to_at_most(listed, 32 * size + 4096)


def _is_modest(size: int, listed: Array, radius: int) -> bool:
    """Tell whether a box is small enough to search whole, rather than within a radius."""
    return _adds_up_to_at_most(listed, (size // 2 + 512) * min(radius, 4 * FIRST_RADIUS))


@dataclass(frozen=True)
class _Blocks:
    """What is proved about each leaf alone, by column: its least reduced cost (0 if unknown), and
    if `known`, a point with that cost and a bound, perhaps infinite, on its Graver steps."""

    floor: Array
    total: Number
    known: Array
    point: Array
    entry: Array


class Pricing:
    """`objective` has prices, and its terms are least at `best`."""

    def __init__(self, run: Run, instance: Instance, objective: Objective, best: Array) -> None:
        self.run, self.instance, self.objective, self.best = run, instance, objective, best
        self.least_terms = objective.terms(np.arange(instance.size), best)
        self.base = objective.offset + sum(self.least_terms)
        self._whole: Search | None = None  # kept between turns

    def prove(self, centre: Array) -> None:
        """Improve the run's point and bound until they meet, or the states grow too many."""
        run, instance = self.run, self.instance
        run.raise_bound(self.base, self.objective.weight)
        if is_narrow(instance.size, self._listed(instance)):
            self._settle(Enclosure(instance, INFINITY), centre)
            return
        blocks = self._solve_blocks(centre)
        run.raise_bound(self.base + blocks.total, self.objective.weight)
        self._look_nearby(blocks)
        if run.point is None and not run.settled:
            self._find_point(blocks)
        radius = FIRST_RADIUS
        while (
            run.point is not None and not run.settled and self._improve(blocks, run.point, radius)
        ):
            radius *= 4

    def _look_nearby(self, blocks: _Blocks) -> None:
        """Where many directions cost nothing, the windows are vast, and a near point is as good."""
        windows = self._windows(blocks, self.objective.weight).box
        if is_empty(windows) or (self._listed(windows) > WIDE).sum() <= windows.forest.depth:
            return
        instance = self.instance
        for radius in NEARBY:
            if not self.run.settled:
                anchor = blocks.point if self.run.point is None else self.run.point
                box = instance.with_box(*around(anchor, radius, instance.lower, instance.upper))
                self._try(box, anchor, briefly=True)

    def _find_point(self, blocks: _Blocks) -> None:
        """Search two small gaps, then the whole box, and last ask the feasibility phase.

        If the run has a value to beat, the gap up to that takes the place of the whole box.
        """
        run, instance, anchor, value = self.run, self.instance, blocks.point, self.run.value
        last = INFINITY if value == INFINITY else self._gap(blocks, value)
        weight = self.objective.weight
        gaps: list[Any] = [weight * units for units in FIRST_GAPS if weight * units < last]
        for attempt, gap in enumerate([*gaps, last]):
            if isinstance(gap, float):
                region = Enclosure(self._narrowed(instance), INFINITY)
            else:
                region = self._windows(blocks, max(gap, 0))
            if is_empty(region.box):
                run.raise_bound(region.limit, self.objective.weight)
                region = region.including(anchor, anchor)
            if run.settled:
                return
            # A steep variable may have to leave its window.
            close, box = around(anchor, 2 << attempt, instance.lower, instance.upper), region.box
            if _is_modest(box.size, listed := self._listed(box), FIRST_RADIUS):
                ended = self._settle(region.including(*close), anchor)
            else:
                box = self._near(box, listed, clip(anchor, box.lower, box.upper), FIRST_RADIUS)
                ended = self._try(hull(box, *close), anchor)
            if not ended or run.point is not None:
                return
        if not run.settled and value == INFINITY:
            find_point(run, instance, anchor)

    def _gap(self, blocks: _Blocks, value: Any) -> Any:
        return self.objective.weight * value - self.base - blocks.total

    def _improve(self, blocks: _Blocks, x: Array, radius: int) -> bool:
        """Search the windows of all better points, or their part near x. Tell whether it ended."""
        run = self.run
        region = self._windows(blocks, self._gap(blocks, run.objective.value(x))).including(x, x)
        box, listed = region.box, self._listed(region.box)
        if _is_modest(box.size, listed, radius):
            return self._settle(region, x)
        steps = graver_bound(box.forest, box.lower < box.upper, run.budget)
        if max(np.minimum(steps.entry, listed)) <= radius:
            return self._step(Neighbourhood.of(box, x, steps, listed > 0))
        return self._try(self._near(box, listed, x, np.minimum(steps.entry, radius)), x)

    def _listed(self, box: Instance) -> Array:
        """Return the width of each range whose values the dynamic program must try, or else 0."""
        solved = determined(box, self.objective.is_linear(), self.run.budget)
        return np.where(solved, 0, widths(box.lower, box.upper))

    @staticmethod
    def _near(box: Instance, listed: Array, x: Array, radius: Any) -> Instance:
        """Return the box with its listed ranges cut down to a radius."""
        low, high = around(x, radius, box.lower, box.upper)
        return box.with_box(
            np.where(listed > 0, low, box.lower), np.where(listed > 0, high, box.upper)
        )

    def _settle(self, region: Enclosure, origin: Array) -> bool:
        """Search an enclosure, and raise the bound. Tell whether the search ended."""
        outcome = self._search(region.box, origin)
        if outcome is not None:
            bound = INFINITY if outcome.bound == INFINITY else outcome.bound + self.objective.offset
            self.run.raise_bound(min(bound, region.limit), self.objective.weight)
        return self._ended(outcome)

    def _step(self, region: Neighbourhood) -> bool:
        """Improve the run's point, which is the centre, or prove it optimal."""
        outcome = self._search(region.box, region.centre)
        if outcome is not None and outcome.finished and self.run.point is region.centre:
            self.run.raise_bound(self.run.value)
        return self._ended(outcome)

    def _try(self, box: Instance, origin: Array, *, briefly: bool = False) -> bool:
        """Look for a better point in any box, which proves nothing."""
        return self._ended(self._search(box, origin, briefly=briefly))

    def _ended(self, outcome: Outcome | None) -> bool:
        self.run.budget.check()
        return outcome is not None and outcome.finished

    def _search(self, box: Instance, origin: Array, *, briefly: bool = False) -> Outcome | None:
        """Offer the run the best point of a box. Return None if the box is too large."""
        run, objective, value = self.run, self.objective, self.run.value
        below = INFINITY if value == INFINITY else objective.weight * value - objective.offset
        try:
            if box is self.instance:
                search = self._whole = self._whole or Search(run, box, objective, origin)
            else:
                search = Search(run, box, objective, origin)
            outcome = persevere(search, objective, below, briefly=briefly)
        except TooLarge:
            return None
        if outcome.point is not None:
            run.offer(outcome.point)
        return outcome

    def _windows(self, blocks: _Blocks, gap: Number) -> Enclosure:
        """Return ranges that hold every solution within `gap` of the blocks' bound.

        Such a solution is within the gap of each block's floor. It is also a conformal sum of
        Graver steps from the block's best point. None of those lowers the block's cost, so what a
        term gains by being curved, over taking the steps one by one, fits in the gap too.
        """
        instance, objective = self.instance, self.objective
        low, high = objective.windows(self.best, blocks.floor + gap, instance.lower, instance.upper)
        curved = blocks.known & ~objective.is_linear() & finite(blocks.entry)
        if curved.any():
            steps = np.where(curved, np.maximum(blocks.entry, 1), 1)
            near = objective.chord_windows(blocks.point, steps, gap, instance.lower, instance.upper)
            low = np.where(curved, np.maximum(low, near[0]), low)
            high = np.where(curved, np.minimum(high, near[1]), high)
        return Enclosure(
            self._narrowed(instance.with_box(low, high)), self.base + blocks.total + gap
        )

    def _narrowed(self, box: Instance) -> Instance:
        self.run.objective.check()
        if is_empty(box) or is_narrow(box.size, widths(box.lower, box.upper)):
            return box
        return narrow(box, self.run.budget)

    def _solve_blocks(self, centre: Array) -> _Blocks:
        """Find each leaf's best point under the prices, and prove it so where that is cheap."""
        instance, run, forest = self.instance, self.run, self.instance.forest
        zeros, known = filled(instance.size, 0), np.zeros(instance.size, bool)
        if np.count_nonzero(forest.width) < 2:
            return _Blocks(zeros, 0, known, centre, zeros)
        in_leaf = forest.is_leaf[forest.node]
        point = np.where(in_leaf, centre, self.best)
        blocks = instance.blocks()
        blocks = blocks.with_box(
            *(np.where(in_leaf, v, point) for v in (blocks.lower, blocks.upper))
        )
        steps = graver_bound(blocks.forest, blocks.lower < blocks.upper, run.budget)

        found = ~in_leaf
        for radius in 4, 16, 64:
            if not found.all():
                low, high = around(point, radius, blocks.lower, blocks.upper)
                point, solved = self._search_blocks(blocks, point, ~found, low, high)
                found |= solved
        unsure = found & in_leaf
        for _ in range(4):
            # A better point lies in the windows, and if there is one, one lies a Graver step away.
            cost = self._block_costs(point)
            low, high = self.objective.windows(self.best, cost, blocks.lower, blocks.upper)
            box = Neighbourhood.of(blocks.with_box(low, high), point, steps, in_leaf).box
            if found.all():
                box = self._narrowed(box)
            unsure &= self._by_block(self._listed(box) > WIDEST_BLOCK) == 0
            point, solved = self._search_blocks(blocks, point, unsure, box.lower, box.upper)
            improved = self._block_costs(point) < cost
            known |= unsure & solved & ~improved
            unsure &= solved & improved
            if not unsure.any():
                break
        excess = self.objective.terms(np.arange(instance.size), point) - self.least_terms
        floor = np.where(known, self._block_costs(point), zeros)
        return _Blocks(
            floor, sum(excess[known]), known, np.where(in_leaf, point, centre), steps.entry
        )

    def _search_blocks(
        self, blocks: Instance, point: Array, chosen: Array, low: Array, high: Array
    ) -> tuple[Array, Array]:
        """Move the chosen blocks to their best points in a box, and tell which are proved so."""
        box = blocks.with_box(np.where(chosen, low, point), np.where(chosen, high, point))
        origin = clip(point, box.lower, box.upper)
        try:
            search = Search(self.run, box, _Ungrained(self.objective), origin)
        except TooLarge:
            return point, np.zeros_like(chosen)
        outcome = search.solve(work=4 * first_effort(self.run, box.size) // 3)
        self.run.budget.check()
        solved = chosen & outcome.solved & outcome.finished
        return np.where(solved, outcome.x, point), solved

    def _by_block(self, values: Array) -> Array:
        """Return, for each column, the sum of the values over its node."""
        forest = self.instance.forest
        sums = segment_sums(values.astype(object)[forest.columns], forest.first_column)
        return np.asarray(sums[forest.node])

    def _block_costs(self, x: Array) -> Array:
        return self._by_block(self.objective.terms(np.arange(len(x)), x) - self.least_terms)


@dataclass(frozen=True)
class _Ungrained:
    """A priced objective without its linking rows, where two values may differ by any amount."""

    objective: Objective

    def terms(self, columns: Array, points: Array) -> Array:
        return self.objective.terms(columns, points)

    def grain(self) -> tuple[int, int]:
        return 1, self.objective.grain()[1]
