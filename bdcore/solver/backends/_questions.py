"""Turn a solver's vague or doubtful answer into a verdict, by asking it simpler questions."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bdcore._native.core import Budget
from bdcore.linalg import Array
from bdcore.solver._solution import TIMED_OUT
from bdcore.solver.backends._backend import EITHER, Backend, Floats, Line, Reply
from bdcore.solver.backends._tangents import by_tangents


class _Aside(Line):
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

    def aside(other: Floats) -> Reply:
        if line.poll(0):
            return Reply(TIMED_OUT)
        return backend.run(other, _Aside(line), seed, strict)

    falling = np.where(model.cost > 0, model.lower, model.upper)
    may_fall = bool(np.isinf(falling[(model.cost != 0) & (model.quadratic == 0)]).any())
    if model.quadratic.any():
        if may_fall and aside(_cone(model)).status in ("unbounded", EITHER):
            return _feasibility(model, aside, "unbounded")
        reply = backend.run(model, line, seed, strict)
        if reply.status in ("optimal", TIMED_OUT):
            return reply
        reply = _feasibility(model, aside, "optimal")
        if reply.status != "optimal" or reply.x is None:
            return reply
        line.found(reply.x)
        return by_tangents(model, reply.x, aside, line)
    reply = backend.run(model, line, seed, strict)
    if reply.status == EITHER or (reply.status == "unbounded" and not may_fall):
        wrong = f"{backend.title} wrongly says {reply.status}"
        return _feasibility(model, aside, "unbounded" if may_fall else wrong)
    return reply


def _feasibility(model: Floats, solve: Callable[[Floats], Reply], if_feasible: str) -> Reply:
    reply = solve(replace(model, cost=0 * model.cost, quadratic=0 * model.cost))
    statuses = {"optimal": if_feasible, EITHER: "infeasible"}
    return Reply(statuses.get(reply.status, reply.status), reply.x)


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
