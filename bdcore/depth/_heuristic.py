"""The portfolio of heuristics. No one of them wins everywhere, so they take turns."""

from collections.abc import Callable

from bdcore._errors import OutOfBudget
from bdcore.decomposition._forest import elimination_forest, hierarchy_of_forest, levels
from bdcore.depth._approx import approx
from bdcore.depth._bounds import quick_bounds
from bdcore.depth._dissect import Dissection
from bdcore.depth._hidden import hidden, hidden_thorough
from bdcore.depth._permutation import RowForest
from bdcore.depth._problem import Problem
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array


class Portfolio:
    """The heuristics for one matrix, with the forest on the user's own rows.

    `kept` says which of those rows the problem's rows are; it is None where row operations had
    mixed them, and the problem has a sparser basis instead.
    """

    def __init__(self, matrix: Matrix, kept: Array | None, forest: RowForest) -> None:
        self._matrix, self._kept, self._forest = matrix, kept, forest

    def quick(self, problem: Problem) -> None:
        """Try each cheap method once."""
        self._permute(problem)
        if problem.field._native is None:
            approx(problem)
            return
        if self._kept is not None:
            _attempt(quick_bounds, problem)
        for engine in (hidden, hidden_thorough) if self._kept is None else (hidden,):
            before = problem.depth
            _attempt(engine, problem)
            if problem.depth < before or (engine is hidden and self._kept is None):
                _attempt(quick_bounds, problem)

    def full(self, problem: Problem) -> None:
        """Keep improving until the bounds meet or every method has stalled."""
        self.quick(problem)
        if problem.settled or problem.field._native is None:
            return
        bounded_at, dissection = problem.depth, Dissection(problem)
        while not (problem.settled or (dissection.stalled and self._forest.stalled)):
            if not dissection.stalled:
                dissection.improve(self._forest_on(problem))
            self._permute(problem)
        if self._kept is not None:
            _attempt(hidden_thorough, problem)
        if problem.depth < bounded_at:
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
