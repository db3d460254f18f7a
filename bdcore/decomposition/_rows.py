"""From a hierarchy of the columns to exact rows and their forest, over any field.

The sweeps are in csrc/rows, and described in docs/algorithms/pipeline.md. Long entries can take
more time and memory than there is, so their cost is forecast first.
"""

import math
import time
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore._native.rows import Builder
from bdcore.decomposition._forest import elimination_forest, height
from bdcore.decomposition._hierarchy import Hierarchy, Placement
from bdcore.linalg import (
    GF,
    SPARSE_BITS,
    WORD,
    Array,
    Field,
    Matrix,
    Narrowing,
    prime_fields,
    relations,
)

EVERY_NODE = -1  # as a target: give each node a basis of all that vanishes outside it
# Work for going below a target that is met: a fixed amount, and so much for each entry.
SPARE_WORK, SPARE_WORK_PER_ENTRY = 20_000_000, 40
CAUTION = 1.15  # on a forecast of seconds
# For a byte of long entries: the time for lifting at which the later phases can keep up with it,
# and the memory that all phases take.
SECONDS_PER_BYTE, COPIES = 4e-8, 6
# Rows that cost x times too much are rehearsed again at x^POWER times the depth. The first step is
# small, since it also moves the columns to their rows.
RELAXING_POWER, FIRST_RELAXING, LEAST_RELAXING = 0.4, 1.05, 1.1
REHEARSING_SHARE = 0.5  # of the time for lifting


@dataclass(frozen=True)
class Restraint:
    """What the rows may cost. A row that would pass a limit stays as it is, higher up."""

    largest: int | None = None  # entry of a new row, over Q
    entries: int = 1 << 62  # in all the rows
    lifting: float = math.inf  # seconds in all for relations that do not fit words
    may_relax: bool = False  # aim at a greater depth, where the rows are forecast to cost too much


@dataclass(frozen=True, eq=False)
class Rows:
    """A basis in which row i took the place of the given row i, and a forest on it."""

    matrix: Matrix
    parents: Array
    is_new: Array
    refused: bool = False  # a row was left as it was for the size of its entries
    stopped_by: str | None = None  # "time" or "memory", if the build did not finish


@dataclass(frozen=True, eq=False)
class _Build:
    rows: Rows
    placement: Placement  # where the rows are, or after a rehearsal where they would be
    forecast: tuple[float, float] | None  # seconds and bytes, if a rehearsal has left rows out


def arrange(
    matrix: Matrix,
    field: Field,
    hierarchy: Hierarchy,
    budget: Budget,
    target: int,
    restraint: Restraint = Restraint(),
) -> Rows:
    """Return equivalent rows, at least as shallow as `target` or else as the hierarchy.

    The rows of `matrix` are independent, and integers over Q. Given rows are kept where the depth
    has room for them. If the budget runs out on the way, the rows are valid but deeper.
    """
    if not matrix.shape[0]:
        return Rows(matrix, np.zeros(0, np.int32), np.zeros(0, bool))
    columns = Narrowing(matrix)
    matrix = columns.narrow(matrix)
    hierarchy = Hierarchy(hierarchy.parents, columns.of_columns(hierarchy.home))
    if restraint.may_relax:
        found = _within_means(matrix, field, hierarchy, budget, target, restraint)
    else:
        found = _built(matrix, field, hierarchy, budget, target, restraint).rows
    return replace(found, matrix=columns.widen(found.matrix))


def rows_for(
    rows: Matrix, field: Field, hierarchy: Hierarchy, budget: Budget
) -> tuple[Matrix, Array]:
    """Return rows that hold a basis for each node of a hierarchy, and a forest no deeper."""
    found = arrange(rows._numerators(), field, hierarchy, budget, EVERY_NODE)
    if found.stopped_by:
        raise OutOfBudget(found.stopped_by)
    return found.matrix, found.parents


