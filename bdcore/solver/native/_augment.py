"""Augmentation: from a feasible point, take the best step of bounded size until none improves."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from bdcore.linalg import Array, Matrix, filled
from bdcore.solver.native._elimination import determined
from bdcore.solver.native._graver import graver_bound
from bdcore.solver.native._instance import Forest, Instance
from bdcore.solver.native._integer_point import lattice_point
from bdcore.solver.native._objective import (
    HORIZON,
    INFINITY,
    Objective,
    Separable,
    around,
    clip,
    finite,
    widths,
)
from bdcore.solver.native._run import Run
from bdcore.solver.native._search import Search, TooLarge, persevere

NARROW = 128  # a box no wider than this is searched whole for a first point
LONGEST_TRIED = 1 << 64  # entry of a step, where the Graver steps have no known bound


@dataclass(frozen=True)
class _Violation:
    """The distance of each variable from its range."""

    lower: Array
    upper: Array

    def terms(self, columns: Array, points: Array) -> Array:
        inside = np.minimum(np.maximum(points, self.lower[columns]), self.upper[columns])
        return np.asarray(abs(points - inside))

    def grain(self) -> tuple[int, int]:
        return 1, 1


@dataclass(frozen=True)
class _Change:
    """What a step h of a given length adds to an objective. Column n + j also moves variable j,
    and column 2n is free."""

    objective: Separable
    x: Array
    length: int

    @cached_property
    def _before(self) -> Array:
        return self.objective.terms(np.arange(len(self.x)), self.x)

    def terms(self, columns: Array, points: Array) -> Array:
        n = len(self.x)
        moved, steps = columns % n, np.where(columns < 2 * n, points, 0) * self.length
        return np.asarray(self.objective.terms(moved, self.x[moved] + steps) - self._before[moved])

    def grain(self) -> tuple[int, int]:
        return self.objective.grain()


@dataclass(frozen=True)
class _Steps:
    """The steps within a bound on each entry, and one on the ℓ1 norm. They are only tried."""

    entry: Array
    norm: int


class _AllSteps(_Steps):
    """Steps among which is every Graver step that fits the box: if none improves, nothing does."""


class _Descent:
    """Steps for one objective. `norm`, if given, is the user's bound on the ℓ1 norm of a step."""

    def __init__(
        self, run: Run, instance: Instance, objective: Separable, norm: int | None
    ) -> None:
        self.run, self.instance, self.objective = run, instance, objective
        sizes = widths(instance.lower, instance.upper)
        bound = graver_bound(instance.forest, sizes > 0, run.budget)
        entry = np.minimum(bound.entry, sizes)
        self.widest: _Steps
        if finite(entry).all():
            self.widest = _AllSteps(entry, min(sum(entry), max(bound.norm)))
        else:
            entry = np.where(finite(entry), entry, LONGEST_TRIED)
            self.widest = _Steps(entry, sum(entry))
        self.by_norm, self.last_radius = False, max(entry)
        if norm is not None and norm < self.widest.norm:
            self.by_norm, self.last_radius, self.widest = True, norm, _Steps(entry, norm)

    def descend(self, x: Array, arrive: Callable[[Array], bool]) -> bool:
        """Improve x until `arrive` accepts a point. Tell whether the last is proved optimal.

        The length doubles after a success and halves after a failure. By convexity a failure at one
        length is a failure at all greater ones, so steps are near their best length, and their
        number grows with the logarithm of the distance to go.
        """
        radius, length, count, horizon = 1, 1, 0, HORIZON * (1 + max(abs(x)))
        while max(abs(x)) < horizon:
            steps = self._steps(radius)
            step, verdict = self._best_step(x, length, steps)
            if step is not None:
                x, length, count = x + length * step, 2 * length, count + 1
                if arrive(x):
                    return False
                if count > 32 + 4 * max(abs(x)).bit_length():  # too short to follow a valley
                    radius, count = 2 * radius, 0
            self.run.budget.check()
            if step is None and length > 1:
                length //= 2
            elif step is None and (steps is self.widest or verdict == "gave up"):
                return verdict == "complete" and isinstance(steps, _AllSteps)
            elif step is None:
                radius, count = 2 * radius, 0
        return False

    def _steps(self, radius: int) -> _Steps:
        if radius >= self.last_radius:
            return self.widest
        norm = min(self.widest.norm, (2 if self.by_norm else 4) * radius)
        return _Steps(np.minimum(self.widest.entry, radius), norm)

    def _best_step(
        self, x: Array, length: int, steps: _Steps
    ) -> tuple[Array | None, Literal["complete", "rounded", "gave up"]]:
        """Return an improving step, if one is found, and how thorough the search was."""
        instance, n = self.instance, self.instance.size
        entry = np.minimum(steps.entry, self.last_radius)
        low, high = around(x, entry * length, instance.lower, instance.upper)
        low, high = -((x - low) // length), (high - x) // length
        if self.by_norm:
            box = self._within_norm(low, high, steps.norm)
        else:
            box = Instance(instance.forest, 0 * instance.rhs, low, high)
        change, zeros = _Change(self.objective, x, length), filled(box.size, 0)
        try:
            search = Search(self.run, box, change, zeros, reach=steps.norm * box.forest.row_sizes)
        except TooLarge:
            return None, "gave up"
        exactly = search.fits_words or (steps is self.widest and length == 1)
        outcome = persevere(search, change, 0) if exactly else search.solve(0, rounded=True)
        h = outcome.point
        if h is not None and self.by_norm:
            h = h[:n] + h[n : 2 * n]
        if h is not None and sum(change.terms(np.arange(n), h)) >= 0:
            h = None
        return h, "complete" if outcome.finished else "gave up" if exactly else "rounded"

    def _within_norm(self, low: Array, high: Array, norm: int) -> Instance:
        """Split a step into a rising and a falling part, whose sizes and a slack add up to `norm`.

        By convexity the two parts together change a term by no more than they do apart.
        """
        zeros, rhs = 0 * low, np.append(0 * self.instance.rhs, filled(1, norm))
        lower, upper = (zeros, low, filled(1, 0)), (high, zeros, filled(1, norm))
        return Instance(self._split_forest, rhs, np.concatenate(lower), np.concatenate(upper))

    @cached_property
    def _split_forest(self) -> Forest:
        forest, (m, n) = self.instance.forest, self.instance.forest.matrix.shape
        twice = Matrix._stack([forest.transposed, forest.transposed, Matrix._from_dicts([{}], m)])
        sizes = Matrix._from_dense(np.repeat([[1, -1, 1]], [n, n, 1], axis=1))
        parents = np.append(np.where(forest.row_parent < 0, m, forest.row_parent), -1)
        return Forest(Matrix._stack([twice._transpose(), sizes]), parents)


def find_point(run: Run, instance: Instance, start: Array) -> None:
    """The feasibility phase: give the run a point, or prove that there is none.

    It solves the equations over the integers, and then augments that solution into the bounds.
    """
    start = clip(start, instance.lower, instance.upper)  # fixed variables stay where they start
    x = lattice_point(instance, start, run.budget)
    listed = ~determined(instance, np.ones(instance.size, bool), run.budget)
    if x is None:
        run.raise_bound(INFINITY)
    elif max(widths(instance.lower, instance.upper)[listed], default=0) <= NARROW:
        from_middle = Objective(
            -listed.astype(int) * (instance.lower + instance.upper),
            filled(instance.size, 1) * listed,
            {},
        )
        outcome = persevere(Search(run, instance, from_middle, start), from_middle)
        if outcome.point is not None:
            run.offer(outcome.point)
        elif outcome.finished:
            run.raise_bound(INFINITY)
    else:
        violation, columns = _Violation(instance.lower, instance.upper), np.arange(instance.size)

        def arrive(point: Array) -> bool:
            if not violation.terms(columns, point).any():
                run.offer(point)
            return run.point is not None

        free = filled(instance.size, INFINITY)
        fixed = instance.lower == instance.upper
        unbounded = instance.with_box(np.where(fixed, x, -free), np.where(fixed, x, free))
        if not arrive(x) and _Descent(run, unbounded, violation, None).descend(x, arrive):
            run.raise_bound(INFINITY)
    run.budget.check()


def augment(run: Run, instance: Instance, objective: Objective, norm: int | None) -> None:
    """Improve the run's point. `objective` is the run's, or that with prices."""

    def arrive(point: Array) -> bool:
        run.offer(point)
        return run.settled

    if run.point is None or run.settled:
        return
    if _Descent(run, instance, objective, norm).descend(run.point, arrive):
        run.raise_bound(run.value)
