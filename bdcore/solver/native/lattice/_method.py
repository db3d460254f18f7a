"""Proof: from a part to cells, and from answers about cells to an optimum."""

import math
from random import Random

import numpy as np

from bdcore._native.core import Budget
from bdcore.linalg import Array
from bdcore.solver._options import Options
from bdcore.solver.native._method import MILLISECOND, Method
from bdcore.solver.native._part import Part
from bdcore.solver.native._run import Run
from bdcore.solver.native.lattice import _coset
from bdcore.solver.native.lattice._cell import Cell
from bdcore.solver.native.lattice._effort import Effort, Steps
from bdcore.solver.native.lattice._search import find_point

# A reduction is dense, and cannot be interrupted.
MOST_COLUMNS = 256
MOST_KERNEL_WORK = 20_000 * MILLISECOND
LONGEST_OVERRUN = 0.5  # seconds past the time limit
KERNEL_STEP = 50  # nanoseconds, for each pair of columns and each bit of one column
FIRST_RADIUS = 16


class Lattice(Method):
    """Bisect the objective. Each question is whether a box holds a point of a shifted lattice."""

    title = "lattice enumeration"

    def __init__(self, part: Part, run: Run, options: Options) -> None:
        super().__init__(part, run, options)
        self._effort = Effort(run.budget, Random(options.seed))
        self._steps: Steps[None] | None = None
        self._kernel_work = _kernel_work(part)

    @staticmethod
    def refusal(part: Part) -> str | None:
        if part.size > MOST_COLUMNS:
            return f"a lattice basis is dense, and {part.size} columns are over {MOST_COLUMNS}"
        if _kernel_work(part) > MOST_KERNEL_WORK:
            return "the rows have too many digits for one lattice reduction"
        return part.continuous() or part.nonlinear()

    def advance(self, work: int, budget: Budget) -> int:
        if not self._steps and self._kernel_work / 1e9 > budget.remaining() + LONGEST_OVERRUN:
            self.stalled = "one lattice reduction would pass the time limit"
            return 0
        effort = self._effort
        effort.budget, effort.left = budget, work
        # An exception ends the generator. The next turn then starts again from what the run knows.
        steps, self._steps = self._steps or self._solve(), None
        while effort.left > 0 and not self.run.settled:
            budget.check()
            effort.left -= next(steps, 0)
        self._steps = steps
        return work - effort.left

    def least_turn(self) -> int:
        return MILLISECOND if self._steps else max(MILLISECOND, self._kernel_work)

    def remaining(self) -> float | None:
        """Each halving of the gap is a question like the current one."""
        forecast, run = self._effort.forecast, self.run
        if forecast is None:
            return None
        known = run.point is not None and run.bound > -math.inf
        questions = math.ceil(run.value - run.bound).bit_length() if known else 1
        return questions * (forecast + self._kernel_work)

    def _solve(self) -> Steps[None]:
        part, run = self.part, self.run
        matrix = np.array(part.matrix.tolist(), object).reshape(part.matrix.shape)
        images = np.vstack([matrix.T, -part.rhs])
        yield self._kernel_work
        coset = _coset.restricted(_coset.all_points(part.size), images)
        if coset is not None:
            minor, radius = _radii(matrix, part)
            ray = yield from self._falling_ray(coset, minor)
            if ray is not None:
                run.offer_ray(ray)
                return
            lower, upper = np.maximum(part.lower, -radius), np.minimum(part.upper, radius)
            cell = Cell(coset, lower, upper)
            if run.point is None:
                yield from self._first_point(cell, radius)
            if run.point is not None:
                yield from self._bisect(_with_value(cell, part.objective.linear))
        run.raise_bound(math.inf)

    def _falling_ray(self, coset: Array, minor: int) -> Steps[Array | None]:
        """If the cost falls along any ray, it does along a circuit, whose entries are minors."""
        part = self.part
        lower = np.array([-minor if end == -math.inf else 0 for end in part.lower], object)
        upper = np.array([minor if end == math.inf else 0 for end in part.upper], object)
        cone = _with_value(
            Cell(np.vstack([coset[:-1], 0 * lower]), lower, upper), part.objective.linear
        )
        ray = yield from find_point(_between(cone, cone.lower[-1], -1), self._effort)
        return None if ray is None else ray[:-1]

    def _first_point(self, cell: Cell, radius: int) -> Steps[None]:
        """Offer a point if there is one. Where the region has no end, look near 0 first."""
        size, point = FIRST_RADIUS, None
        endless = max(map(_coset.greatest, (cell.lower, cell.upper))) == radius
        if endless and not (yield from cell.tighten(self._effort)):
            return
        nearest = np.minimum(np.maximum(cell.lower, 0), cell.upper)
        while point is None and size < radius <= max(
            map(_coset.greatest, (cell.lower, cell.upper))
        ):
            near = cell.within(nearest - size, nearest + size)
            point = yield from self._unless_beaten(near, math.inf)
            size = size * size if self.run.point is None else radius
        if point is None:
            point = yield from self._unless_beaten(cell, math.inf)
        if point is not None:
            self.run.offer(point)

    def _bisect(self, cell: Cell) -> Steps[None]:
        """Return once no point is better than the run's. The last coordinate is the value."""
        run, boldness = self.run, 1
        while True:
            cell = _between(cell, max(run.bound, cell.lower[-1]), run.value - 1)
            if not (yield from cell.tighten(self._effort)):
                return
            low, high = cell.lower[-1], cell.upper[-1]
            run.raise_bound(low)
            cap = low + ((high - low) >> boldness)
            point = yield from self._unless_beaten(_between(cell, low, cap), cap + 1)
            if point is not None:
                run.offer(point[:-1])
                boldness *= 2
            elif run.value > cap:
                run.raise_bound(cap + 1)
                boldness = max(boldness // 4, 1)

    def _unless_beaten(self, cell: Cell, value: float) -> Steps[Array | None]:
        """Return a point of the cell. None means that it has none, or that run.value < value."""
        search = find_point(cell, self._effort)
        while self.run.value >= value:
            try:
                yield next(search)
            except StopIteration as end:
                point: Array | None = end.value
                return point
        return None


def _kernel_work(part: Part) -> int:
    bits = sum(int(entry).bit_length() for entry in part.matrix._data.tolist())
    return MILLISECOND // 2 + part.size * (KERNEL_STEP * bits + 2000 * part.size)


def _radii(matrix: Array, part: Part) -> tuple[int, int]:
    """Return a bound on the minors, and a radius past all finite bounds that loses no answer.

    Within the orthant of a solution, it is a mean of vertices plus multiples of at most n circuits.
    Whole multiples can be taken off, which costs nothing unless the cost falls along one of them.
    Cramer's rule bounds the vertices, and Hadamard's inequality the minors.
    """
    minor = math.isqrt(math.prod(max(1, row @ row) for row in matrix)) + 1
    ends = np.array(
        [
            max((abs(end) for end in pair if abs(end) != math.inf), default=0)
            for pair in zip(part.lower, part.upper, strict=True)
        ],
        object,
    )
    sides = sum(abs(part.rhs)) + sum(abs(matrix) @ ends)
    return minor, minor * (sides + part.size) + max(ends) + 1


def _with_value(cell: Cell, costs: Array) -> Cell:
    """Add the objective as a last coordinate."""
    ends = costs * cell.lower, costs * cell.upper
    return Cell(
        np.column_stack([cell.coset, cell.coset @ costs]),
        np.array([*cell.lower, sum(np.minimum(*ends))], object),
        np.array([*cell.upper, sum(np.maximum(*ends))], object),
    )


def _between(cell: Cell, low: object, high: object) -> Cell:
    """Narrow the range of the last coordinate."""
    lower, upper = cell.lower.copy(), cell.upper.copy()
    lower[-1], upper[-1] = low, high
    return cell.within(lower, upper)
