"""The portfolio of heuristics. No one of them wins everywhere, so they take turns."""

from collections.abc import Callable
from typing import Protocol

from bdcore._errors import OutOfBudget
from bdcore.decomposition._forest import elimination_forest, hierarchy_of_forest, levels
from bdcore.depth._approx import approx
from bdcore.depth._bounds import quick_bounds
from bdcore.depth._dissect import Dissection
from bdcore.depth._hidden import HiddenSearch, hidden, hidden_thorough
from bdcore.depth._permutation import RowForest
from bdcore.depth._problem import Problem
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array


class _Search(Protocol):
    @property
    def stalled(self) -> bool: ...


_Turn = tuple[_Search, Callable[[], None]]  # a search, and what does one round of it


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
        self._uncover(problem)

    def full(self, problem: Problem) -> None:
        """Keep improving until the bounds meet or every method has stalled."""
        self._open(problem)
        if problem.field._native is None:
            self._uncover(problem)
            _take_turns([(self._forest, lambda: self._permute(problem))], problem)
            return
        dissection, cuts = Dissection(problem), HiddenSearch(problem)
        dissect: _Turn = (dissection, lambda: dissection.improve(self._forest_on(problem)))
        permute: _Turn = (self._forest, lambda: self._permute(problem))
        bounded_at = problem.depth
        if self._kept is not None:
            # Rows that are sparse as given gain most, and soonest, from being dissected.
            _take_turn(dissect, problem, rounds=1)
        self._uncover(problem)
        _take_turns([dissect, permute, dissect, (cuts, cuts.improve), permute], problem)
        if problem.depth < bounded_at:
            _attempt(quick_bounds, problem)

    def _open(self, problem: Problem) -> None:
        """Take what the rows show as they are, and bound it."""
        self._permute(problem)
        if self._kept is not None:
            if 2 * self._forest.lower_bound < self._forest.depth:
                _attempt(self._permute, problem)
            if problem.field._native is not None:
                _attempt(quick_bounds, problem)

    def _uncover(self, problem: Problem) -> None:
        """Look for structure that the rows do not show."""
        if problem.field._native is None:
            approx(problem)
            return
        for engine in (hidden, hidden_thorough) if self._kept is None else (hidden,):
            before = problem.depth
            _attempt(engine, problem)
            if problem.depth < before or (engine is hidden and self._kept is None):
                _attempt(quick_bounds, problem)

    def offer_forest(self, problem: Problem) -> None:
        if self._forest.depth < problem.depth:
            hierarchy = hierarchy_of_forest(self._matrix, self._forest.parents)
            problem.offer(hierarchy, self._forest.depth)

    def _permute(self, problem: Problem) -> None:
        try:
            if not (self._forest.stalled or problem.settled):
                self._forest.improve(problem.budget)
        finally:
            self.offer_forest(problem)

    def _forest_on(self, problem: Problem) -> Array | None:
        if self._kept is None:
            return None
        order = levels(self._forest.parents)[self._kept].argsort(kind="stable")
        return elimination_forest(problem.rows, order)


def _attempt(engine: Callable[[Problem], None], problem: Problem) -> None:
    """Run an engine if it is still needed. If it runs out of memory, the others go on."""
    try:
        if not problem.settled:
            engine(problem)
    except OutOfBudget:
        problem.budget.check()


def _take_turn(turn: _Turn, problem: Problem, rounds: int) -> bool:
    """Run a search for some rounds while it gains. Return False if it is out of memory."""
    search, one_round = turn
    try:
        for _ in range(rounds):
            before = problem.depth
            if not (search.stalled or problem.settled):
                one_round()
            if problem.depth == before:
                break
    except OutOfBudget:
        problem.budget.check()
        return False
    return True


def _take_turns(turns: list[_Turn], problem: Problem) -> None:
    while not (problem.settled or all(search.stalled for search, _ in turns)):
        turns = [turn for turn in turns if _take_turn(turn, problem, rounds=3)]
