"""What a method solves: integer equations, a box, and an objective with integer coefficients."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from bdcore._native.core import Budget
from bdcore._timing import timed
from bdcore.linalg import Array, Matrix, product, vector
from bdcore.model import Program, StandardForm
from bdcore.solver.native._objective import Objective, finite

if TYPE_CHECKING:
    from bdcore.model import Reformulation


class _Shallow:
    """The reduced rows, which the first thread that needs them computes."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.rows: Reformulation | None = None
        self.timings: dict[str, float] = {}


@dataclass(frozen=True)
class Part:
    """Minimise `objective` subject to matrix·x = rhs and lower <= x <= upper.

    The matrix and `rhs` are integers, and the rows may be dependent. `rhs`, `lower` and `upper`
    hold Python numbers. A bound is an int, a float infinity, or for a continuous column perhaps a
    Fraction. Bounds do not cross. The costs are `objective.linear`, and its offset is 0.

    The last columns are the slacks of the inequalities, in the order of `slack_rows`. Each has one
    entry, 1 or -1, no cost, and the lower bound 0. It is integer if all of its row is.
    """

    matrix: Matrix
    rhs: Array
    lower: Array
    upper: Array
    integer: Array
    objective: Objective
    slack_rows: Array
    names: tuple[str, ...]  # of the columns before the slacks, for messages
    _shallow: _Shallow = field(default_factory=_Shallow, compare=False, repr=False)

    @property
    def size(self) -> int:
        return len(self.lower)

    @property
    def variables(self) -> int:
        """The number of columns before the slacks."""
        return self.size - len(self.slack_rows)

    def nonlinear(self) -> str | None:
        """Name a term that is not linear, as a refusal."""
        curved = np.flatnonzero(~self.objective.is_linear())
        return f"the term of {self.names[curved[0]]} is not linear" if len(curved) else None

    def continuous(self) -> str | None:
        """Name a column that is not integer, as a refusal."""
        loose = np.flatnonzero(~self.integer[: self.variables])
        return f"{self.names[loose[0]]} is continuous" if len(loose) else None

    def without_objective(self) -> Part:
        return replace(self, objective=Objective.of_costs(0 * self.objective.linear))

    def is_solution(self, x: Array) -> bool:
        """Check a point of ints and Fractions exactly."""
        if len(x) != self.size or (x < self.lower).any() or (x > self.upper).any():
            return False
        whole, common = over_common_denominator(x)
        if common > 1 and (whole[self.integer] % common).any():
            return False
        return bool((product(self.matrix, whole) == common * self.rhs).all())

    def is_falling_ray(self, ray: Array) -> bool:
        """Check that a direction keeps the rows, meets no bound, and lowers linear terms alone."""
        whole, _ = over_common_denominator(ray)
        blocked = ((whole > 0) & finite(self.upper)) | ((whole < 0) & finite(self.lower))
        if blocked.any() or whole[~self.objective.is_linear()].any():
            return False
        return not product(self.matrix, whole).any() and sum(self.objective.linear * whole) < 0

    def reduced(self, budget: Budget, seed: int = 0) -> Reformulation:
        """Return equivalent shallow rows on the same columns, with their forest.

        The first call costs milliseconds at the least, and loads the machinery of depth.
        """
        from bdcore.model import reformulate

        shallow = self._shallow
        with shallow.lock, timed(shallow.timings, "reduce"):
            if shallow.rows is None:
                integer = bool(self.integer.all()) or self.integer
                equations = Program(self.matrix, self.rhs, integer=integer)
                share = budget.child(budget.remaining() * 0.75)
                shallow.rows = reformulate(StandardForm(equations, self.size), share, seed=seed)
            return shallow.rows


def over_common_denominator(x: Array) -> tuple[Array, int]:
    values = x.tolist()
    if set(map(type, values)) <= {int}:
        return vector(x), 1
    common = math.lcm(*{value.denominator for value in values})
    return vector(int(value * common) for value in values), common
