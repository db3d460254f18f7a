"""From a Program to a model in integers, and through the rules until none applies."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import cycle, islice

import numpy as np

from bdcore._errors import UnsupportedError
from bdcore._native.core import Budget
from bdcore.linalg import Array, Number, filled, simplest, vector
from bdcore.model import Bound, Program, Term
from bdcore.solver.native import INFINITY, Objective
from bdcore.solver.presolve._columns import dominated, pairs, slacks, unopposed
from bdcore.solver.presolve._duplicates import equal_columns, equal_rows
from bdcore.solver.presolve._integers import divisors, implied_integers, parities
from bdcore.solver.presolve._model import Model, rounded, scaled
from bdcore.solver.presolve._ranges import (
    fixed_columns,
    idle_sides,
    large_entries,
    propagated,
    short_rows,
)

# A rule returns a model with the same optimum, or None if it finds nothing, or raises Infeasible.
# Those that need an infinite bound or a missing side come before propagation closes the box.
RULES: tuple[Callable[[Model, Budget], Model | None], ...] = (
    short_rows,
    slacks,
    dominated,
    unopposed,
    pairs,
    implied_integers,
    propagated,
    fixed_columns,
    idle_sides,
    large_entries,
    equal_rows,
    equal_columns,
    divisors,
    parities,
)
MOST_ROUNDS, FEWEST_ROUNDS = 24, 2
VISITS = 400_000  # entries that the rounds may visit, within those limits
COLUMN_VISITS = 4  # a column, with its Python numbers, counts as so many
PROBED = 128  # a callable is checked at every point of a range no wider than this


def integer_objective(program: Program) -> tuple[Objective, Number]:
    """Return factor·(objective − constant), which is integer and minimised, and the factor."""
    n, called = program.shape[1], any(program.convex)
    squares = program.quadratic if any(program.quadratic) else ()
    coefficients = (*program.cost, *squares)
    common = 1
    if set(map(type, coefficients)) - {int}:
        common = math.lcm(*{c.denominator for c in coefficients})
        coefficients = tuple(c.numerator * (common // c.denominator) for c in coefficients)
    divisor = (1 if called else math.gcd(*coefficients) or 1) * (-1 if program.maximize else 1)  # type: ignore[arg-type]
    whole, factor = vector(coefficients) // divisor, simplest(Fraction(common, divisor))
    functions = {
        j: Term(function, factor, program.names[j])
        for j, function in enumerate(program.convex if called else ())
        if function is not None
    }
    return Objective(whole[:n], whole[n:] if squares else filled(n, 0), functions), factor


def model_of(program: Program, objective: Objective, budget: Budget) -> Model:
    """Return a program in the form that the rules take, or raise Infeasible."""
    n, matrix, integer = program.shape[1], program.matrix, np.array(program.integer, bool)
    for j in objective.functions:
        if not integer[j]:
            raise UnsupportedError(
                f"the native engine does not apply: {program.names[j]} has a callable,"
                " and is continuous"
            )
    low, high = _ends(program.row_lower, -INFINITY), _ends(program.row_upper, INFINITY)
    if matrix._denominators is not None:
        low, high = scaled(low, high, matrix._denominators)
    lower = rounded(_ends(program.lower, -INFINITY), 1, integer)
    upper = rounded(_ends(program.upper, INFINITY), -1, integer)
    curves = Objective(filled(n, 0), objective.square, objective.functions)
    model = Model(
        matrix, low, high, lower, upper, objective.linear, integer, curves.is_linear(),
        np.arange(n), curves,
    )  # fmt: skip
    model = model.with_bounds(lower, upper)
    _probe(model, budget)
    return model.with_rows(matrix._numerators(), low, high)


def presolved(model: Model, budget: Budget) -> Model:
    """Apply the rules in turn, for a limited number of rounds. No row is left without entries."""
    visits = 1 + model.matrix.nnz + COLUMN_VISITS * len(model.cost)
    rounds = min(max(VISITS // visits, FEWEST_ROUNDS), MOST_ROUNDS)
    idle = 0
    for rule in islice(cycle(RULES), rounds * len(RULES)):
        budget.check()
        changed = rule(model, budget)
        model, idle = (model, idle + 1) if changed is None else (changed, 0)
        if idle == len(RULES) or not len(model.cost):
            break
    return short_rows(model, budget) or model


def _ends(values: Sequence[Bound], infinity: float) -> Array:
    return vector([infinity if v is None else v for v in values] if None in values else values)


def _probe(model: Model, budget: Budget) -> None:
    """Look for a callable that is not convex: everywhere in a short range, else near 0."""
    for j, term in model.curves.functions.items():
        low, high = model.lower[j], model.upper[j]
        start = min(max(0, low), high)
        reach = PROBED if low > -INFINITY and high <= low + PROBED else 2
        for x in range(max(low, start - reach), min(high, start + reach) + 1):
            term(x)
        budget.check()
    model.curves.check()
