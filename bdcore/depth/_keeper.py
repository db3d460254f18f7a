"""Builds the rows of the hierarchies that the engines find, and keeps the best that can be had."""

import contextlib
import time
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget, unlimited
from bdcore.decomposition import (
    Certificate,
    Form,
    Hierarchy,
    Restraint,
    Witness,
    arrange,
    elimination_forest,
    hierarchy_of_forest,
    levels,
    tidied,
)
from bdcore.depth._clock import Clock
from bdcore.depth._options import Options
from bdcore.depth.heuristics import RowForest
from bdcore.linalg import (
    GF,
    Array,
    Matrix,
    RowBasis,
    completed,
    independent_rows,
    is_dense,
    new_rows_above,
)

# Completes a claim, verifies all but its lower bound, and returns it.
Certify = Callable[[Certificate, Budget], Certificate]

BYTES_PER_ENTRY = 160  # over all the phases that follow a build
LIFTING_SHARE = 0.95  # of a build's time, for numbers beyond machine words
TIDYING_SHARE, DENSE_TIDYING_SHARE = 0.15, 0.5  # of the grace
SHORTENED_ENTRIES = 20_000  # a larger matrix is not built twice in the hope of shortening it
SHORTENING_SHARE = 0.7  # of the time for such a build
REARRANGING_ROUNDS = 6
TIGHTENINGS = 3


