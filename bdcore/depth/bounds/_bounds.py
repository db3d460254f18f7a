"""Lower bounds from circuits and minors, and closing the gap to the best hierarchy."""

from bdcore.depth._problem import Problem
from bdcore.depth.exact._prover import DEEPEST_CHECKABLE, Prover, rounds
from bdcore.depth.exact._subtrees import Subtrees

_QUICK_WORK = 2_000_000
_QUICK_PASSES = 4  # further work on circuits, for each entry of the reduced form
_SUBTREES_WORK = 4_000  # what it takes to find the subtrees, for each row


def quick_bounds(problem: Problem) -> None:
    """Prove what a long circuit or a small minor shows, in near-linear time."""
    if problem.settled:
        return
    prover = Prover(problem)
    prover.find_circuit(_QUICK_WORK + _QUICK_PASSES * problem.reduced().rows.nnz)
    if problem.settled or prover.find_minor(prover.goal, _QUICK_WORK, checkable=True):
        return
    if prover.goal < DEEPEST_CHECKABLE and len(problem.hierarchy.parents) > 1:
        # A witness could end the run, so look again, where the hierarchy is deepest.
        work = 4 * _QUICK_WORK
        if _SUBTREES_WORK * problem.rank <= work:
            prover.searcher.focus(Subtrees(problem).deepest_columns())
        if problem.settled or prover.find_minor(prover.goal, work, checkable=True):
            return
    prover.climb(_QUICK_WORK, checkable=True)


def close_gap(problem: Problem) -> None:
    """Work on both bounds, in rounds of rising effort, until the problem is settled."""
    if problem.settled:
        return
    prover, subtrees = Prover(problem), None
    for work in rounds(problem):
        prover.find_circuit(work // 4)
        prover.climb(work // 2, checkable=False)
        prover.narrow(work)
        while not problem.settled and _SUBTREES_WORK * problem.rank <= work:
            if subtrees is None or subtrees.hierarchy is not problem.hierarchy:
                subtrees = Subtrees(problem)
                prover.searcher.focus(subtrees.deepest_columns())
            if problem.settled or not subtrees.lower(work // 4):
                break
    prover.make_checkable()
