"""Tree-depth of the dual or primal graph of a matrix."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore.depth._permutation import RowForest
from bdcore.linalg._convert import as_matrix


@dataclass(frozen=True)
class TreeDepthResult:
    """A forest, its depth, and a proved lower bound on the depth of any other."""

    depth: int
    lower_bound: int
    parents: tuple[int, ...]

    @property
    def exact(self) -> bool:
        return self.depth == self.lower_bound


def tree_depth(
    A: Any, *, primal: bool = False, time_limit: float | None = 10, seed: int = 0, threads: int = 1
) -> TreeDepthResult:
    """Bound the tree-depth of the graph on the rows of A, or with `primal` on its columns."""
    matrix = as_matrix(A)
    budget = Budget(time_limit, threads=threads)
    forest = RowForest(matrix._transpose() if primal else matrix, seed)
    with suppress(OutOfBudget):
        while not forest.stalled:
            forest.improve(budget)
    return TreeDepthResult(forest.depth, forest.lower_bound, tuple(forest.parents.tolist()))
