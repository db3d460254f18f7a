"""Run the engines over a finite field, and bring what they find back to the user's field.

Over Q the engines work modulo a prime that keeps the rank. A lower bound there holds over Q,
because the rank of a set of columns can only fall. A hierarchy is rebuilt over Q; if that comes out
deeper, the prime was unlucky and the next one is tried. All but finitely many primes are lucky.
"""

import contextlib
import dataclasses
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np

from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget, unlimited
from bdcore._timing import timed
from bdcore.decomposition import (
    Certificate,
    Form,
    Occupied,
    Witness,
    check_bound,
    check_rows,
    stray_column,
)
from bdcore.depth._clock import LEAST_GRACE, Clock
from bdcore.depth._keeper import Keeper
from bdcore.depth._options import Options
from bdcore.depth._problem import Principal, Problem
from bdcore.depth._schedule import Schedule, reserve
from bdcore.depth._tiny import Optimum
from bdcore.depth.bounds import close_gap
from bdcore.depth.exact import frontier, search
from bdcore.depth.heuristics import Portfolio, RowForest, approx
from bdcore.linalg import (
    DENSE_BITS,
    GF,
    Matrix,
    RowBasis,
    combinations,
    has_rank,
    prime_fields,
    row_basis,
)

T = TypeVar("T")
Engine = Callable[[Problem], None]
# Adds to a claim what a model needs, verifies all but its lower bound, and returns it.
CertifyModel = Callable[[Certificate, Budget, RowBasis | None], Certificate]

FOREST_ROUNDS = 3  # spent on the "before" figure when the heuristics did not need them
SPARSER_SHARE, PRIME_SHARE = 0.3, 0.5  # of the time: to seek a sparser basis, and to test a prime


