"""Run the engines over a finite field, and bring what they find back to the user's field.

Over Q the engines work modulo a prime that keeps the rank. A lower bound there holds over Q,
because the rank of a set of columns can only fall. A hierarchy is rebuilt over Q; if that comes out
deeper, the prime was unlucky and the next one is tried. All but finitely many primes are lucky.
"""

import contextlib
import dataclasses
import time
from collections import Counter
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget, unlimited
from bdcore._timing import timed
from bdcore.decomposition._forest import hierarchy_of_forest, stray_column
from bdcore.decomposition._form import Form, form_for
from bdcore.decomposition._hierarchy import Hierarchy
from bdcore.decomposition._witness import Witness
from bdcore.depth._options import Options
from bdcore.depth._problem import Principal, Problem
from bdcore.depth.bounds._bounds import close_gap
from bdcore.depth.exact._frontier import frontier
from bdcore.depth.exact._search import search
from bdcore.depth.heuristics._approx import approx
from bdcore.depth.heuristics._permutation import RowForest
from bdcore.depth.heuristics._portfolio import Portfolio
from bdcore.linalg._basis import row_basis
from bdcore.linalg._dependencies import combinations
from bdcore.linalg._echelon import modular_rank
from bdcore.linalg._fields import GF
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._modular import DENSE_BITS, prime_fields

T = TypeVar("T")
Engine = Callable[[Problem], None]

TIDYING_GRACE = 0.4  # seconds past the time limit in which sparse rows are still tidied
FOREST_ROUNDS = 3  # spent on the "before" figure when the heuristics did not need them


def _engine_seconds(remaining: float, rows: Matrix) -> float:
    """Return the time that the engines may use, keeping some back for building the rows."""
    estimate = 1e-5 * rows.nnz + 5e-5 * rows.shape[0]
    return max(min(remaining - estimate, 0.94 * remaining), 0.7 * remaining)


class Run:
    """One search for a shallow form. After `complete`, the attributes hold its outcome."""

    def __init__(self, matrix: Matrix, options: Options, budget: Budget) -> None:
        self.options, self.budget = options, budget
        self.timings: dict[str, float] = {}
        self.statistics: Counter[str] = Counter()
        self.interrupted = False
        self.stopped_by: str | None = None  # the limit that ended the search early
        self.principal: Principal | None = None
        with self.phase("elimination"):
            self.matrix = options.field._residues(matrix)
            self.basis = row_basis(self.matrix, options.field, unlimited(budget.threads))
        with self.phase("structure"):
            self.forest = RowForest(self.matrix, options.seed)
        self.witness = Witness("rank", min(self.basis.rows.shape[0], 1))
        self._tidy_until = time.monotonic() + budget.remaining() + TIDYING_GRACE
        self._form: Form | None = None
        self._built: Hierarchy | None = None
        self._portfolio = Portfolio(self.matrix, self.basis.kept, self.forest)

    @property
    def form(self) -> Form:
        assert self._form is not None
        return self._form

    def phase(self, name: str) -> contextlib.AbstractContextManager[None]:
        self.budget.report(name)
        return timed(self.timings, name)

    def insist(self, name: str, step: Callable[[], T]) -> T:
        """Run a phase that even an interrupted run's answer needs. A second Ctrl-C ends it."""
        with self.phase(name):
            if not self.interrupted:
                with self._stoppable():
                    return step()
            return step()

    def complete(self, *, compare: bool) -> None:
        """Find the form. With `compare`, also give the user's own rows a fair forest."""
        engines = self.budget.child(_engine_seconds(self.budget.remaining(), self.basis.rows))
        portfolio = self.options.method in ("auto", "heuristic", "quick")
        if compare and not portfolio:
            self._improve_forest(engines.child(engines.remaining() / 10))
        for problem in self._problems(engines):
            if self._solve(problem) or self.interrupted or not engines.remaining():
                break
            self.statistics["unlucky_primes"] += 1
        if not engines.remaining() and self.witness.bound < self.form.depth:
            self.stopped_by = "time"
        if compare and portfolio:
            self._improve_forest(engines)
        if portfolio and self.forest.depth <= self.form.depth and not self._is_given():
            self._build(hierarchy_of_forest(self.matrix, self.forest.parents), self.forest.depth)
        if not (self.form.saturated or isinstance(self.options.field, GF)):
            self.statistics["saturation_cut_short"] = 1

    def _is_given(self) -> bool:
        """Say whether building the form of the user's own rows would gain nothing."""
        form = self.form
        as_good = self.forest.depth == form.depth
        return as_good and (self.basis.kept is None or form.rows.nnz <= self.basis.rows.nnz)

    def _engines(self) -> list[Engine]:
        stages: dict[str, list[Engine]] = {
            "quick": [self._portfolio.quick],
            "heuristic": [self._portfolio.full],
            "auto": [self._portfolio.full, _close_gap],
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
            if reduced or modular_rank(residues, field, unlimited()) == rows.shape[0]:
                problem = Problem(
                    *(residues, field, budget),
                    seed=options.seed,
                    max_depth=options.max_depth,
                    max_entry=options.max_entry,
                    reduced=reduced,
                )
                problem.witness = self.witness
                yield problem

    def _solve(self, problem: Problem) -> bool:
        """Run the engines on one problem, and say whether what they found holds."""
        holds = True
        for engine in self._engines():
            with self.phase("structure"), self._stoppable(is_search=True):
                if holds and not self.interrupted and (engine is approx or not problem.settled):
                    engine(problem)
            if problem.witness is not self.witness:
                prime = None if problem.field == self.options.field else problem.field.order
                problem.witness = self.witness = dataclasses.replace(problem.witness, prime=prime)
            if problem.hierarchy is not self._built:
                form = self._build(problem.hierarchy, problem.depth)
                holds = form.depth <= problem.depth
                if form.depth < problem.depth:
                    problem.offer(hierarchy_of_forest(form.rows, form.parents), form.depth)
                self._built = problem.hierarchy
        self.statistics.update(problem.statistics)
        if self.options.method == "approx" and problem.principal is not None:
            self.principal = problem.principal if self._holds(problem.principal) else None
            return self.principal is not None
        limit, bound = self.options.max_depth, self.witness.bound
        return holds or bound >= self.form.depth or (limit is not None and bound > limit)

    def _build(self, hierarchy: Hierarchy, depth: int) -> Form:
        """Build a hierarchy's form, and keep it if it is the best."""

        def build() -> Form:
            # A basis that elimination made has huge entries until it is tidied, so that must end.
            seconds = None
            if self.basis.kept is not None:
                seconds = 0.1 if self.interrupted else max(self._tidy_until - time.monotonic(), 0.1)
            work, field = unlimited(self.budget.threads), self.options.field
            return form_for(self.basis, field, hierarchy, depth, work, work.child(seconds))

        form = self.insist("rows", build)
        if self._form is None or form.merit() < self._form.merit():
            self._form = form
        return form

    def _holds(self, principal: Principal) -> bool:
        """Say whether each column is a combination of the elements on one root path, exactly."""
        with self.phase("verification"):
            columns = self.basis.rows._transpose()
            basis = columns._take(principal.elements)
            found = combinations(basis, columns, self.options.field, unlimited())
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
                self.stopped_by = str(stop)
        except KeyboardInterrupt:
            self.interrupted, self.stopped_by = True, "interrupt"


def _close_gap(problem: Problem) -> None:
    if problem.field._native is not None:
        close_gap(problem)
