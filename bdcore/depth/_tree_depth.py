"""Tree-depth of the dual or primal graph of a matrix."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field
from typing import Any

from bdcore._errors import InputError, InputWarning, Interrupted, OutOfBudget, VerificationError
from bdcore._native.core import Budget
from bdcore._options import whole_number
from bdcore.decomposition import Occupied, height, stray_column
from bdcore.depth.bounds import GraphBounds
from bdcore.depth.heuristics import RowForest
from bdcore.linalg import as_matrix

_BOUNDS_SHARE = 4  # the search for blocks gets one unit of work for so many of the forest's
_HEAD_START = 2_000_000  # in which a small graph is solved without it


@dataclass(frozen=True)
class TreeDepthResult:
    """A forest, its depth, and a proved lower bound on the depth of any other.

    `parents[v]` is the parent of row v (of column v, for the primal graph), or -1 for a root.
    `depth` counts the vertices on the longest root path. `exact` says that the bounds meet.

    >>> result = bdcore.tree_depth([[1, 1], [1, 0], [0, 1]])
    >>> result.depth, result.exact, result.parents
    (2, True, (-1, 0, 0))
    """

    depth: int
    lower_bound: int
    exact: bool
    parents: tuple[int, ...] = field(repr=False)


def tree_depth(
    A: Any, *, primal: bool = False, time_limit: float | None = 10, seed: int = 0, threads: int = 1
) -> TreeDepthResult:
    """Bound the tree-depth of the dual graph of a matrix or a model, or of its primal graph.

    In the dual graph two rows are adjacent when some column is non-zero in both. The primal graph
    is the dual graph of the transpose. For any other graph, pass its vertex-by-edge incidence
    matrix. No row operations are used: for those see `branch_depth`.

    The search ends when the bounds meet, when it stalls, or after `time_limit` seconds. Graphs of
    up to about 40 vertices are solved exactly, and many larger ones too. After Ctrl-C, the best
    result so far is in the `Interrupted` exception.

    >>> tree_depth([[1, 0, 0], [1, 1, 0], [0, 1, 1], [0, 0, 1]])
    TreeDepthResult(depth=3, lower_bound=3, exact=True)
    """
    if primal not in (True, False):
        raise InputError(f"primal must be True or False, not {primal!r}")
    seed = whole_number("seed", seed)
    matrix = as_matrix(A)
    if features := getattr(A, "features", None):
        message = f"the graph is that of the linear rows, without the {', '.join(features)}"
        warnings.warn(message, InputWarning, stacklevel=2)
    budget = Budget(time_limit, threads=threads)
    occupied = Occupied(matrix._transpose() if primal else matrix)
    forest = RowForest(occupied.matrix, seed, thorough=True)
    bounds = GraphBounds(occupied.matrix, budget, seed)
    try:
        while not forest.stalled:
            forest.improve(budget)
            if (
                forest.lower_bound < forest.depth
                and _BOUNDS_SHARE * bounds.spent < forest.spent - _HEAD_START
            ):
                work = (forest.spent - _HEAD_START) // _BOUNDS_SHARE - bounds.spent
                forest.lower_bound = bounds.improve(forest.lower_bound, forest.depth, work)
            budget.report("searching", depth=forest.depth, lower_bound=forest.lower_bound)
            budget.check()
    except OutOfBudget:
        pass
    except KeyboardInterrupt:
        raise Interrupted(_checked(occupied, forest)) from None
    return _checked(occupied, forest)


def _checked(occupied: Occupied, forest: RowForest) -> TreeDepthResult:
    matrix, parents, lower = occupied.matrix, forest.parents, forest.lower_bound
    depth = height(parents)
    one_path = depth == matrix.shape[0]
    if lower > depth or not (one_path or stray_column(matrix, parents) is None):
        raise VerificationError("the forest that was found fails its check: please report this")
    return TreeDepthResult(depth, lower, depth == lower, occupied.all_parents(parents))
