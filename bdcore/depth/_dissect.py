"""Dissection of rows and columns together, and local search on the hierarchy."""

from __future__ import annotations

from bdcore.depth._problem import Problem
from bdcore.linalg._numbers import Array


class Dissection:
    """A search that is resumed one round at a time."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.stalled = False

    def improve(self, forest: Array | None) -> None:
        """Do one round. `forest` is the best known on `problem.rows`, if there is one."""
        self.stalled = True
