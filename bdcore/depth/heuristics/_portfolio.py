"""The portfolio of heuristics. No one of them wins everywhere, so they take turns."""

from functools import partial

from bdcore._errors import OutOfBudget
from bdcore.decomposition._forest import elimination_forest, hierarchy_of_forest, levels
from bdcore.depth._problem import Problem
from bdcore.depth.bounds._bounds import quick_bounds
from bdcore.depth.heuristics._approx import approx
from bdcore.depth.heuristics._dissect import Dissection
from bdcore.depth.heuristics._hidden import HiddenSearch, hidden, hidden_thorough
from bdcore.depth.heuristics._pattern import PatternSearch
from bdcore.depth.heuristics._permutation import RowForest
from bdcore.depth.heuristics._turns import Turn, attempt, take_turns
from bdcore.linalg._echelon import is_dense
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array

# A larger reduced form is put off until the methods that need none have stalled.
_FORM_ENTRIES, _FORM_ENTRIES_PER_ENTRY = 4_000_000, 10
_PATTERN_SHARE, _DISSECTION_SHARE, _FOREST_SHARE, _CUTS_SHARE = 1, 3, 1, 1
_FORM_WORK_PER_ENTRY = 500


class _Bounds:
    """The quick lower bounds, tried again once a shallower hierarchy brings them within reach."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._tried_at: int | None = None

    def update(self) -> None:
        depth = self._problem.depth
        if self._tried_at is None or depth < min(self._tried_at, 2 * self._problem.lower_bound + 4):
            self._tried_at = depth
            attempt(partial(quick_bounds, self._problem), self._problem)


class _Cuts:
    """The searches that need the reduced form: first the quick one, and then the thorough one."""

    def __init__(self, problem: Problem, bounds: _Bounds) -> None:
        self._problem, self._bounds = problem, bounds
        self._quick, self._thorough = HiddenSearch(problem, quick=True), HiddenSearch(problem)
        self.started = self._hopeless = False

    @property
    def spent(self) -> int:
        form = self.started * _FORM_WORK_PER_ENTRY * self._problem.rows.nnz
        return form + self._quick.spent + self._thorough.spent

    @property
    def stalled(self) -> bool:
        return self._hopeless or (self.started and self._thorough.stalled)

    def improve(self) -> None:
        if self.started:
            self._thorough.improve()
            return
        self.started, self._hopeless = True, not _has_small_form(self._problem)
        if not self._hopeless:
            self._quick = HiddenSearch(self._problem, quick=True)
            while not self._quick.stalled:
                self._quick.improve()


class Portfolio:
    """The heuristics for one matrix, with the forest on the user's own rows.

    `kept` says which of those rows the problem's rows are; it is None where row operations had
    mixed them, and the problem has a sparser basis instead.
    """

    def __init__(self, matrix: Matrix, kept: Array | None, forest: RowForest) -> None:
        self._matrix, self._kept, self._forest = matrix, kept, forest

    def quick(self, problem: Problem) -> None:
        """Try each cheap method once."""
        self._open(problem)
        if problem.field._native is None:
            approx(problem)
        elif _has_small_form(problem):
            self._uncover(problem, _Bounds(problem))

    def full(self, problem: Problem) -> None:
        """Keep improving until the bounds meet or the gains have dried up."""
        pattern = self._open(problem)
        turns = [
            Turn(pattern, pattern.improve, _PATTERN_SHARE, debt=2),
            Turn(self._forest, partial(self._permute, problem), _FOREST_SHARE, self._forest.spent),
        ]
        if problem.field._native is None:
            approx(problem)
            take_turns(turns, problem, problem.checkpoint)
            return
        bounds, dissection = _Bounds(problem), Dissection(problem)
        cuts = _Cuts(problem, bounds)
        if self._kept is None or is_dense(problem.rows):
            self._uncover(problem, bounds)
        dissect = Turn(
            dissection, lambda: dissection.improve(self._forest_on(problem)), _DISSECTION_SHARE
        )

        def between() -> None:
            problem.checkpoint()
            if cuts.started and not cuts._hopeless:
                bounds.update()

        take_turns(
            [dissect, *turns, Turn(cuts, cuts.improve, _CUTS_SHARE, debt=3)], problem, between
        )

    def _open(self, problem: Problem) -> PatternSearch:
        """Sort the rows, and dissect their pattern with and without tearing columns."""
        values = None
        if problem.max_entry is not None and self._kept is not None:
            values = self._matrix._take(self._kept)._primitive()
        pattern = PatternSearch(problem, values)
        self._permute(problem)
        if self._kept is not None:
            attempt(pattern.improve, problem)
            problem.checkpoint()
            if 2 * self._forest.lower_bound < self._forest.depth:
                attempt(partial(self._permute, problem), problem)
        return pattern

    def _offer_forest(self, problem: Problem) -> None:
        if self._forest.depth < problem.depth:
            hierarchy = hierarchy_of_forest(self._matrix, self._forest.parents)
            problem.offer(hierarchy, self._forest.depth)

    def _uncover(self, problem: Problem, bounds: _Bounds) -> None:
        """Look for structure that the rows do not show."""
        for engine in (hidden, hidden_thorough) if self._kept is None else (hidden,):
            attempt(partial(engine, problem), problem)
            bounds.update()

    def _permute(self, problem: Problem) -> None:
        try:
            if not (self._forest.stalled or problem.settled):
                self._forest.improve(problem.budget)
        finally:
            self._offer_forest(problem)

    def _forest_on(self, problem: Problem) -> Array | None:
        if self._kept is None:
            return None
        order = levels(self._forest.parents)[self._kept].argsort(kind="stable")
        return elimination_forest(problem.rows, order)


def _has_small_form(problem: Problem) -> bool:
    """Give the problem its reduced form, unless that fills in as it does for a large mesh."""
    try:
        limit = _FORM_ENTRIES + _FORM_ENTRIES_PER_ENTRY * problem.rows.nnz
        return problem.settled or problem.reduces_within(limit)
    except OutOfBudget:
        problem.budget.check()
        return False
