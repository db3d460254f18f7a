"""The two methods that rest on the dynamic program: prices, and augmentation."""

import math
from abc import abstractmethod
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore.decomposition import elimination_forest, height
from bdcore.linalg import Array, Matrix, filled, vector
from bdcore.solver._options import Options
from bdcore.solver.native._augment import augment, find_point
from bdcore.solver.native._elimination import propagate
from bdcore.solver.native._instance import Forest, Instance
from bdcore.solver.native._method import MILLISECOND, Method
from bdcore.solver.native._objective import INFINITY, Objective, clip, finite, widths
from bdcore.solver.native._packing import Packing
from bdcore.solver.native._part import Part
from bdcore.solver.native._pausing import Pausing
from bdcore.solver.native._prices import Pricing, is_narrow
from bdcore.solver.native._rays import falling_ray, relaxed_point
from bdcore.solver.native._relaxation import WIDE, polish, relax
from bdcore.solver.native._run import UNLIMITED, Run
from bdcore.solver.native._search import TooLarge

FEW_POINTS = 12  # a box of at most 2^12 points is searched without a relaxation
TRANSITION = 16  # nanoseconds, for each unit that the dynamic program counts
PLAIN_DEPTH, PLAIN_BLOCKS = 16, 4  # rows as given may do: so deep, and so many for each level
TOO_MANY = "the states grew too many"

# Reducing the rows and solving the relaxation cannot pause. They take about this many nanoseconds:
SET_UP, SET_UP_PER_LINE, SET_UP_PER_ENTRY = 15 * MILLISECOND, 40_000, 250
# Wide columns add rounds of the relaxation, and elimination in fractions:
FRACTION_STEP, FRACTION_BIT = 8000, 120
GROWTH = 3  # of each turn over the one before, if it must repeat that one's search


class _Priced(NamedTuple):
    objective: Objective
    centre: Array
    pricing: Pricing | None  # None if the prices bound nothing


