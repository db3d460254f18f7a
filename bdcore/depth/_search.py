"""Exact search."""

from bdcore.depth._bounds import quick_bounds
from bdcore.depth._problem import Problem


def search(problem: Problem) -> None:
    """Bound the branch-depth."""
    quick_bounds(problem)
