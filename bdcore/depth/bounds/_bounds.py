"""The lower bounds of a problem, and closing the gap to the best hierarchy."""

from functools import cached_property

from bdcore.depth._problem import Problem
from bdcore.depth.bounds._blocks import BlockSearch
from bdcore.depth.bounds._circuits import prove_by_circuit
from bdcore.depth.exact import DEEPEST_CHECKABLE, Prover, Subtrees, rounds

_QUICK_WORK = 2_000_000
_QUICK_PASSES = 4  # further work on circuits, for each entry of the reduced form
_FORM_ENTRIES, _FORM_ENTRIES_PER_ENTRY = 4_000_000, 10
_ROUND_WORK = 40_000_000
_MINORS_SHARE = 2  # small minors get one unit of work for so many of the descents'
_CHECKABLE_PASSES, _MOST_CHECKABLE = 1_000_000, 200_000_000
_SUBTREES_WORK = 4_000  # what it takes to find the subtrees, for each row
_PATIENCE, _MOST_PATIENCE = 100_000, 2_000_000_000  # work without a gain: for each entry, in all


class LowerBounds:
    """A search for lower bounds that can be taken up again. The field must have native code."""

    def __init__(self, problem: Problem, salt: int = 0) -> None:
        self._problem, self._salt = problem, salt  # a second search must not repeat the first
        self._tried_at: int | None = None
        self._has_circuit = False
        self._prover: Prover | None = None
        self.spent = self._spent_at_gain = 0

    @cached_property
    def _blocks(self) -> BlockSearch:
        return BlockSearch(self._problem, self._salt)

    @property
    def gaining(self) -> bool:
        """Whether the bound has risen in the later half of the work so far."""
        return self.spent <= 2 * self._spent_at_gain

    @property
    def stalled(self) -> bool:
        patience = min(_PATIENCE * self._problem.rows.nnz, _MOST_PATIENCE)
        return not self.gaining and self.spent - self._spent_at_gain > patience

    def find_circuit(self) -> None:
        """Prove what a long circuit shows, once. It takes a few passes over the matrix."""
        if not (self._has_circuit or self._problem.settled):
            table, self._has_circuit = self._blocks.table, True
            prove_by_circuit(self._problem, table, _QUICK_WORK + _QUICK_PASSES * table.size)

    def update(self) -> None:
        """Do the quick part, in near-linear time: at first, and when the depth has come near."""
        problem, first = self._problem, self._tried_at is None
        near = problem.depth < min(self._tried_at or 0, 2 * problem.lower_bound + 4)
        if problem.settled or not (first or near):
            return
        self._tried_at = problem.depth
        self.find_circuit()
        self.improve(_QUICK_WORK)
        # Past these bounds, no circuit and no small minor can do better.
        circuits = first and problem.lower_bound < problem.rank.bit_length()
        minors = problem.lower_bound < DEEPEST_CHECKABLE
        room = _FORM_ENTRIES + _FORM_ENTRIES_PER_ENTRY * problem.rows.nnz
        if (circuits or minors) and not problem.settled and problem.reduces_within(room):
            prover = self._prover = Prover(problem)
            if circuits:  # a form that fills in has longer columns, and often longer circuits
                prover.find_circuit(_QUICK_WORK + _QUICK_PASSES * problem.reduced().rows.nnz)
            if minors and not problem.settled:
                _small_minors(problem, prover)

    def improve(self, work: int = _ROUND_WORK) -> None:
        """Do one round of about this much work, or one descent if that is more."""
        problem, before = self._problem, self._problem.lower_bound
        if not problem.settled:
            self._descend(work)
        if self._prover is not None and problem.lower_bound < DEEPEST_CHECKABLE:
            self._prover.climb(work // _MINORS_SHARE, checkable=True)
            self.spent += work // _MINORS_SHARE
        if problem.lower_bound > before:
            self._spent_at_gain = self.spent

    def _descend(self, work: int) -> None:
        before = self._blocks.spent
        self._blocks.run(work)
        self.spent += max(self._blocks.spent - before, work)

    def make_checkable(self) -> None:
        """Try to replace an exhaustive bound by one from blocks."""
        self._descend(min(_CHECKABLE_PASSES * self._problem.rows.nnz, _MOST_CHECKABLE))


def _small_minors(problem: Problem, prover: Prover) -> None:
    if prover.find_minor(problem.goal, _QUICK_WORK, checkable=True):
        return
    if problem.goal < DEEPEST_CHECKABLE and len(problem.hierarchy.parents) > 1:
        # A witness could end the run, so look again, where the hierarchy is deepest.
        work = 4 * _QUICK_WORK
        if _SUBTREES_WORK * problem.rank <= work:
            prover.searcher.focus(Subtrees(problem).deepest_columns())
        if problem.settled or prover.find_minor(problem.goal, work, checkable=True):
            return
    prover.climb(_QUICK_WORK, checkable=True)


def close_gap(problem: Problem) -> None:
    """Work on both bounds, in rounds of rising effort, until the problem is settled."""
    if problem.settled:
        return
    prover, bounds, subtrees = Prover(problem), LowerBounds(problem, salt=1), None
    for work in rounds(problem):
        prover.find_circuit(work // 4)
        bounds.improve(work // 16 if bounds.stalled else work)
        prover.climb(work // 2, checkable=False)
        prover.narrow(work)
        while not problem.settled and _SUBTREES_WORK * problem.rank <= work:
            if subtrees is None or subtrees.hierarchy is not problem.hierarchy:
                subtrees = Subtrees(problem)
                prover.searcher.focus(subtrees.deepest_columns())
            if problem.settled or not subtrees.lower(work // 4):
                break
    prover.make_checkable()
    if problem.witness.kind == "exhaustive":
        bounds.make_checkable()
