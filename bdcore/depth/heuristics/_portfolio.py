"""The portfolio of heuristics. No one of them wins everywhere, so they take turns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from bdcore._errors import OutOfBudget
from bdcore.decomposition._forest import elimination_forest, hierarchy_of_forest, levels
from bdcore.depth._problem import Problem
from bdcore.depth.bounds._bounds import quick_bounds
from bdcore.depth.heuristics._approx import approx
from bdcore.depth.heuristics._dissect import Dissection
from bdcore.depth.heuristics._hidden import HiddenSearch, hidden, hidden_thorough
from bdcore.depth.heuristics._permutation import RowForest
from bdcore.linalg._echelon import is_dense
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array

# A larger reduced form is put off until the methods that need none have stalled.
_FORM_ENTRIES, _FORM_ENTRIES_PER_ENTRY = 4_000_000, 10
_ROUNDS_WHILE_GAINING = 3


@dataclass(frozen=True)
class _Turn:
    search: RowForest | Dissection | HiddenSearch
    one_round: Callable[[], None]


class _Bounds:
    """The quick lower bounds, tried again once a shallower hierarchy brings them within reach."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._tried_at: int | None = None

    def update(self) -> None:
        depth = self._problem.depth
        if self._tried_at is None or depth < min(self._tried_at, 2 * self._problem.lower_bound + 4):
            self._tried_at = depth
            _attempt(quick_bounds, self._problem)


class Portfolio:
    """The heuristics for one matrix, with the forest on the user's own rows.

    `kept` says which of those rows the problem's rows are; it is None where row operations had
    mixed them, and the problem has a sparser basis instead.
    """

    def __init__(self, matrix: Matrix, kept: Array | None, forest: RowForest) -> None:
        self._matrix, self._kept, self._forest = matrix, kept, forest

    def quick(self, problem: Problem) -> None:
        """Try each cheap method once."""
        self._look_at_rows(problem)
        if problem.field._native is None:
            approx(problem)
        elif _has_small_form(problem):
            bounds = _Bounds(problem)
            if self._kept is not None:
                bounds.update()
            self._uncover(problem, bounds)

    def full(self, problem: Problem) -> None:
        """Keep improving until the bounds meet or every method has stalled."""
        permute = _Turn(self._forest, partial(self._permute, problem))
        self._look_at_rows(problem)
        if problem.field._native is None:
            approx(problem)
            _take_turns([permute], problem)
            return
        dissection, cuts, bounds = Dissection(problem), HiddenSearch(problem), _Bounds(problem)
        dissect = _Turn(dissection, lambda: dissection.improve(self._forest_on(problem)))
        if not _has_small_form(problem):
            _take_turns([dissect, permute], problem)
        if self._kept is not None:
            bounds.update()
            # Rows that are sparse as given gain most, and soonest, from being dissected.
            _take_turn(dissect, problem, rounds=0 if is_dense(problem.rows) else 1)
        self._uncover(problem, bounds)
        cut = _Turn(cuts, cuts.improve)
        _take_turns([dissect, permute, dissect, cut, dissect, permute, dissect], problem, bounds)

    def _offer_forest(self, problem: Problem) -> None:
        if self._forest.depth < problem.depth:
            hierarchy = hierarchy_of_forest(self._matrix, self._forest.parents)
            problem.offer(hierarchy, self._forest.depth)

    def _look_at_rows(self, problem: Problem) -> None:
        """Sort the rows, and dissect them too unless a long column leaves little to gain."""
        self._permute(problem)
        if self._kept is not None and 2 * self._forest.lower_bound < self._forest.depth:
            _attempt(self._permute, problem)

    def _uncover(self, problem: Problem, bounds: _Bounds) -> None:
        """Look for structure that the rows do not show."""
        for engine in (hidden, hidden_thorough) if self._kept is None else (hidden,):
            _attempt(engine, problem)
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


def _attempt(engine: Callable[[Problem], None], problem: Problem) -> None:
    """Run an engine if it is still needed. If it runs out of memory, the others go on."""
    try:
        if not problem.settled:
            engine(problem)
    except OutOfBudget:
        problem.budget.check()


def _take_turn(turn: _Turn, problem: Problem, rounds: int) -> bool:
    """Run a search for some rounds while it gains. Return False if it is out of memory."""
    try:
        for _ in range(rounds):
            before = problem.depth
            if not (turn.search.stalled or problem.settled):
                turn.one_round()
            if problem.depth == before:
                break
    except OutOfBudget:
        problem.budget.check()
        return False
    return True


def _take_turns(turns: list[_Turn], problem: Problem, bounds: _Bounds | None = None) -> None:
    while not (problem.settled or all(turn.search.stalled for turn in turns)):
        turns = [turn for turn in turns if _take_turn(turn, problem, _ROUNDS_WHILE_GAINING)]
        if bounds is not None:
            bounds.update()
