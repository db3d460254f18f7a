"""What a back end is: the model that it takes, its line to the caller, and its reply."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from bdcore._native.core import Budget
from bdcore.linalg import Array

EITHER = "infeasible or unbounded"


@dataclass(frozen=True)
class Floats:
    """Minimise cost·x + quadratic·x², with compressed rows."""

    indptr: Array
    indices: Array
    data: Array
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array
    cost: Array
    quadratic: Array
    integer: Array
    constant: float = 0.0  # no solver sees it, but a gap must also be small beside the whole value


@dataclass(frozen=True)
class Reply:
    """A solver's own words. `status` is a verdict, EITHER, or why it stopped."""

    status: str
    x: Array | None = None
    bound: float = -math.inf


class Line(Protocol):
    """What a solver's callbacks may use. Nothing here raises."""

    budget: Budget

    def poll(self, work: int) -> bool:
        """Count nanoseconds of work, and wait if the turn is over. Tell whether to stop."""

    def on_stop(self, halt: Callable[[], None] | None) -> None:
        """Leave or withdraw a call by which another thread can stop the solver between polls."""

    def found(self, x: Array) -> None:
        """Report an improved point."""

    def bounded(self, bound: float, gap: float) -> None:
        """Report the solver's bound, and its relative gap."""

    def offered(self) -> Array | None:
        """Take a point that was found elsewhere, if there is a new one."""


@dataclass(frozen=True)
class Backend:
    """`run(model, line, seed, strict)` returns early, without raising, when the line says so."""

    name: str
    title: str
    run: Callable[[Floats, Line, int, bool], Reply]
    integer_squares: bool
