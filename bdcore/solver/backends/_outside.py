"""What the HiGHS and SCIP back ends share: the model in floats, and distrust of their answers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bdcore._errors import UnsupportedError
from bdcore._native.core import Budget
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array, Number, exact
from bdcore.model._program import Bound, Program
from bdcore.model._term import Term
from bdcore.solver._check import objective_value, violation
from bdcore.solver._solution import Solution, Status, Value

MOST_CHORDS = 1 << 20
LARGEST = 10**15  # coefficients from here on are refused by the solvers, or misread
ENDLESS = 10**20  # the solvers take this for infinity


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


@dataclass(frozen=True)
class Reply:
    """A solver's own words. `status` is a verdict, "infeasible or unbounded", or why it stopped."""

    status: str
    x: Sequence[float] | None
    bound: float


@dataclass(frozen=True)
class Backend:
    """`run(model, budget, seed, strict)` returns early, without raising, when the budget ends."""

    name: str
    title: str
    run: Callable[[Floats, Budget, int, bool], Reply]
    integer_squares: bool


def _floats(values: Sequence[Number], title: str) -> Array:
    if not all(-LARGEST < v < LARGEST for v in values):
        raise UnsupportedError(f"{title} cannot take a coefficient of 1e15 or more")
    return np.array(values, dtype=float)


def _bounds(values: Sequence[Bound], sign: int, title: str) -> Array:
    if any(v is not None and sign * v <= -ENDLESS for v in values):
        raise UnsupportedError(f"{title} cannot take a bound or side of 1e20 or more")
    return np.array(
        [sign * math.inf if v is None or sign * v >= ENDLESS else float(v) for v in values]
    )


def _in_floats(program: Program, title: str) -> Floats:
    matrix, sign = program.matrix, -1 if program.maximize else 1
    return Floats(
        matrix._indptr,
        matrix._indices,
        _floats(matrix._values(), title),
        _bounds(program.row_lower, -1, title),
        _bounds(program.row_upper, 1, title),
        _bounds(program.lower, -1, title),
        _bounds(program.upper, 1, title),
        sign * _floats(program.cost, title),
        sign * _floats(program.quadratic, title),
        np.array(program.integer, dtype=bool),
    )


def _with_chords(program: Program, backend: Backend) -> Program:
    """Replace each term that the solver cannot take by a new variable above all the term's chords.

    At integer points that is the same program.
    """
    n, sign = program.shape[1], -1 if program.maximize else 1
    squares = backend.integer_squares or not any(program.integer)
    columns = [j for j in range(n) if program.convex[j] or (program.quadratic[j] and not squares)]
    if not columns:
        return program
    rows: list[dict[int, Number]] = []
    sides: list[Number] = []
    quadratic = list(program.quadratic)
    for k, j in enumerate(columns):
        low, high, q, name = program.lower[j], program.upper[j], quadratic[j], program.names[j]
        if (
            low is None
            or high is None
            or not program.integer[j]
            or len(rows) + high - low > MOST_CHORDS
        ):
            raise UnsupportedError(
                f"{backend.title} takes the nonlinear term of {name}"
                " only if that variable is integer, with bounds not far apart"
            )
        term = Term(program.convex[j] or (lambda x: 0), sign, name)
        first = math.ceil(low)
        points = [(x, sign * q * x * x + term(x)) for x in range(first, math.floor(high) + 1)]
        term.check()
        for (a, fa), (_, fb) in pairwise(points if len(points) > 1 else (points or [(0, 0)]) * 2):
            rows.append({n + k: 1, j: fa - fb})
            sides.append(fa + (fa - fb) * a)
        quadratic[j] = 0
    old, count = program.matrix, len(columns)
    wider = Matrix(n + count, old._indptr, old._indices, old._data, old._denominators)
    return program._replace(
        matrix=Matrix._stack([wider, Matrix._from_dicts(rows, n + count)]),
        row_lower=(*program.row_lower, *sides),
        row_upper=program.row_upper + (None,) * len(rows),
        lower=program.lower + (None,) * count,
        upper=program.upper + (None,) * count,
        cost=program.cost + (sign,) * count,
        quadratic=(*quadratic, *(0,) * count),
        integer=program.integer + (False,) * count,
    )


def _point(program: Program, floats: Sequence[float]) -> tuple[Value, ...]:
    pairs = zip(floats, program.integer, strict=False)  # slacks and chords come last
    return tuple(round(value) if whole else float(value) + 0.0 for value, whole in pairs)


def _ask(backend: Backend, model: Floats, budget: Budget, seed: int, strict: bool) -> Reply:
    if not len(model.cost):
        feasible = (model.row_lower <= 0).all() and (model.row_upper >= 0).all()
        return Reply("optimal", (), 0.0) if feasible else Reply("infeasible", None, math.inf)
    reply = backend.run(model, budget, seed, strict)
    if reply.status == "infeasible or unbounded":
        level = Floats(**{**vars(model), "cost": 0 * model.cost, "quadratic": 0 * model.cost})
        reply = backend.run(level, budget, seed, strict)
        return Reply("unbounded" if reply.status == "optimal" else reply.status, reply.x, -math.inf)
    return reply


def solve_outside(
    backend: Backend, program: Program, given: Program, budget: Budget, seed: int
) -> Solution:
    """Give a solver `given`, a form of `program` with its variables first, and check the answer."""
    model = _in_floats(_with_chords(given, backend), backend.title)
    for strict in False, True:
        reply = _ask(backend, model, budget, seed, strict)
        x = None if reply.x is None else _point(program, reply.x)
        broken = None if x is None else violation(program, x)
        if not broken or reply.status != "optimal":
            break
    if reply.status == "infeasible" or (reply.status == "unbounded" and not any(program.convex)):
        return Solution(reply.status, backend.name)  # type: ignore[arg-type]
    bound: Value | None = None
    if abs(reply.bound) < ENDLESS:
        bound = float(exact(-reply.bound if program.maximize else reply.bound) + program.constant)
    if x is None or broken:
        reason = f"the point from {backend.title} breaks {broken}" if broken else reply.status
        return Solution("unknown", backend.name, bound=bound, reason=reason)
    value = objective_value(program, x)
    status: Status = "optimal" if reply.status == "optimal" else "feasible"
    if status == "optimal":
        return Solution(status, backend.name, x, value, value)
    if bound is not None:
        bound = max(bound, value) if program.maximize else min(bound, value)
    return Solution(status, backend.name, x, value, bound, reply.status)
