"""The portfolio of heuristics. No one of them wins everywhere, so they take turns."""

from functools import partial

from bdcore._errors import OutOfBudget
from bdcore.decomposition import elimination_forest, hierarchy_of_forest, levels
from bdcore.depth._problem import Problem
from bdcore.depth.bounds import LowerBounds
from bdcore.depth.heuristics._approx import approx
from bdcore.depth.heuristics._dissect import Dissection
from bdcore.depth.heuristics._hidden import HiddenSearch, hidden, hidden_thorough
from bdcore.depth.heuristics._pattern import PatternSearch
from bdcore.depth.heuristics._permutation import RowForest
from bdcore.depth.heuristics._small_entries import SmallEntrySearch
from bdcore.depth.heuristics._turns import Turn, attempt, take_turns
from bdcore.linalg import Array, Matrix, is_dense

# A reduced form with more entries is done without.
_FORM_ENTRIES, _FORM_ENTRIES_PER_ENTRY = 4_000_000, 10
_FORM_WORK_PER_ENTRY = 500
# Shares of the work. A unit of the cuts takes longer than the others'.
_DISSECTION_SHARE, _PATTERN_SHARE, _FOREST_SHARE, _CUTS_SHARE, _BOUNDS_SHARE = 3, 1, 1, 0.7, 2
_SMALL_ENTRY_SHARE, _SMALL_ENTRY_WORK = 5, 200_000_000
# Where row operations have mixed fewer rows than this, the cuts go before all else.
_MANY_ROWS = 4000
_FOREST_PATIENCE = 250_000_000
_PERSISTENCE_WHILE_PROVING = 2  # such a run goes on afterwards anyway
_FOREST_GAP = 1.1  # a longest column closer to the depth leaves little to gain by permuting
_SHALLOW = 8  # sorted rows of this depth may well be optimal, so the bounds come first


class _Cuts:
    """The searches that need the reduced form: first the quick one, and then the thorough one."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._quick, self._thorough = HiddenSearch(problem, quick=True), HiddenSearch(problem)
        self._started = self._hopeless = False

    @property
    def spent(self) -> int:
        form = self._started * _FORM_WORK_PER_ENTRY * self._problem.rows.nnz
        return form + self._quick.spent + self._thorough.spent

    @property
    def stalled(self) -> bool:
        return self._hopeless or (self._started and self._thorough.stalled)

    def improve(self) -> None:
        if self._started:
            self._thorough.improve()
            return
        self._started, self._hopeless = True, not _has_small_form(self._problem)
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
        bounds = LowerBounds(problem)
        self._open(problem, bounds)
        if problem.field._native is None:
            approx(problem)
        elif _has_small_form(problem):
            self._uncover(problem, bounds)

    def full(self, problem: Problem, *, proving: bool = False) -> None:
        """Keep improving until the bounds meet or the gains have dried up.

        With `proving`, the search for lower bounds has turns as well.
        """
        bounds, forest = LowerBounds(problem), self._forest
        pattern = self._open(problem, bounds)
        turns = [
            Turn(pattern, pattern.improve, _PATTERN_SHARE),
            Turn(forest, partial(self._permute, problem), _FOREST_SHARE, debt=forest.spent),
        ]
        careful: list[Turn] = []
        if problem.field._native is None:
            approx(problem)
        else:
            if (self._kept is None and problem.rank < _MANY_ROWS) or is_dense(problem.rows):
                self._uncover(problem, bounds)
            dissection, cuts = Dissection(problem), _Cuts(problem)
            dissect = Turn(
                dissection, lambda: dissection.improve(self._forest_on(problem)), _DISSECTION_SHARE
            )
            prove = [Turn(bounds, bounds.improve, _BOUNDS_SHARE, beside=True)] if proving else []
            careful = self._small_entries(problem)
            turns = [*careful, dissect, *turns, *prove]
            form_work = _FORM_WORK_PER_ENTRY * problem.rows.nnz
            turns.append(Turn(cuts, cuts.improve, _CUTS_SHARE, debt=form_work))
        persistence = _PERSISTENCE_WHILE_PROVING if proving else 1
        take_turns(turns, problem, partial(_take_stock, problem, bounds), persistence)
        # The forest is what the gain is measured against, so it ends by its own gains.
        while forest.idle < _FOREST_PATIENCE and not (forest.stalled or problem.settled):
            self._permute(problem)
        for turn in careful:
            # Bounds that meet say nothing of the depth within the limit on entries.
            while (
                problem.lower_bound >= problem.depth
                and turn.search.spent < _SMALL_ENTRY_WORK
                and not turn.search.stalled
            ):
                turn.one_round()

    def _small_entries(self, problem: Problem) -> list[Turn]:
        if problem.max_entry is None or self._kept is None:
            return []
        values = self._matrix._take(self._kept)._primitive()
        search = SmallEntrySearch(problem, values, problem.max_entry)
        return [Turn(search, search.improve, _SMALL_ENTRY_SHARE)]

    def _open(self, problem: Problem, bounds: LowerBounds) -> PatternSearch:
        """Sort the rows, and dissect their pattern with and without tearing columns."""
        pattern = PatternSearch(problem)
        self._permute(problem)
        if self._kept is None and problem.rank < _MANY_ROWS:
            return pattern
        if problem.max_depth is not None or problem.depth <= _SHALLOW:
            _take_stock(problem, bounds)
        if not is_dense(problem.rows):
            attempt(pattern.improve, problem)
            if problem.field._native is not None:  # the rows may take all the time that is left
                attempt(bounds.find_circuit, problem)
            problem.checkpoint()
        if _FOREST_GAP * self._forest.lower_bound < self._forest.depth:
            attempt(partial(self._permute, problem), problem)
        _take_stock(problem, bounds)
        return pattern

    def _offer_forest(self, problem: Problem) -> None:
        if self._forest.depth < problem.depth:
            hierarchy = hierarchy_of_forest(self._matrix, self._forest.parents)
            problem.offer(hierarchy, self._forest.depth)

    def _uncover(self, problem: Problem, bounds: LowerBounds) -> None:
        """Look for structure that the rows do not show."""
        for engine in (hidden, hidden_thorough) if self._kept is None else (hidden,):
            attempt(partial(engine, problem), problem)
            _take_stock(problem, bounds)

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


def _take_stock(problem: Problem, bounds: LowerBounds) -> None:
    """Let rows be built for what has been offered, and see whether a quick bound now meets it."""
    problem.checkpoint()
    if problem.field._native is not None:
        attempt(bounds.update, problem)


def _has_small_form(problem: Problem) -> bool:
    """Give the problem its reduced form, unless that fills in as it does for a large mesh."""
    try:
        limit = _FORM_ENTRIES + _FORM_ENTRIES_PER_ENTRY * problem.rows.nnz
        return problem.settled or problem.reduces_within(limit)
    except OutOfBudget:
        problem.budget.check()
        return False
