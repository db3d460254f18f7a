"""The native search, with its findings written into a Problem.

Work is counted in the native units of a few nanoseconds, so a run repeats exactly.
"""

from collections.abc import Iterator

from bdcore._native.search import SMALL, Searcher
from bdcore.decomposition import MAX_MINOR_COLUMNS, Hierarchy
from bdcore.depth._problem import Problem

UNLIMITED = 1 << 62

# A matroid of branch-depth d can be as small as 2d - 1 columns, and no smaller.
DEEPEST_CHECKABLE = (MAX_MINOR_COLUMNS + 1) // 2

_DEEPEST_GOAL = 32  # past this, a hierarchy is not found by branching from the top
_COMFORTABLE_COLUMNS = 16  # a witness of this size takes the verifier milliseconds
_WORK_BEFORE_CLIMBING = 200_000_000
_WITNESS_TRIES = 4
_WITNESS_WORK = 20_000_000
# Up to this depth a checkable minor has columns to spare, so that more tries often find one.
_ROOMY_DEPTH, _LAST_TRIES = DEEPEST_CHECKABLE - 2, 3


def rounds(problem: Problem) -> Iterator[int]:
    """Yield rising amounts of work until the problem is settled."""
    work = 1 << 20
    while not problem.settled:
        yield work
        work = min(3 * work, UNLIMITED)


class Prover:
    """Decisions, circuits and minors for one problem of rank one or more."""

    def __init__(self, problem: Problem) -> None:
        assert problem.field._native is not None
        self._problem = problem
        self._refuted = 0  # the greatest depth ruled out here; the problem's bound may be older
        self.searcher = Searcher(
            problem.reduced(), problem.field._native, problem.budget, problem.seed
        )

    def find_circuit(self, work: int) -> None:
        columns = self.searcher.circuit(enough=(1 << min(self._problem.goal, 32)) + 1, work=work)
        if columns:
            self._problem.prove("circuit", (len(columns) - 1).bit_length(), columns)

    def find_minor(self, depth: int, work: int, *, checkable: bool) -> bool:
        """Try to prove a bound above `depth` by a minor, if need be one too large to check."""
        problem = self._problem
        if checkable and depth >= DEEPEST_CHECKABLE:
            return False
        minors, most = [], 3 * _WITNESS_WORK if checkable else _WITNESS_WORK
        try:
            for _ in range(_WITNESS_TRIES):
                if not self.searcher.find_minor(depth, work):
                    break
                if not checkable:
                    self._refute(depth)
                if depth >= DEEPEST_CHECKABLE:
                    break
                minors.append(self.searcher.shrink(4 * min(work, most)))
                if len(minors[-1][0]) <= max(_COMFORTABLE_COLUMNS, 2 * depth + 1):
                    break
        finally:
            smallest = min(minors, key=lambda minor: len(minor[0]), default=None)
            if smallest and len(smallest[0]) <= MAX_MINOR_COLUMNS:
                problem.prove("minor", depth + 1, *smallest)
        return problem.lower_bound > depth

    def climb(self, work: int, *, checkable: bool) -> None:
        """Raise the lower bound by minors, for as long as each step takes at most this work."""
        problem = self._problem
        while not problem.settled and self.find_minor(
            problem.lower_bound, work, checkable=checkable
        ):
            pass

    def narrow(self, work: int) -> None:
        """Decide the depths at both ends of the gap, while each takes at most this work."""
        problem = self._problem
        while not problem.settled and problem.lower_bound < problem.goal <= _DEEPEST_GOAL:
            if not self._decide(problem.goal, work):
                break
        while not problem.settled:
            # On a small matroid, with two questions left or after a fair try at the upper bound,
            # taking turns would only repeat work.
            late = problem.goal - problem.lower_bound < 2 or work >= _WORK_BEFORE_CLIMBING
            last = late and problem.columns <= SMALL
            if not self._decide(problem.lower_bound, UNLIMITED if last else work):
                break

    def _decide(self, depth: int, work: int) -> bool:
        """Say whether the question was answered."""
        problem = self._problem
        try:
            fits = self.searcher.decide(depth, work)
        finally:
            splits, vectors, pruned = self.searcher.counts()
            problem.statistics.update(
                partial_splits=splits, contracted_vectors=vectors, pruned_by_blocks=pruned
            )
        if fits:
            problem.offer(Hierarchy(*self.searcher.hierarchy()), depth)
        elif fits is not None:
            self._refute(depth)
        return fits is not None

    def _refute(self, depth: int) -> None:
        self._refuted = max(self._refuted, depth)
        self._problem.prove("exhaustive", depth + 1, engine="search")

    def make_checkable(self) -> None:
        """Try to replace an exhaustive bound by a witness that the verifier can check."""
        problem = self._problem
        if problem.witness.kind != "exhaustive" or self._refuted < problem.lower_bound - 1:
            return
        try:
            self.find_minor(problem.lower_bound - 1, _WITNESS_WORK, checkable=True)
            for _ in range(_LAST_TRIES if problem.lower_bound <= _ROOMY_DEPTH else 0):
                if problem.witness.kind == "exhaustive" and problem.columns > MAX_MINOR_COLUMNS:
                    self.find_minor(problem.lower_bound - 1, 3 * _WITNESS_WORK, checkable=True)
        finally:
            if problem.columns <= MAX_MINOR_COLUMNS:
                problem.prove("minor", problem.lower_bound, range(problem.columns))
