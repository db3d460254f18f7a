"""A shallow form: exact rows and their forest, and how its entries are made small."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore._native.tidy import Desk, Line
from bdcore.decomposition._forest import elimination_forest, height, intervals, top_down
from bdcore.decomposition._paths import Allowance
from bdcore.decomposition._saturate import entangled_rows, saturate
from bdcore.decomposition._shorten import short_enough, shorten
from bdcore.linalg import Array, Matrix, Narrowing, RowBasis, integers

# Work for tidying: a fixed amount, and so much for each entry that it starts from.
BASE_WORK = 1e8
WORK_PER_ENTRY = 15_000
MOST_WORK = 3e8  # for saturating rows that were sparse as given
MOST_SHORTENED = 200_000  # entries of such rows; the work would reach too few of them to matter
SPARE_WORK = 1e7  # for shortening rows whose entries are no larger than the input's
ENTRIES_A_SECOND = 2e6  # that are taken apart and put together again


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
    columns = Narrowing(form.rows)
    narrow = replace(form, rows=columns.narrow(form.rows))
    rows, saturated = _tidied(narrow, usual, largest, budget)
    if rows is not narrow.rows:
        rows = columns.widen(rows)
        form = Form.of(rows, elimination_forest(rows, top_down(form.parents)))
    return replace(form, is_tidy=True, saturated=saturated)


def _were_mixed(given: Matrix, arranged: Matrix) -> bool:
    """Guess whether row operations made the given rows: they are dense, or have thinned a lot."""
    return given.nnz > 0.3 * math.prod(given.shape) or arranged.nnz < 0.6 * given.nnz


def _tidied(form: Form, usual: int, largest: int | None, budget: Budget) -> tuple[Matrix, bool]:
    """`usual` is the largest entry of the user's rows, or 0 if they were mixed."""
    work = BASE_WORK + WORK_PER_ENTRY * form.rows.nnz
    rows, saturated = _saturated(form, usual, largest, work, budget)
    if usual and form.rows.nnz > MOST_SHORTENED:
        return rows if saturated else form.rows, saturated
    if rows._largest() <= short_enough(usual) or not _has_time_for(rows, budget):
        return rows, saturated
    try:
        desk = Desk(rows.shape[1], budget)
        given = desk.rows(rows)
        vectors, needed = list(given), Allowance(BASE_WORK if usual else work, budget)
        shorten(desk, vectors, form.parents, usual, largest, needed, Allowance(SPARE_WORK, budget))
    except OutOfBudget:
        return rows, saturated
    return _with_changes(rows, range(len(given)), given, vectors), saturated


def _saturated(
    form: Form, usual: int, largest: int | None, work: float, budget: Budget
) -> tuple[Matrix, bool]:
    matrix = form.rows
    places = np.flatnonzero(entangled_rows(matrix))
    if not len(places):
        return matrix, True
    entangled = matrix._take(places)
    if not _has_time_for(entangled, budget):
        return matrix, False
    given: list[Line] = []
    vectors: list[Line] = []
    saturated, allowance = True, Allowance(min(work, MOST_WORK) if usual else work, budget)
    try:
        desk = Desk(matrix.shape[1], budget)
        vectors = list(given := desk.rows(entangled))
        # FLINT cannot be interrupted, so batches are small where the time limit binds.
        saturate(desk, vectors, form.parents, places, 16 if usual else 64, allowance)
    except OutOfBudget:
        saturated = False
    for i, vector in enumerate(vectors):
        if largest and vector is not given[i] and vector.largest > largest:
            vectors[i], saturated = given[i], False  # the change was triangular
    return _with_changes(matrix, places.tolist(), given, vectors), saturated


def _has_time_for(matrix: Matrix, budget: Budget) -> bool:
    return matrix.nnz < ENTRIES_A_SECOND * budget.remaining()


def _with_changes(
    matrix: Matrix, places: Sequence[int], given: list[Line], vectors: list[Line]
) -> Matrix:
    changed = [i for i, vector in enumerate(vectors) if vector is not given[i]]
    if not changed:
        return matrix
    others = Matrix._from_dicts([vectors[i].entries() for i in changed], matrix.shape[1])
    rows = matrix._replaced([places[i] for i in changed], others)
    return rows._with_data(integers(rows._data))
