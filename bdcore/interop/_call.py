"""`solve`, with what other libraries' callers expect of a solver: a gap to stop at, and floats."""

import math
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any

from bdcore._errors import InputError
from bdcore._native.core import Budget
from bdcore.linalg import exact
from bdcore.model import Program
from bdcore.solver import Options, Solution, Value, run

_LIMITS = ("time_limit", "memory_limit", "threads")
OWN_OPTIONS = (*asdict(Options()), *_LIMITS)


@dataclass(frozen=True)
class Gap:
    """How far from its bound a point may be, for a run to stop there."""

    relative: Fraction
    absolute: Fraction

    @staticmethod
    def checked(**gaps: object) -> "Gap":
        """Take the relative gap and then the absolute one, by the caller's names for them."""
        sizes = []
        for name, gap in gaps.items():
            try:
                sizes.append(Fraction(0 if gap is None else exact(gap)))
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
            if sizes[-1] < 0:
                raise InputError(f"{name} cannot be negative, as {gap} is")
        return Gap(*sizes)

    def is_met(self, value: Value | None, bound: Value | None) -> bool:
        if value is None or bound is None or not (self.relative or self.absolute):
            return False
        distance = abs(Fraction(value) - Fraction(bound))
        return distance <= max(self.absolute, self.relative * abs(Fraction(value)))


def solve_to(gap: Gap, program: Program, **keywords: Any) -> Solution:
    """Solve until the gap is met. The keywords are among OWN_OPTIONS."""
    limits = {name: keywords.pop(name) for name in _LIMITS if name in keywords}
    options = Options.checked(**(asdict(Options()) | keywords))
    enough = gap.is_met if gap.relative or gap.absolute else None
    return run(program, options, Budget(**limits), enough)


def as_float(value: Value) -> float:
    """Return the nearest float, which is an infinity past the greatest."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf
