"""The shallow form that a hierarchy gives: tidy exact rows, and their forest."""

import math
from dataclasses import dataclass

import numpy as np

from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore.decomposition._forest import elimination_forest, height, intervals, top_down
from bdcore.decomposition._hierarchy import Hierarchy
from bdcore.decomposition._paths import Allowance
from bdcore.decomposition._rows import arrange
from bdcore.decomposition._saturate import entangled_rows, saturate
from bdcore.decomposition._shorten import short_enough, shorten
from bdcore.linalg._basis import RowBasis
from bdcore.linalg._fields import GF, Field
from bdcore.linalg._lattice import size
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array, integers

# Entries that tidying may visit: a fixed number, and so many for each entry that it starts from.
BASE_WORK = 4e6
WORK_PER_ENTRY = 500
SPARE_WORK = 4e5  # for shortening rows whose entries are no larger than the input's


@dataclass(frozen=True, eq=False)
class Form:
    """Independent rows in a preorder of their forest."""

    rows: Matrix
    parents: Array
    saturated: bool  # over Q: the rows generate every integer vector in their span

    @property
    def depth(self) -> int:
        return height(self.parents)

    def merit(self) -> tuple[int, bool, int, int]:
        """Less is better."""
        return self.depth, not self.saturated, self.rows.nnz, self.rows._largest()


def form_for(
    basis: RowBasis, field: Field, hierarchy: Hierarchy, depth: int, budget: Budget, tidying: Budget
) -> Form:
    """Build the form for a hierarchy, changing no more rows than it takes to reach `depth`.

    If `tidying` runs out, the rows are as valid, but may be larger and not saturated.
    """
    given = basis.kept is not None
    found = arrange(basis.rows, field, hierarchy, budget, depth)
    rows, parents, saturated = found.matrix, found.parents, False
    if not isinstance(field, GF):
        usual = basis.rows._largest() if given and not _were_mixed(basis.rows, rows) else 0
        rows, saturated = _tidied(rows, parents, usual, tidying)
    parents = elimination_forest(rows, top_down(parents))
    place = intervals(parents)[0]
    order = np.argsort(place)
    return Form(rows._take(order), np.append(place, -1)[parents[order]], saturated)


def _were_mixed(given: Matrix, arranged: Matrix) -> bool:
    """Guess whether row operations made the given rows: they are dense, or have thinned a lot."""
    return given.nnz > 0.3 * math.prod(given.shape) or arranged.nnz < 0.6 * given.nnz


def _tidied(matrix: Matrix, parents: Array, usual: int, budget: Budget) -> tuple[Matrix, bool]:
    """Saturate and shorten. `usual` is the largest entry of the user's rows, or 0 if mixed."""
    work, saturated = BASE_WORK + WORK_PER_ENTRY * matrix.nnz, True
    entangled = entangled_rows(matrix)
    if not entangled.any() and matrix._largest() <= short_enough(usual):
        return matrix._with_data(integers(matrix._data)), saturated
    given = matrix._dicts()
    rows = list(given)

    def changed() -> list[int]:
        return [i for i, row in enumerate(rows) if row is not given[i]]

    try:
        # FLINT cannot be interrupted, so batches are small where the time limit binds.
        saturate(rows, parents, entangled, 16 if usual else 64, Allowance(work, budget))
    except OutOfBudget:
        saturated = False
    if max(matrix._largest(), size([rows[i] for i in changed()])) > short_enough(usual):
        needed = Allowance(BASE_WORK if usual else work, budget)
        shorten(rows, parents, usual, needed, Allowance(SPARE_WORK, budget))
    places = changed()
    tidy = matrix._replaced(places, Matrix._from_dicts([rows[i] for i in places], matrix.shape[1]))
    return tidy._with_data(integers(tidy._data)), saturated
