"""Turn a solver's vague or doubtful answer into a verdict, by asking it simpler questions."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bdcore._native.core import Budget
from bdcore.linalg._numbers import Array
from bdcore.solver._solution import TIMED_OUT
from bdcore.solver.backends._backend import EITHER, Backend, Floats, Line, Reply


class Aside(Line):
    """The line for a question about another model, whose bounds mean nothing for the first."""

    def __init__(self, line: Line) -> None:
        self._line = line
        self.budget: Budget = line.budget

    def poll(self, work: int) -> bool:
        return self._line.poll(work)

    def on_stop(self, halt: Callable[[], None] | None) -> None:
        self._line.on_stop(halt)

    def found(self, x: Array) -> None:
        return None

    def bounded(self, bound: float, gap: float) -> None:
        return None

    def offered(self) -> Array | None:
        return None


def ask(backend: Backend, model: Floats, line: Line, seed: int, strict: bool) -> Reply:
    """Solve a model. The status is never EITHER."""
    if _is_plainly_infeasible(model):
        return Reply("infeasible")
    if not len(model.cost):
        return Reply("optimal", model.cost, 0.0)
    if line.poll(0):
        return Reply(TIMED_OUT)
    line.bounded(-math.inf, math.inf)
    squared, zeros = model.quadratic != 0, 0 * model.cost
    falling = np.where(model.cost > 0, model.lower, model.upper)[(model.cost != 0) & ~squared]
    may_fall = bool(np.isinf(falling).any())
    said = EITHER
    if not (squared.any() and may_fall):
        reply = backend.run(model, line, seed, strict)
        sure = {"infeasible": not squared.any(), "unbounded": may_fall, EITHER: False}
        if sure.get(said := reply.status, True):
            return reply

    # Feasibility does not depend on the objective, and a ray leaves the squares' variables alone.
    level = backend.run(replace(model, cost=zeros, quadratic=zeros), Aside(line), seed, strict)
    if level.status != "optimal" or level.x is None:
        return Reply("infeasible" if level.status == EITHER else level.status, level.x)
    line.found(level.x)
    if may_fall and squared.any():
        ray = backend.run(_cone(model), Aside(line), seed, strict)
        if ray.status in ("unbounded", EITHER):
            return Reply("unbounded", level.x)
        if ray.status != "optimal":
            return Reply(ray.status, level.x)
        reply = backend.run(model, line, seed, strict)
        if (said := reply.status) not in ("infeasible", "unbounded", EITHER):
            return reply
    elif may_fall:
        return Reply("unbounded", level.x)
    return Reply(f"{backend.title} wrongly says {said}", level.x)


def _is_plainly_infeasible(model: Floats) -> bool:
    """Look for what a solver takes for bad input: crossed limits, and sides of an empty row."""
    empty = np.diff(model.indptr) == 0
    missed = empty & ((model.row_lower > 0) | (model.row_upper < 0))
    return bool(
        (model.lower > model.upper).any() or (missed | (model.row_lower > model.row_upper)).any()
    )


def _cone(model: Floats) -> Floats:
    """Return the linear program of the directions that keep every limit and every square."""

    def at_zero(limits: Array) -> Array:
        return np.where(np.isinf(limits), limits, 0.0)

    squared = model.quadratic != 0
    return replace(
        model,
        row_lower=at_zero(model.row_lower),
        row_upper=at_zero(model.row_upper),
        lower=np.where(squared, 0.0, at_zero(model.lower)),
        upper=np.where(squared, 0.0, at_zero(model.upper)),
        quadratic=0 * model.quadratic,
        integer=np.zeros_like(model.integer),
    )
