"""The standard form of a model: equations only, with a slack for each other row."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

from bdcore.linalg import Matrix, Number, simplest
from bdcore.model._program import Bound, Program
from bdcore.model._slacks import equations


@dataclass(frozen=True)
class StandardForm:
    """A Program of equations with the same rows as the model, and the same solutions.

    Its first `variables` columns are the model's. An integer equation may have a fractional side,
    and a variable's bounds may cross: the model is then infeasible.
    """

    program: Program
    variables: int

    @property
    def matrix(self) -> Matrix:
        return self.program.matrix

    @property
    def rhs(self) -> tuple[Number, ...]:
        return cast(tuple[Number, ...], self.program.row_upper)


def standard_form(program: Program) -> StandardForm:
    """Append a slack s >= 0 to each inequality: a·x + s = high, or a·x − s = low without a high.

    A row of integer variables alone is first multiplied by the least common denominator of its
    entries, the sides of such an inequality are rounded inward, and its slack is integer. A row
    with no finite side constrains nothing, and becomes 0 = 0 so that the rows keep their places.
    """
    matrix, integral, scales, slack_rows = equations(
        program.matrix, program.row_lower, program.row_upper, program.integer
    )
    rhs: list[Number] = []
    widths = []
    for i, (low, high) in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
        if low == high:
            rhs.append(0 if low is None else simplest(low * scales[i]))
            continue
        if integral[i]:
            low = None if low is None else math.ceil(low * scales[i])
            high = None if high is None else math.floor(high * scales[i])
        rhs.append(cast(Number, low if high is None else high))
        widths.append(None if low is None or high is None else simplest(high - low))
    zeros = (0,) * len(slack_rows)
    standard = program._replace(
        matrix=matrix,
        row_lower=tuple(rhs),
        row_upper=tuple(rhs),
        lower=_rounded(program.lower, program.integer, up=True) + zeros,
        upper=_rounded(program.upper, program.integer, up=False) + tuple(widths),
        cost=program.cost + zeros,
        quadratic=program.quadratic + zeros,
        convex=program.convex + (None,) * len(slack_rows),
        integer=program.integer + tuple(integral[i] for i in slack_rows),
        names=program.names + _slack_names(program, slack_rows),
    )
    return StandardForm(standard, program.shape[1])


def _rounded(bounds: Sequence[Bound], integer: Sequence[bool], *, up: bool) -> tuple[Bound, ...]:
    inward = math.ceil if up else math.floor
    return tuple(
        inward(bound) if whole and bound is not None else bound
        for bound, whole in zip(bounds, integer, strict=True)
    )


def _slack_names(program: Program, rows: Sequence[int]) -> tuple[str, ...]:
    """Name each slack after its row, with a prefix that makes all the names new."""
    taken, prefix = set(program.names), "s_"
    while not taken.isdisjoint(names := tuple(prefix + program.row_names[i] for i in rows)):
        prefix = "s" + prefix
    return names
