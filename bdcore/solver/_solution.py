"""What `solve` returns."""

from __future__ import annotations

import sys
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

from bdcore.linalg import Number, text

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]
Value = Number | float
VERDICTS = ("optimal", "infeasible", "unbounded")
INTERRUPTED, TIMED_OUT = "interrupted", "time ran out"


@dataclass(frozen=True, repr=False)
class Solution:
    """The answer to a Program, in its own variables and its own sense.

    `status` is "optimal", "infeasible" or "unbounded" with a `proof`: "exact", or an outside
    solver's "floating-point". Otherwise it is "feasible" with a point, or "unknown" without.

    `x` is the best point and `objective` its value. No point is better than `bound`. Each is None
    where there is none. Numbers are exact, except an outside solver's continuous variables and
    bounds, which are floats. `engine` answered, and `reason` says how, or why it stopped.

    >>> solution = bdcore.solve(bdcore.Program([[3, 5]], [14], cost=[1, 1]))
    >>> solution.status, solution.x, solution.objective, solution.proof
    ('optimal', (3, 1), 4, 'exact')
    >>> solution.as_dict()
    {'x0': 3, 'x1': 1}
    """

    status: Status
    engine: str
    x: tuple[Value, ...] | None = None
    objective: Value | None = None
    bound: Value | None = None
    reason: str = ""
    names: tuple[str, ...] = ()
    depth: int | None = None  # of the rows that the native engine worked on
    _timings: tuple[tuple[str, float], ...] = field(default=(), compare=False)
    _integer: tuple[bool, ...] = field(default=(), compare=False)

    @property
    def proof(self) -> str | None:
        """What the status rests on, or None if it is no verdict."""
        if self.status not in VERDICTS:
            return None
        return "exact" if self.engine == "native" else "floating-point"

    @property
    def timings(self) -> dict[str, float]:
        """Seconds by phase."""
        return dict(self._timings)

    def as_dict(self) -> dict[str, Value]:
        """Return the point by variable name, empty if there is none."""
        return {} if self.x is None else dict(zip(self.names, self.x, strict=True))

    def _record(self) -> dict[str, Any]:
        """Return the answer as JSON values.

        Whichever engine answers, continuous variables and their objective are floats. The native
        engine's exact values for them are under "exact".
        """
        point = {name: _for_json(value) for name, value in self.as_dict().items()}
        exact = {
            "objective": _for_json(self.objective),
            "bound": _for_json(self.bound),
            "x": None if self.x is None else point,
        }
        record = {
            "status": self.status,
            "objective": exact["objective"],
            "bound": exact["bound"],
            "engine": self.engine,
            "proof": self.proof,
            "reason": self.reason,
            "depth": self.depth,
            "timings": self.timings,
            "x": exact["x"],
        }
        if all(self._integer):
            return record
        if self.x is not None:
            values = zip(self.names, self.x, self._integer, strict=True)
            record["x"] = point | {name: _rounded(v) for name, v, whole in values if not whole}
        record |= {"objective": _rounded(self.objective), "bound": _rounded(self.bound)}
        return record | {"exact": exact} if self.engine == "native" else record

    def __repr__(self) -> str:
        parts: list[str] = [self.status]
        if self.objective is not None:
            parts.append(f"objective={spelled(self.objective)}")
        if self.bound is not None and self.status != "optimal":
            parts.append(f"bound={spelled(self.bound)}")
        return f"Solution({', '.join(parts)}, engine={self.engine!r}, proof={self.proof!r})"


def spelled(value: Value) -> str:
    return f"{value:.12g}" if isinstance(value, float) else text(value)


def progress(objective: Value | None, bound: Value | None) -> dict[str, str]:
    """Return the figures of a line of progress."""
    known = {"objective": objective, "bound": bound}
    figures = {name: _brief(value) for name, value in known.items() if value is not None}
    if objective is not None and bound is not None:
        figures["gap"] = f"{relative_gap(objective, bound):.2%}"
    return figures


def relative_gap(objective: Value, bound: Value) -> float:
    """Return the distance of the two, over the larger in size."""
    first, second = Fraction(objective), Fraction(bound)
    return float(abs(first - second) / (max(abs(first), abs(second)) or 1))


def _brief(value: Value) -> str:
    return spelled(value) if isinstance(value, int) else f"{_rounded(value):.12}"


def _for_json(value: Value | None) -> Any:
    """A fraction is a string, and so is an integer with more digits than Python will read."""
    if value is None or isinstance(value, float):
        return value
    digits = spelled(value)
    short = len(digits) <= (sys.get_int_max_str_digits() or len(digits))
    return value if isinstance(value, int) and short else digits


def _rounded(value: Value | None) -> Any:
    if value is not None and -sys.float_info.max < value < sys.float_info.max:
        return float(value)
    return _for_json(value)
