"""Lower bounds from circuits and minors, and closing the gap to the best hierarchy."""

from bdcore.depth._problem import Problem
from bdcore.depth._prover import DEEPEST_CHECKABLE, Prover, rounds
from bdcore.depth._subtrees import Subtrees

_QUICK_WORK = 2_000_000
_QUICK_PASSES = 10  # further work, for each entry of the reduced form


def quick_bounds(problem: Problem) -> None:
    """Prove what a long circuit or a small minor shows, in near-linear time."""
    if problem.settled:
        return
    prover = Prover(problem)
    work = _QUICK_WORK + _QUICK_PASSES * problem.reduced().rows.nnz
    prover.find_circuit(work)
    if problem.settled or prover.find_minor(prover.goal, work, checkable=True):
        return
    if prover.goal < DEEPEST_CHECKABLE and len(problem.hierarchy.parents) > 1:
        prover.searcher.focus(Subtrees(problem).deepest_columns())
        if problem.settled or prover.find_minor(prover.goal, 4 * work, checkable=True):
            return
    prover.climb(_QUICK_WORK, checkable=True)


def close_gap(problem: Problem) -> None:
    """Work on both bounds, in rounds of rising effort, until the problem is settled."""
    if problem.settled:
        return
    prover, subtrees = Prover(problem), None
    for work in rounds(problem):
        prover.find_circuit(work)
        while not problem.settled:
            if subtrees is None or subtrees.hierarchy is not problem.hierarchy:
                subtrees = Subtrees(problem)
                prover.searcher.focus(subtrees.deepest_columns())
            if problem.settled or not subtrees.lower(work // 4):
                break
        prover.climb(work, checkable=False)
        prover.narrow(work)
    prover.make_checkable()
