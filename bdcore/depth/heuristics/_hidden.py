"""Find the structure that row operations hide, by nested minimum cuts of the column matroid.

The method is in docs/algorithms/hidden.md, and its loops in csrc/hidden. This module decides how
long they run. A unit of work is about one visit to an entry of the reduced form.
"""

from dataclasses import dataclass

from bdcore._native.hidden import CutTree
from bdcore.decomposition import Hierarchy
from bdcore.depth._problem import Problem

ROUND_WORK = 20_000_000
ROUND_WORK_PER_ENTRY = 300  # enough for a few cuts of some twenty rows
MENDING_WORK_PER_ENTRY = 20
DENSE_SIZE = 100_000  # a full form counts as no larger, since a large shallow one is sparse
WIDE_GAP = 12  # between the bounds, from which on the thorough search has all its patience


@dataclass(frozen=True)
class _Patience:
    """How long a search goes on without a gain."""

    passes: int  # at least this many passes,
    cheap_work: int  # and more while they have cost less than this,
    cheap_work_per_entry: int  # and less than this for each entry;
    rounds: int  # but never more work than this many rounds


_QUICK = _Patience(passes=2, cheap_work=2_000_000, cheap_work_per_entry=4000, rounds=1)
_THOROUGH = _Patience(passes=24, cheap_work=100_000_000, cheap_work_per_entry=50_000, rounds=16)


def hidden(problem: Problem) -> None:
    """Find a structure that is there, and give up soon if there is none."""
    search = HiddenSearch(problem, quick=True)
    while not search.stalled:
        search.improve()


def hidden_thorough(problem: Problem) -> None:
    """Cut the deep branches of the best hierarchy anew, until that stops paying."""
    search = HiddenSearch(problem)
    while not search.stalled:
        search.improve()


class HiddenSearch:
    """A search that is resumed one round at a time, so that other engines can take turns with it.

    Unless it is `quick`, each round goes on from the problem's hierarchy if that is the better one.
    """

    def __init__(self, problem: Problem, *, quick: bool = False) -> None:
        self._problem, self._quick = problem, quick
        self._patience = _QUICK if quick else _THOROUGH
        self._tree: CutTree | None = None
        self._known = problem.depth if quick else problem.rank  # the last depth seen or reached
        self._first_depth, self._size = problem.depth, 0
        self._failures = self._idle_work = 0

    @property
    def spent(self) -> int:
        return self._tree.work if self._tree else 0

    @property
    def stalled(self) -> bool:
        """Whether another round is unlikely to help. Another engine's gain ends a stall."""
        problem, patience = self._problem, self._patience
        if problem.settled or (self._tree is not None and problem.depth <= self._tree.floor):
            return True
        if problem.depth < self._known:
            return False
        # Where the bounds are close, little is left to find, and the exact engines do better.
        share = 1.0 if self._quick else min(1, (problem.depth - problem.lower_bound) / WIDE_GAP)
        cheap = min(patience.cheap_work, patience.cheap_work_per_entry * self._size) * share**2
        tried = self._failures >= patience.passes * share and self._idle_work >= cheap
        return tried or self._work_left <= 0

    @property
    def _work_left(self) -> int:
        # Once the quick search has found a structure, it only mends the small branches.
        found = self._quick and 8 * self._problem.depth < self._first_depth
        allowed = ROUND_WORK + self._size * MENDING_WORK_PER_ENTRY if found else self._round_work
        return self._patience.rounds * allowed - self._idle_work

    @property
    def _round_work(self) -> int:
        return ROUND_WORK + ROUND_WORK_PER_ENTRY * self._size

    def improve(self) -> None:
        """Do one round of passes, each of which aims one level below the best depth."""
        if self.stalled:
            return
        problem = self._problem
        tree = self._tree = self._tree or self._plant()
        end = tree.work + ROUND_WORK
        try:
            if problem.depth < self._known and not self._quick:
                tree.adopt(problem.hierarchy.parents, problem.hierarchy.home, 4 * self._round_work)
            self._offer(tree)
            while True:
                self._pass(tree)
                if self.stalled or tree.work >= end:
                    return
        finally:
            self._offer(tree)

    def _plant(self) -> CutTree:
        problem = self._problem
        form = problem.reduced()
        self._size = min(form.rows.nnz, problem.rows.nnz)
        if 3 * form.rows.nnz > problem.rank * (problem.columns - problem.rank):
            self._size = min(self._size, DENSE_SIZE)
        assert problem.field._native is not None
        seed = 2 * problem.seed + self._quick
        return CutTree(form.rows, form.pivots, problem.field._native, seed, problem.budget)

    def _pass(self, tree: CutTree) -> None:
        if self.stalled:
            return
        # A pass that is cut short is mostly lost, so each failure lets the next one run longer.
        start = tree.work
        work = min(self._round_work + self._idle_work, self._work_left)
        tree.improve(self._problem.depth - 1, work)
        self._failures += 1
        self._idle_work += tree.work - start
        self._offer(tree)

    def _offer(self, tree: CutTree) -> None:
        problem = self._problem
        if tree.depth < problem.depth:
            problem.offer(Hierarchy(*tree.hierarchy()), tree.depth)
        if problem.depth < self._known:
            self._known, self._failures, self._idle_work = problem.depth, 0, 0
