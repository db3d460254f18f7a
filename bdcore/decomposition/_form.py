"""A shallow form: exact rows and their forest, and how its entries are made small."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore.decomposition._forest import elimination_forest, height, intervals, top_down
from bdcore.decomposition._paths import Allowance
from bdcore.decomposition._saturate import entangled_rows, saturate
from bdcore.decomposition._shorten import short_enough, shorten
from bdcore.linalg._basis import RowBasis
from bdcore.linalg._lattice import size
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array, integers

# Entries that tidying may visit: a fixed number, and so many for each entry that it starts from.
BASE_WORK = 4e6
WORK_PER_ENTRY = 500
SPARE_WORK = 4e5  # for shortening rows whose entries are no larger than the input's
ENTRIES_A_SECOND = 1e6  # that are taken apart and put together again, which nothing interrupts


@dataclass(frozen=True, eq=False)
class Form:
    """Independent rows in a preorder of their forest."""

    rows: Matrix
    parents: Array
    depth: int
    is_tidy: bool = False
    saturated: bool = False  # over Q: the rows generate every integer vector in their span

    @staticmethod
    def of(rows: Matrix, parents: Array) -> Form:
        place = intervals(parents)[0]
        order = np.argsort(place)
        return Form(rows._take(order), np.append(place, -1)[parents[order]], height(parents))

    def merit(self) -> tuple[int, int, int]:
        """Less is better."""
        return self.depth, self.rows.nnz, self.rows._largest()


def tidied(form: Form, basis: RowBasis, budget: Budget, largest: int | None = None) -> Form:
    """Saturate and shorten rows over Q, without taking one that changes past `largest`.

    If the budget runs out, the rows are as valid, but may be larger and not saturated.
    """
    mixed = basis.kept is None or _were_mixed(basis.rows, form.rows)
    usual = 0 if mixed else basis.rows._largest()
    rows, saturated = _tidied(form.rows, form.parents, usual, largest, budget)
    if rows is not form.rows:
        form = Form.of(rows, elimination_forest(rows, top_down(form.parents)))
    return replace(form, is_tidy=True, saturated=saturated)


def _were_mixed(given: Matrix, arranged: Matrix) -> bool:
    """Guess whether row operations made the given rows: they are dense, or have thinned a lot."""
    return given.nnz > 0.3 * math.prod(given.shape) or arranged.nnz < 0.6 * given.nnz


def _tidied(
    matrix: Matrix, parents: Array, usual: int, largest: int | None, budget: Budget
) -> tuple[Matrix, bool]:
    """`usual` is the largest entry of the user's rows, or 0 if they were mixed."""
    work, saturated = BASE_WORK + WORK_PER_ENTRY * matrix.nnz, True
    entangled = entangled_rows(matrix)
    if not entangled.any() and matrix._largest() <= short_enough(usual):
        return matrix, saturated
    if matrix.nnz > ENTRIES_A_SECOND * budget.remaining():
        return matrix, not entangled.any()
    given = matrix._dicts()
    rows = list(given)

    def changed() -> list[int]:
        return [i for i, row in enumerate(rows) if row is not given[i]]

    try:
        # FLINT cannot be interrupted, so batches are small where the time limit binds.
        saturate(rows, parents, entangled, 16 if usual else 64, Allowance(work, budget))
    except OutOfBudget:
        saturated = False
    for i in changed():
        if largest is not None and size([rows[i]]) > largest:
            rows[i], saturated = given[i], False  # the change was triangular
    if max(matrix._largest(), size([rows[i] for i in changed()])) > short_enough(usual):
        needed = Allowance(BASE_WORK if usual else work, budget)
        shorten(rows, parents, usual, largest, needed, Allowance(SPARE_WORK, budget))
    places = changed()
    if not places:
        return matrix, saturated
    tidy = matrix._replaced(places, Matrix._from_dicts([rows[i] for i in places], matrix.shape[1]))
    return tidy._with_data(integers(tidy._data)), saturated
