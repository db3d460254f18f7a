"""Dissection of the pattern alone. The method is in docs/algorithms/heuristics.md."""

import random

import numpy as np

from bdcore._native.pattern import RowTree
from bdcore.decomposition._hierarchy import Hierarchy
from bdcore.depth._problem import Problem


def first_dissection(problem: Problem) -> None:
    """Offer the hierarchy of one dissection, or of as much of it as the budget allows."""
    budget, choice = problem.budget, random.Random(problem.seed)
    tree = RowTree(problem.rows, np.ones(problem.columns, np.uint8), budget)
    try:
        tree.start(problem.lower_bound, choice.getrandbits(64), budget)
        tree.rework(problem.rank, False, 1, choice.getrandbits(64), budget)
    finally:
        problem.offer(Hierarchy(*tree.hierarchy()), tree.depth)