class Keeper:
    """The best form so far, within `max_entry`, and the best that has been verified."""

    def __init__(
        self, matrix: Matrix, basis: RowBasis, options: Options, clock: Clock, certify: Certify
    ) -> None:
        self._matrix, self._basis, self._options = matrix, basis, options
        self._clock, self._certify = clock, certify
        self.best: Form | None = None
        self.stopped_by: str | None = None  # the limit that has cost a form
        self.refused = False  # some row was left where it was because of `max_entry`
        self.held_back = False  # the same, of the last build alone
        self._has_refused = False  # and of the last sweep, even one that reached its depth
        self.checking_seconds = 0.0  # that the last verification took
        self._largest = options.max_entry
        self._source: tuple[Hierarchy, int] | None = None  # of the best form
        self._verified: tuple[Form, Certificate] | None = None

    @property
    def depth(self) -> int:
        return self._basis.rows.shape[0] + 1 if self.best is None else self.best.depth

    def build(self, hierarchy: Hierarchy, depth: int, seconds: float) -> Form | None:
        """Build a hierarchy's rows and keep them if they are best.

        Return them if no limit held them back. They then have the hierarchy's true depth.
        """
        self.held_back = False
        with self._attempt(hierarchy, depth, seconds) as budget:
            budget.check()
            if self._largest is None:
                form, whole = self._arranged(self._basis.rows, hierarchy, depth, budget, None)
                self._keep(form)
                return form if whole else None
            return self._limited(hierarchy, depth, budget)
        return None

    def mend(self, hierarchy: Hierarchy, depth: int, seconds: float) -> None:
        """Build a small form without the limit on entries, and then bring it within that."""
        if self._basis_fits and self._basis.rows.nnz <= SHORTENED_ENTRIES:
            with self._attempt(hierarchy, depth, seconds) as budget:
                free = self._arranged(self._basis.rows, hierarchy, depth, budget, None)[0]
                self._keep_mended(free, hierarchy, depth, budget)

    @contextlib.contextmanager
    def _attempt(self, hierarchy: Hierarchy, depth: int, seconds: float) -> Iterator[Budget]:
        before = self.best
        try:
            yield self._clock.budget(seconds)
        except OutOfBudget as stop:
            self.stopped_by = str(stop)
        finally:
            if self.best is not before:
                self._source = hierarchy, depth

    def _arranged(
        self, rows: Matrix, hierarchy: Hierarchy, depth: int, budget: Budget, largest: int | None
    ) -> tuple[Form, bool]:
        entries = rows.nnz + self._clock.memory // BYTES_PER_ENTRY
        restraint = Restraint(largest, entries, LIFTING_SHARE * budget.remaining(), may_relax=True)
        found = arrange(rows, self._options.field, hierarchy, budget, depth, restraint)
        self.stopped_by, self._has_refused = found.stopped_by or self.stopped_by, found.refused
        return Form.of(found.matrix, found.parents), not (found.stopped_by or found.refused)

    def _limited(self, hierarchy: Hierarchy, depth: int, budget: Budget) -> Form | None:
        """Build within the limit on entries, or build freely and see if shortening gets there."""
        limit, rows = self._largest, self._basis.rows
        assert limit is not None
        # Where the user's rows were mixed, the sparse basis is new, and may pass the limit itself.
        if not self._basis_fits and (rows.nnz <= SHORTENED_ENTRIES or is_dense(self._matrix)):
            free, whole = self._arranged(rows, hierarchy, depth, budget, None)
            if self._keep_mended(free, hierarchy, depth, budget):
                return free if whole else None
        start = rows if self._basis_fits else self._given[0]
        form, whole = self._arranged(start, hierarchy, depth, budget, limit)
        self._keep(form)
        if whole or form.depth <= depth:
            return form
        if not self._has_refused:
            return None
        self.refused = self.held_back = True
        if rows.nnz <= SHORTENED_ENTRIES:
            free, whole = self._arranged(rows, hierarchy, depth, budget, None)
            if whole and free.depth > depth:
                return free  # the prime was unlucky, and no size of entry gives this depth
        return None

    @cached_property
    def _basis_fits(self) -> bool:
        return self._basis.kept is not None or self._excess(self._basis.rows) == 1

    def _keep_mended(self, form: Form, hierarchy: Hierarchy, depth: int, budget: Budget) -> bool:
        """Shorten a form, and say whether it then fits. If not, given rows replace the longest."""
        limit, shortening = self._largest, budget.child(SHORTENING_SHARE * budget.remaining())
        assert limit is not None
        form = tidied(form, self._basis, shortening)
        if not shortening.remaining():
            self.stopped_by = "time"
        long = new_rows_above(form.rows, self._matrix, limit)
        if not len(long):
            self._keep(form)
            return True
        short = form.rows._take(np.delete(np.arange(form.rows.shape[0]), long))
        rows = completed(short, self._given[0], budget)
        self._keep(self._arranged(rows, hierarchy, depth, budget, limit)[0])
        return False

    def _keep(self, form: Form) -> None:
        if self.best is None or form.merit() < self.best.merit():
            self.best = form

    @cached_property
    def _given(self) -> tuple[Matrix, Array]:
        """A basis among the user's own rows, and which they are."""
        if self._basis.kept is not None:
            return self._basis.rows, self._basis.kept
        field = self._options.field
        kept = independent_rows(self._matrix, field, unlimited())
        rows = self._matrix._take(kept)
        return rows if isinstance(field, GF) else rows._primitive(), kept

    def keep_given(self, parents: Array) -> None:
        """Consider the user's own rows, with a forest on all of them."""
        rows, kept = self._given
        order = np.argsort(levels(parents)[kept], kind="stable")
        self._keep(Form.of(rows, elimination_forest(rows, order)))

    def keep_plain(self) -> None:
        """Fall back on rows that need no building, in the order that they have."""
        self._keep_in_order(self._basis.rows if self._basis_fits else self._given[0])

    def _keep_in_order(self, rows: Matrix) -> None:
        self._keep(Form.of(rows, elimination_forest(rows, np.arange(rows.shape[0]))))

    def rearrange(self, budget: Budget) -> None:
        """Seek a better forest on the best rows. Those that a limit held back lie anyhow."""
        assert self.best is not None
        rows = self.best.rows
        forest = RowForest(rows, self._options.seed)
        try:
            for _ in range(REARRANGING_ROUNDS):
                if not forest.stalled:
                    forest.improve(budget)
            hierarchy = hierarchy_of_forest(rows, forest.parents)
            self._keep(self._arranged(rows, hierarchy, forest.depth, budget, self._largest)[0])
        except OutOfBudget as stop:
            self.stopped_by = str(stop)
            self._keep(Form.of(rows, forest.parents))

    def _excess(self, rows: Matrix) -> int:
        """Return by what factor the largest entry of a new row passes the limit, or 1."""
        limit = self._options.max_entry
        if limit is None:
            return 1
        return max(-(-rows._take(new_rows_above(rows, self._matrix, limit))._largest() // limit), 1)

    def verify(self, form: Form, seconds: float | None) -> bool:
        """Verify a form unless that takes too long, and say whether it is now the one in hand."""
        if self._verified is not None and self._verified[0].rows is form.rows:
            return True
        options, start = self._options, time.monotonic()
        witness = Witness("rank", min(form.depth, 1))
        parents = tuple(form.parents.tolist())
        claim = Certificate(
            options.field, self._matrix.shape, form.rows, parents, form.depth, witness
        )
        budget = unlimited() if seconds is None else self._clock.budget(seconds)
        try:
            claim = self._certify(claim, budget)
        except OutOfBudget as stop:
            self.stopped_by = str(stop)
            return False
        finally:
            self.checking_seconds = time.monotonic() - start
        # Scaling a row, to make its side a finite decimal, can take it past the limit.
        if claim.rows is not form.rows and (excess := self._excess(claim.rows)) > 1:
            assert self._largest is not None
            self._largest = max(self._largest // excess, 1)
            return False
        self._verified = form, claim
        return True

    def tidy(self) -> Form | None:
        """Return the best form, saturated and shortened as far as the time allows."""
        if self.best is None or self.best.is_tidy or isinstance(self._options.field, GF):
            return self.best
        # The basis of a dense input has huge entries until it is tidied, so it gets longer.
        share = DENSE_TIDYING_SHARE if is_dense(self._matrix) else TIDYING_SHARE
        budget = self._clock.budget(self._clock.left(share) - self.checking_seconds)
        form = tidied(self.best, self._basis, budget, self._largest)
        if not budget.remaining():
            self.stopped_by = "time"
        return form

    def settle(self, tidy: Form | None, fall_back: Callable[[], None]) -> tuple[Form, Certificate]:
        """Return the best form that can be verified in time. The last resort has no deadline."""
        for _ in range(TIGHTENINGS):
            largest = self._largest
            for form in (tidy, self.best):
                if form is not None and self.verify(form, self._clock.left(1)):
                    assert self._verified is not None
                    return form, self._verified[1]
            if self._largest == largest or self._source is None:
                break
            self.best = tidy = None
            self.build(*self._source, self._clock.left(0.5))
        self.best = None if self._verified is None else self._verified[0]
        fall_back()
        assert self.best is not None
        if not self.verify(self.best, None) and self._verified is None:
            # Scaling took new rows past the limit. The given ones are never held to it.
            self.best = None
            self._keep_in_order(self._given[0])
            assert self.best is not None
            self.verify(self.best, None)
        assert self._verified is not None
        return self._verified
