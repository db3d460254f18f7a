"""The exact branch and bound, as an engine that needs no other."""

import numpy as np

from bdcore.decomposition import elimination_forest, height, hierarchy_of_forest
from bdcore.depth._problem import Problem
from bdcore.depth.bounds import close_gap


def search(problem: Problem) -> None:
    """Close the gap from a plain first hierarchy, which has the densest rows on top."""
    if problem.settled:
        return
    for rows in (problem.rows, problem.reduced().rows):
        parents = elimination_forest(rows, np.argsort(-rows._lengths(), kind="stable"))
        problem.offer(hierarchy_of_forest(rows, parents), height(parents))
    close_gap(problem)
