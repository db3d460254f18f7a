"""The exact branch and bound, as an engine that needs no other."""

import numpy as np

from bdcore.decomposition._forest import elimination_forest, height, hierarchy_of_forest
from bdcore.depth._problem import Problem
from bdcore.depth._prover import Prover, rounds


def search(problem: Problem) -> None:
    """Decide depths from both ends of the gap, in rounds of rising effort."""
    if problem.settled:
        return
    # A first hierarchy, for a run that ends early: the densest rows on top.
    for rows in (problem.rows, problem.reduced().rows):
        parents = elimination_forest(rows, np.argsort(-rows._lengths(), kind="stable"))
        problem.offer(hierarchy_of_forest(rows, parents), height(parents))
    prover = Prover(problem)
    for work in rounds(problem):
        prover.find_circuit(work // 4)
        prover.climb(work // 4, checkable=False)
        prover.narrow(work)
    prover.make_checkable()