class Run:
    """One search for a shallow form. `complete` returns it verified."""

    def __init__(
        self, given: Matrix, options: Options, budget: Budget, certify: CertifyModel | None = None
    ) -> None:
        self.options, self.budget = options, budget
        self.timings: dict[str, float] = {}
        self.statistics: Counter[str] = Counter()
        self.interrupted = False
        self.principal: Principal | None = None
        self.unlimited_depth: int | None = None  # if `max_entry` stands in the way of it
        self._clock = Clock(budget)
        self._stopped_by: str | None = None
        with self.phase("elimination"):
            self.occupied = Occupied(given, options.field)
            self.matrix = options.field._residues(self.occupied.matrix)
            optional = self._clock.budget(SPARSER_SHARE * self._clock.left(1))
            self.basis = row_basis(self.matrix, options.field, unlimited(budget.threads), optional)
            if not optional.remaining():
                self._stopped_by = "time"
        with self.phase("structure"):
            self.forest = RowForest(self.matrix, options.seed)
        self._circuits: list[Witness] = []  # to fall back on
        self.witness = Witness("rank", min(self.basis.rows.shape[0], 1))

        def checked(claim: Certificate, within: Budget) -> Certificate:
            claim = dataclasses.replace(claim, input_shape=given.shape)
            if certify is not None:
                return certify(claim, within, self.basis if self.occupied.matrix is given else None)
            if self.basis.kept is None:
                check_rows(given, claim, within)
            else:
                rows = self.matrix._take(self.basis.kept)
                narrowed = dataclasses.replace(claim, input_shape=rows.shape)
                check_rows(rows, narrowed, within, independent=True)
            return claim

        self._keeper = Keeper(self.matrix, self.basis, options, self._clock, checked)
        self._portfolio = Portfolio(self.matrix, self.basis.kept, self.forest)

    @property
    def stopped_by(self) -> str | None:
        return "interrupt" if self.interrupted else self._stopped_by or self._keeper.stopped_by

    def phase(self, name: str) -> contextlib.AbstractContextManager[None]:
        self.budget.report(name)
        return timed(self.timings, name)

    @contextlib.contextmanager
    def _aside(self, name: str) -> Iterator[None]:
        """Time a phase that breaks into the search."""
        before = self.timings.get(name, 0)
        try:
            with self.phase(name):
                yield
        finally:
            self.timings["structure"] -= self.timings.get(name, 0) - before

    def insist(self, name: str, step: Callable[[], T]) -> T:
        """Run a phase that even an interrupted run's answer needs. A second Ctrl-C ends it."""
        with self.phase(name):
            if not self.interrupted:
                try:
                    return step()
                except KeyboardInterrupt:
                    self._interrupt()
            return step()

    def complete(self, *, compare: bool, known: Optimum | None = None) -> Certificate:
        """Find the form, or build the `known` one. With `compare`, give the given rows a forest."""
        if known is not None:
            self.witness = known.witness()
        seconds = self.budget.remaining()
        engines = self.budget.child(seconds - reserve(self.basis.rows, seconds))
        portfolio = self.options.method in ("auto", "heuristic", "quick")
        if compare and not portfolio:
            self._improve_forest(engines.child(engines.remaining() / 10))
        for problem in self._problems(engines):
            if known is not None:
                problem.offer(known.hierarchy(), known.depth)
            if self._solve(problem) or self.interrupted or not engines.remaining():
                break
            self.statistics["unlucky_primes"] += 1
        if not engines.remaining() and self.witness.bound < self._keeper.depth:
            self._stopped_by = "time"
        if compare and portfolio:
            self._improve_forest(engines)
        return self._answer(portfolio)

    def _answer(self, portfolio: bool) -> Certificate:
        keeper = self._keeper

        def fall_back() -> None:
            """A named method never passes off the permuted rows as its own work."""
            if portfolio and (self.basis.kept is not None or self.forest.depth < keeper.depth):
                keeper.keep_given(self.forest.parents)
            else:
                keeper.keep_plain()

        def tidy() -> Form | None:
            if portfolio and keeper.refused and keeper.depth > (self.unlimited_depth or 0):
                keeper.rearrange(self._clock.budget(self._clock.left() - keeper.checking_seconds))
            if keeper.best is None or (portfolio and self.forest.depth <= keeper.depth):
                fall_back()
            return keeper.tidy()

        tidy_form = self.insist("rows", tidy)
        form, claim = self.insist("verification", lambda: keeper.settle(tidy_form, fall_back))
        if not (form.saturated or isinstance(self.options.field, GF)):
            self.statistics["saturation_cut_short"] = 1
        if self.unlimited_depth is not None and self.unlimited_depth >= claim.depth:
            self.unlimited_depth = None
        claim = dataclasses.replace(claim, max_depth=self.options.max_depth)
        if self.options.method == "quick":
            return claim  # the solver reads no bound
        return self.insist("verification", lambda: self._with_bound(claim))

    def _with_bound(self, claim: Certificate) -> Certificate:
        """Add the lower bound. If its check would overrun the time limit by far, try a circuit."""
        for witness in (self.witness, *self._circuits):
            bounded = dataclasses.replace(claim, witness=witness)
            budget = self._clock.budget(self._clock.left(1) + LEAST_GRACE)
            try:
                check_bound(self.matrix, bounded, budget)
                return bounded
            except OutOfBudget as stop:
                self._stopped_by = str(stop)
        return claim

    def _engines(self) -> list[Engine]:
        stages: dict[str, list[Engine]] = {
            "quick": [self._portfolio.quick],
            "heuristic": [self._portfolio.full],
            "auto": [partial(self._portfolio.full, proving=True), _close_gap],
            "approx": [approx],
            "search": [search],
            "frontier": [frontier],
        }
        return stages[self.options.method]

    def _problems(self, budget: Budget) -> Iterator[Problem]:
        """Yield the problem over the user's field, or modulo each prime that keeps the rank."""
        options, rows = self.options, self.basis.rows
        for field in [options.field] if isinstance(options.field, GF) else prime_fields(DENSE_BITS):
            residues, reduced = field._residues(rows), self.basis.reduced.get(field)
            known = reduced is not None or field is options.field
            try:
                keeps = known or self.insist("elimination", partial(self._keeps, residues, field))
            except OutOfBudget as stop:
                self._stopped_by = str(stop)
                return
            if keeps:
                problem = Problem(
                    *(residues, field, budget),
                    seed=options.seed,
                    max_depth=options.max_depth,
                    max_entry=options.max_entry,
                    reduced=reduced,
                )
                problem.witness = self.witness
                yield problem

    def _keeps(self, rows: Matrix, field: GF) -> bool:
        """Say whether the rows are independent modulo a prime."""
        budget = self._clock.budget(PRIME_SHARE * self._clock.left() + LEAST_GRACE)
        return has_rank(rows, rows.shape[0], field, budget)

    def _solve(self, problem: Problem) -> bool:
        """Run the engines on one problem, and say whether what they found holds."""
        schedule = Schedule(problem, self._keeper, self._clock, self._aside)
        problem.checkpoint = schedule.checkpoint
        for engine in self._engines():
            with self.phase("structure"), self._stoppable(is_search=True):
                wanted = engine is approx or not problem.settled
                if wanted and schedule.holds and not self.interrupted:
                    engine(problem)
            self.insist("structure", partial(self._take_witness, problem))
            self.insist("rows", schedule.after_engine)
        del problem.checkpoint  # the cycle would keep the engines' arrays alive
        self.unlimited_depth = schedule.unlimited_depth
        self.statistics.update(problem.statistics)
        if self.options.method == "approx" and problem.principal is not None:
            holds = self.insist("verification", partial(self._holds, problem.principal))
            self.principal = problem.principal if holds else None
            return holds is not False
        limit, bound = self.options.max_depth, self.witness.bound
        settled = bound >= self._keeper.depth or (limit is not None and bound > limit)
        return schedule.holds or settled

    def _take_witness(self, problem: Problem) -> None:
        if problem.witness is not self.witness:
            prime = None if problem.field == self.options.field else problem.field.order
            problem.witness = self.witness = dataclasses.replace(problem.witness, prime=prime)
            if problem.witness.parts and problem.circuit.kind == "circuit":
                self._circuits = [dataclasses.replace(problem.circuit, prime=prime)]

    def _holds(self, principal: Principal) -> bool | None:
        """Say whether each column is a combination of the elements on one root path, exactly.

        Return None if there is no time to tell.
        """
        columns, budget = self.basis.rows._transpose(), self._clock.budget(self._clock.left(1))
        try:
            found = combinations(
                columns._take(principal.elements), columns, self.options.field, budget
            )
        except OutOfBudget as stop:
            self._stopped_by = str(stop)
            return None
        parents = np.asarray(principal.parents)
        return found is not None and stray_column(found._transpose(), parents) is None

    def _improve_forest(self, budget: Budget) -> None:
        with self.phase("structure"), self._stoppable():
            for _ in range(0 if self.interrupted else FOREST_ROUNDS):
                if not self.forest.stalled and self.forest.depth > self.witness.bound:
                    self.forest.improve(budget)

    @contextlib.contextmanager
    def _stoppable(self, *, is_search: bool = False) -> Iterator[None]:
        try:
            yield
        except OutOfBudget as stop:
            if is_search and str(stop) in ("time", "memory"):
                self._stopped_by = str(stop)
        except KeyboardInterrupt:
            self._interrupt()

    def _interrupt(self) -> None:
        self.interrupted = True
        self._clock.interrupt()


def certificate_for(optimum: Optimum) -> Certificate:
    """Build and verify the rows of a tiny matrix's hierarchy."""
    run = Run(optimum.matrix, optimum.options, unlimited())
    certificate = run.complete(compare=True, known=optimum)
    if run.interrupted:
        raise KeyboardInterrupt
    return certificate


def _close_gap(problem: Problem) -> None:
    if problem.field._native is not None:
        close_gap(problem)
