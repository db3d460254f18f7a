"""From a hierarchy of the columns to exact rows and their forest, over any field.

The sweeps are in csrc/rows, and described in docs/algorithms/pipeline.md. They call back here for
the relations that machine words cannot hold.
"""

import math
import time
from dataclasses import dataclass
from functools import partial
from itertools import count

import numpy as np

from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore._native.rows import Builder
from bdcore._native.vectors import combine
from bdcore.decomposition._forest import elimination_forest
from bdcore.decomposition._hierarchy import Hierarchy
from bdcore.linalg import (
    GF,
    SPARSE_BITS,
    Array,
    Field,
    Matrix,
    integer_multiple,
    prime_fields,
    relations,
)

EVERY_NODE = -1  # as a target: give each node a basis of all that vanishes outside it
WORD_FACTOR = 1 << 30  # one prime tells every relation whose factors are no larger
# Work for going below a target that is met: a fixed amount, and so much for each entry.
SPARE_WORK, SPARE_WORK_PER_ENTRY = 20_000_000, 40


@dataclass(frozen=True)
class Restraint:
    """What the rows may cost. A row that would pass a limit stays as it is, higher up."""

    largest: int | None = None  # entry of a new row, over Q
    entries: int = 1 << 62  # in all the rows
    lifting: float = math.inf  # seconds in all for relations that do not fit words


@dataclass(frozen=True, eq=False)
class Rows:
    """A basis in which row i took the place of the given row i, and a forest on it."""

    matrix: Matrix
    parents: Array
    is_new: Array
    refused: bool = False  # a row was left as it was for the size of its entries
    stopped_by: str | None = None  # "time" or "memory", if the build did not finish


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
    tree = [np.ascontiguousarray(part, np.int32) for part in (hierarchy.parents, hierarchy.home)]
    for prime in [field] if isinstance(field, GF) else prime_fields(SPARSE_BITS):
        lifter = _Lifter(matrix, restraint)
        lift = lifter.lift if lifter.may_gain else None
        if isinstance(field, GF):
            lift = None if field._native else partial(_clear_without_words, field, budget)
        builder = Builder(
            *(matrix, tree[0], tree[1], field.order if field is prime else None),
            *(prime._native, budget),
            target=target,
            spare_work=SPARE_WORK + SPARE_WORK_PER_ENTRY * matrix.nnz,
            largest=restraint.largest,
            most_entries=restraint.entries,
            lift=lift,
        )
        stopped_by = None
        try:
            builder.run()
        except OutOfBudget as stop:
            stopped_by = str(stop)
        stopped_by = stopped_by or (None if lifter.seconds > 0 else "time")
        if stopped_by or not lifter.unlucky:
            break
    arrays, nodes, is_new = builder.rows()
    rows = Matrix(matrix.shape[1], *arrays)
    parents = elimination_forest(rows, np.argsort(nodes, kind="stable"))
    return Rows(rows, parents, is_new, builder.refused > 0, stopped_by)


def rows_for(
    rows: Matrix, field: Field, hierarchy: Hierarchy, budget: Budget
) -> tuple[Matrix, Array]:
    """Return rows that hold a basis for each node of a hierarchy, and a forest no deeper."""
    found = arrange(rows._numerators(), field, hierarchy, budget, EVERY_NODE)
    if found.stopped_by:
        raise OutOfBudget(found.stopped_by)
    return found.matrix, found.parents


class _Lifter:
    """Finds relations over Q from their residues modulo more and more primes."""

    def __init__(self, matrix: Matrix, restraint: Restraint) -> None:
        largest, self.seconds = restraint.largest, restraint.lifting
        self.unlucky = False  # the builder's prime has shown a relation that does not hold
        self.may_gain = largest is None or largest > WORD_FACTOR
        # Factors far larger than both the limit and the given entries seldom cancel.
        self._most_bits = (
            None if largest is None else 4 * (largest * matrix._largest()).bit_length()
        )

    def lift(self, builder: Builder) -> None:
        """Once the time is up the builder goes on alone, and clears what words can."""
        if self.seconds > 0:
            end = time.monotonic() + self.seconds
            self._lift(builder, end)
            self.seconds = end - time.monotonic()

    def _lift(self, builder: Builder, end: float) -> None:
        pending: dict[int, dict[int, int]] = {row: {} for row in builder.front()[1]}
        primes, modulus, next_try = prime_fields(SPARSE_BITS), 1, 2
        for used in count(1):
            prime = next(p for p in primes if p._native and builder.use_prime(p._native))
            for row, known in list(pending.items()):
                if time.monotonic() > end:
                    return
                fresh = builder.relation(row)
                if fresh is None:
                    self.unlucky = True
                    del pending[row]
                    continue
                combine(known, modulus, fresh, prime.order)
                factors = used == next_try and integer_multiple(known, modulus * prime.order)
                if factors and builder.replace(row, factors):
                    del pending[row]
            modulus *= prime.order
            if used == next_try:
                next_try += max(used // 3, 1)
                if self._most_bits is not None and modulus.bit_length() > self._most_bits:
                    return
            if not pending:
                return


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
