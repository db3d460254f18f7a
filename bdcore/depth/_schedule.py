"""When the hierarchies of one problem are built, and how much time that leaves the engines."""

import math
import time
from collections.abc import Callable
from contextlib import AbstractContextManager

from bdcore.decomposition import Form, Hierarchy, hierarchy_of_forest
from bdcore.depth._clock import Clock
from bdcore.depth._keeper import Keeper
from bdcore.depth._problem import Problem
from bdcore.linalg import Matrix

Phase = Callable[[str], AbstractContextManager[None]]

# Until a build has been timed, the last phases are supposed to take this long.
SECONDS_PER_ENTRY, SECONDS_PER_ROW = 1e-6, 4e-6
LEAST_RESERVE, MOST_RESERVE = 0.04, 0.3  # shares of the time that is left
CHECKPOINT_ENTRIES = 50_000  # from this size on, a form is built and verified during the search
TRIFLE = 0.005  # of the time left; a form that was built in less need not be verified yet
CAUTION = 1.3  # a later hierarchy may cost this much more than the one that was timed
BUILDING_SHARE = 0.75  # of the time for a build and its verification, until that has been timed
BUILDS_UNDER_A_LIMIT = 3  # that time is kept for, once `max_entry` has held a form back
MENDED = 6  # of the hierarchies that it has held back
# In graces past the limit: when the last build starts, and when it must have been verified.
LAST_START, LAST_END = 0.25, 0.75


def reserve(rows: Matrix, seconds: float) -> float:
    """Return how many of these seconds to keep back from the engines, with no build timed."""
    if seconds == math.inf:
        return 0
    estimate = SECONDS_PER_ENTRY * rows.nnz + SECONDS_PER_ROW * rows.shape[0]
    return min(LEAST_RESERVE * seconds + estimate, MOST_RESERVE * seconds)


class Schedule:
    def __init__(self, problem: Problem, keeper: Keeper, clock: Clock, phase: Phase) -> None:
        self._problem, self._keeper, self._clock, self._phase = problem, keeper, clock, phase
        self.holds = True  # the last hierarchy was as shallow over Q as modulo the prime
        self.unlimited_depth: int | None = None  # of the last one that `max_entry` held back
        self._built: Hierarchy | None = None
        self._held_back: list[tuple[Hierarchy, int]] = []  # the shallowest, latest first
        self._depth_at_checkpoint = 2 * problem.rank

    def checkpoint(self) -> None:
        """Have an answer in hand, and learn how much time the next one will need.

        A large problem is built for each halving of the depth, and a small one for each offer
        under `max_entry`. What the engines do next does not depend on it.
        """
        problem, keeper, clock = self._problem, self._keeper, self._clock
        if problem.settled:
            return
        if problem.rows.nnz < CHECKPOINT_ENTRIES:
            if problem.offers:
                with self._phase("rows"):
                    self._build_best()
                    self._build_offers()
            return
        if 2 * problem.depth >= self._depth_at_checkpoint:
            return
        self._depth_at_checkpoint, start = problem.depth, time.monotonic()
        with self._phase("rows"):
            self._build_best()
        building = time.monotonic() - start
        if keeper.best is not None and building > TRIFLE * clock.left():
            with self._phase("verification"):
                keeper.verify(keeper.best, clock.left(1))
        builds = BUILDS_UNDER_A_LIMIT if keeper.refused else 1
        needed = CAUTION * (builds * building + keeper.checking_seconds)
        problem.budget.end_in(clock.left() - needed - reserve(problem.rows, clock.left()) / 2)

    def after_engine(self) -> None:
        """Build what an engine has left, and tell the next one if the rows came out shallower."""
        self._build_best()
        self._build_offers()
        self._mend()
        problem, best = self._problem, self._keeper.best
        if best is not None and best.depth < problem.depth:
            problem.offer(hierarchy_of_forest(best.rows, best.parents), best.depth)
            self._built = problem.hierarchy

    def _seconds(self, graces: float) -> float:
        left, checking = self._clock.left(graces), self._keeper.checking_seconds
        return left - checking if checking else BUILDING_SHARE * left

    def _build_best(self) -> None:
        problem = self._problem
        if problem.hierarchy is self._built:
            return
        form = self._build(problem.hierarchy, problem.depth)
        self._built = problem.hierarchy
        self.holds = form is None or form.depth <= problem.depth
        if form is None and self._keeper.held_back:
            self.unlimited_depth = problem.depth

    def _build_offers(self) -> None:
        """Try the other hierarchies that may do better under `max_entry`.

        The shallowest are much alike, and the careful ones are deeper. So the median goes first.
        """
        offers = [offer for offer in self._problem.offers if offer[0] is not self._built]
        offers.sort(key=lambda offer: offer[1])
        self._problem.offers.clear()
        while offers := [offer for offer in offers if offer[1] < self._keeper.depth]:
            if self._seconds(LAST_START) <= 0:
                return
            self._build(*offers.pop(len(offers) // 2))

    def _build(self, hierarchy: Hierarchy, depth: int) -> Form | None:
        form = self._keeper.build(hierarchy, depth, self._seconds(LAST_END))
        if self._keeper.held_back:
            held = [(hierarchy, depth), *self._held_back]
            self._held_back = sorted(held, key=lambda offer: offer[1])[:MENDED]
        return form

    def _mend(self) -> None:
        """Try a slower way to bring the best hierarchies within `max_entry`."""
        held, self._held_back = self._held_back, []
        for hierarchy, depth in held:
            if depth < self._keeper.depth and self._seconds(LAST_START) > 0:
                self._keeper.mend(hierarchy, depth, self._seconds(LAST_START))