class _Dynamic(Method):
    """The set-up cannot pause, and the search waits between turns on a thread of its own.

    Callables stay on the caller's thread. With them each turn searches afresh, and for longer.
    """

    parallel = False

    def __init__(self, part: Part, run: Run, options: Options) -> None:
        super().__init__(part, run, options)
        self._instance: Instance | None = None
        self._set_up = (
            SET_UP + SET_UP_PER_LINE * sum(part.matrix.shape) + SET_UP_PER_ENTRY * part.matrix.nnz
        )
        self._wide_work = 0  # more set-up, known once the rows are reduced, and not yet done
        self._searched = 0  # the work of the last turn, without the set-up
        self._root = run.budget
        self._pausing: Pausing | None = None

    @staticmethod
    def refusal(part: Part) -> str | None:
        return part.continuous()

    def least_turn(self) -> int:
        if self._pausing is not None:
            return MILLISECOND
        return GROWTH * self._searched or 2 * max(self._set_up, self._wide_work)

    def advance(self, work: int, budget: Budget) -> int:
        set_up = self._set_up if self._instance is None else 0
        run, allowed = self.run, max(work - set_up - self._wide_work, work // 2) // TRANSITION
        before = run.work
        if self._pausing is None:
            run.budget, run.work_left = budget, allowed
        try:
            if self._instance is None:
                self._prepare(budget)
                if self._wide_work > max(work, set_up) and not run.settled:
                    return set_up
            if self._instance is not None and not run.settled:
                set_up, self._wide_work = set_up + self._wide_work, 0
                attempt = partial(self._attempt, self._instance)
                if self._pausing is None and work < UNLIMITED and not run.objective.functions:
                    self._pausing = Pausing(attempt, run, self._root)
                if self._pausing is None:
                    attempt()
                else:
                    searched = self._pausing.advance(allowed, budget)
                    if not self._pausing.ended:
                        return set_up + searched * TRANSITION
                    before = run.work - searched
        except (OutOfBudget, TooLarge) as stop:
            if stop.args == ("time",):
                raise
        if 2 * run.work_left > allowed:  # it did not stop for want of work
            self.stalled = self._why_stalled()
        self._searched = (run.work - before) * TRANSITION
        return set_up + self._searched

    def close(self) -> None:
        if self._pausing is not None:
            self._pausing.close()

    def _prepare(self, budget: Budget) -> None:
        instance = self._instance_of_part(budget)
        if instance is None:
            self.title = "the equations"
            self.run.raise_bound(INFINITY)
        elif (ray := falling_ray(instance, self.run.objective, budget)) is not None:
            self.run.offer_ray(ray)
        else:
            self._wide_work = _wide_work(instance)
        self._instance = instance

    def _instance_of_part(self, budget: Budget) -> Instance | None:
        rows = self.part.reduced(budget, self.options.seed)
        if rows.infeasible or any(side.denominator != 1 for side in rows.rhs):
            return None
        return instance_of(self.part, rows.rows, np.array(rows.parents, np.int64), vector(rows.rhs))

    @abstractmethod
    def _attempt(self, instance: Instance) -> None: ...

    def _why_stalled(self) -> str:
        return TOO_MANY


class Prices(_Dynamic):
    """Rows that are shallow as they are given are reduced only if the search takes long."""

    title = "prices"

    def __init__(self, part: Part, run: Run, options: Options) -> None:
        super().__init__(part, run, options)
        self._priced: _Priced | None = None
        self._patience = 2 * self._set_up  # the work that is left before they are

    @cached_property
    def _plain(self) -> Array | None:
        """The forest of the given rows, until they are reduced."""
        return _plain_forest(self.part)

    @cached_property
    def _packing(self) -> Packing | None:
        return Packing.of(self.part)

    def least_turn(self) -> int:
        return super().least_turn() if self._packing is None else MILLISECOND

    def advance(self, work: int, budget: Budget) -> int:
        if self._packing is None:
            return self._search(work, budget)
        try:
            return self._packing.advance(self.run, work, budget)
        except OutOfBudget as stop:
            if stop.args == ("time",):
                raise
            self._packing, self.stalled = None, TOO_MANY
            return work

    def _search(self, work: int, budget: Budget) -> int:
        if self._plain is None:
            return super().advance(work, budget)
        spent = super().advance(min(work, self._patience), budget)
        self._patience -= spent
        if self.run.settled or (self._patience > 0 and not self.stalled):
            return spent
        rows, depth = self.part.reduced(budget, self.options.seed), height(self._plain)
        self._plain, spent = None, spent + self._set_up
        if self.stalled or rows.infeasible or height(rows.parents) < depth:
            self.close()
            self._pausing = self._instance = self._priced = self.stalled = None
        return spent if spent >= work else spent + super().advance(work - spent, budget)

    def _instance_of_part(self, budget: Budget) -> Instance | None:
        if self._plain is None:
            return super()._instance_of_part(budget)
        return instance_of(self.part, self.part.matrix, self._plain, self.part.rhs)

    def _attempt(self, instance: Instance) -> None:
        self._prove(instance)

    def _prove(self, instance: Instance) -> _Priced:
        priced = self._priced = self._priced or _price(self.run, instance, _origin(instance))
        if priced.pricing is not None:
            priced.pricing.prove(priced.centre)
        return priced

    def _why_stalled(self) -> str:
        endless = self.run.objective.functions and self.run.bound == -INFINITY
        return "the objective may have no minimum" if endless else TOO_MANY


class Augmentation(_Dynamic):
    title = "augmentation"

    def _attempt(self, instance: Instance) -> None:
        _descend(self.run, instance, self.run.objective, _origin(instance), self.options.norm_bound)

    def _why_stalled(self) -> str:
        norm = self.options.norm_bound
        if norm is None or self.run.point is None:
            return TOO_MANY
        return (
            f"no step of norm at most {norm} was found to improve the point, which proves nothing"
        )


class PricesThenAugmentation(Prices):
    """What `auto` uses: where prices leave a gap, augmentation starts from their work."""

    def _attempt(self, instance: Instance) -> None:
        self.title, reduced = Prices.title, self._plain is None
        objective, start, _ = self._prove(instance)
        if reduced and not self.run.settled and self.run.work_left > 0:
            self.title = Augmentation.title
            _descend(self.run, instance, objective, start, None)


def _plain_forest(part: Part) -> Array | None:
    """Return the rows' forest, with the longest on top, if it has many blocks in a narrow box."""
    matrix = part.matrix
    if part.objective.functions or matrix.nnz > PLAIN_DEPTH * part.size:
        return None
    if not is_narrow(part.size, widths(part.lower, part.upper)):
        return None
    parents = elimination_forest(matrix, np.argsort(-matrix._lengths(), kind="stable"))
    plain = height(parents) <= min(PLAIN_DEPTH, len(parents) // PLAIN_BLOCKS)
    return parents.astype(np.int64) if plain else None


def instance_of(part: Part, rows: Matrix, parents: Array, rhs: Array) -> Instance | None:
    """Return the part on equivalent rows, with tighter ranges, or None if those cross."""
    (forest, order), low, high = Forest.ordered(rows, parents), part.lower, part.upper
    rhs = rhs[order]
    if not np.array_equal(parents := forest.flattened(), forest.row_parent):
        forest, order = Forest.ordered(forest.matrix, parents)
        rhs = rhs[order]
    if not (finite(low) & finite(high)).all():
        low, high = propagate(forest.matrix, rhs, low, high, forest.depth + 8)
    if (low > high).any():
        return None
    loose = forest.transposed._lengths() == 0
    if loose.any():  # a variable in no row takes its best value
        start = clip(filled(len(low), 0), low, high)
        best = part.objective.minimisers(
            np.where(loose, low, start), np.where(loose, high, start), start
        )
        low, high = (np.where(loose & finite(best), best, v) for v in (low, high))
    return Instance(forest, rhs, low, high)


def _wide_work(instance: Instance) -> int:
    """Estimate the nanoseconds that wide columns add. Fractions grow with each row of a path."""
    forest = instance.forest
    if not (widths(instance.lower, instance.upper) > WIDE).any():
        return 0
    lengths, bits = forest.transposed._lengths(), int(max(forest.row_sizes, default=0)).bit_length()
    return int(lengths @ lengths) // 2 * (FRACTION_STEP + FRACTION_BIT * forest.depth * bits)


def _origin(instance: Instance) -> Array:
    return clip(filled(instance.size, 0), instance.lower, instance.upper)


def _descend(
    run: Run, instance: Instance, objective: Objective, start: Array, norm: int | None
) -> None:
    if run.point is None:
        find_point(run, instance, start)
    if run.point is not None and not objective.functions and not _varies(run.objective):
        run.raise_bound(run.value)
    augment(run, instance, objective, norm)


def _varies(objective: Objective) -> bool:
    return bool(objective.linear.any() or objective.square.any())


def _price(run: Run, instance: Instance, start: Array) -> _Priced:
    """Find prices for the rows, unless the box is tiny."""
    objective, budget = run.objective, run.budget
    sizes, guide = widths(instance.lower, instance.upper), None
    few = (sizes > 0).sum() <= FEW_POINTS and sizes.max() < 1 << FEW_POINTS
    if not few or math.prod(sizes + 1) > 1 << FEW_POINTS:
        budget.report("pricing")
        guide = relax(instance, objective, start, budget)
        if guide is None:
            start, refuted = relaxed_point(instance, start, budget)
            if refuted:
                run.raise_bound(INFINITY)
                return _Priced(objective, start, None)
            guide = relax(instance, objective, start, budget)
    if guide is None:
        best = objective.minimisers(instance.lower, instance.upper, start)
    else:
        (objective, best), start = polish(instance, guide, budget), guide.centre
    bounded = finite(best).all()
    return _Priced(objective, start, Pricing(run, instance, objective, best) if bounded else None)