def _within_means(
    matrix: Matrix,
    field: Field,
    hierarchy: Hierarchy,
    budget: Budget,
    target: int,
    restraint: Restraint,
) -> Rows:
    """Rehearse ever coarser hierarchies, and build the first whose long entries can be afforded.

    Larger leaves need fewer rows to be cleared, each in fewer columns and so with fewer digits.
    """
    end, lacking = time.monotonic() + restraint.lifting, None
    first = last = _built(matrix, field, hierarchy, budget, target, restraint, True)
    voters: Matrix | None = matrix
    while last.forecast is not None:
        left, (seconds, size) = max(end - time.monotonic(), 1e-9), last.forecast
        excess, cause = max(
            (max(CAUTION * seconds, SECONDS_PER_BYTE * size) / left, "time"),
            (COPIES * size / max(budget.memory_left(), 1), "memory"),
        )
        growth = max(excess**RELAXING_POWER, LEAST_RELAXING) if lacking else FIRST_RELAXING
        if lacking and voters is not None and last.placement.depth > LEAST_RELAXING * target:
            voters, excess, growth = None, math.inf, 1  # moving the columns has cost too much depth
        relaxed = math.ceil(growth * max(target, first.placement.depth))
        # The rehearsed rows are valid as they are, so no greater depth than theirs is of use.
        useful = (
            relaxed < height(first.rows.parents) and left >= REHEARSING_SHARE * restraint.lifting
        )
        if again := excess > 1 and useful:
            hierarchy = first.placement.coarsened(relaxed, voters)
            target, lacking = relaxed, lacking or cause
        rest = replace(restraint, lifting=left)
        last = _built(matrix, field, hierarchy, budget, target, rest, again)
    return replace(last.rows, stopped_by=last.rows.stopped_by or lacking)


def _built(
    matrix: Matrix,
    field: Field,
    hierarchy: Hierarchy,
    budget: Budget,
    target: int,
    restraint: Restraint,
    rehearsal: bool = False,
) -> _Build:
    tree = [np.ascontiguousarray(part, np.int32) for part in (hierarchy.parents, hierarchy.home)]
    if not isinstance(field, GF) and matrix._data.dtype != object and matrix._largest() >= WORD:
        matrix = matrix._with_data(matrix._data.astype(object))
    for prime in [field] if isinstance(field, GF) else prime_fields(SPARSE_BITS):
        builder = Builder(
            *(matrix, tree[0], tree[1], field.order if field is prime else None),
            *(prime._native, budget),
            target=target,
            spare_work=SPARE_WORK + SPARE_WORK_PER_ENTRY * matrix.nnz,
            largest=restraint.largest,
            most_entries=restraint.entries,
            lifting=restraint.lifting,
            rehearsal=rehearsal,
            clear=partial(_clear_without_words, prime, budget),
        )
        try:
            builder.run()
            stopped_by = "time" if builder.out_of_time else None
        except OutOfBudget as stop:
            stopped_by = str(stop)
        if stopped_by or not builder.unlucky:
            break
    placement, (arrays, is_new) = Placement(*builder.places()), builder.rows()
    rows = Matrix(matrix.shape[1], *arrays)
    parents = elimination_forest(rows, np.argsort(placement.nodes, kind="stable"))
    found = Rows(rows, parents, is_new, builder.refused > 0, stopped_by)
    return _Build(found, placement, None if stopped_by else builder.forecast())


def _clear_without_words(field: GF, budget: Budget, builder: Builder) -> None:
    """Clear a front over a prime that no machine word holds."""
    basis, others = builder.front()
    rows, places = basis + others, dict[int, int]()
    windows = [
        {places.setdefault(j, len(places)): a for j, a in builder.window(row).items()}
        for row in rows
    ]
    found = relations(Matrix._from_dicts(windows, len(places)), field, budget, len(basis))
    for k, vector in zip(found.dependent.tolist(), found.vectors._dicts(), strict=True):
        builder.replace(rows[k], {rows[i]: a for i, a in vector.items()})
