"""Linear rows in place of the convex terms that a solver cannot take."""

import math
from fractions import Fraction
from itertools import pairwise

from bdcore._errors import UnsupportedError
from bdcore.linalg import Matrix, Number, simplest
from bdcore.model import Program, Term
from bdcore.solver.backends._backend import Backend
from bdcore.solver.backends._sizes import SMALL, factor_for

MOST_CHORDS = 1 << 20


def _ranges(program: Program, backend: Backend) -> dict[int, range]:
    """Return the values of each variable whose term needs chords."""
    squares = backend.integer_squares or not any(program.integer)
    ranges, count = {}, 0
    for j, (function, q) in enumerate(zip(program.convex, program.quadratic, strict=True)):
        if function is None and (squares or not q):
            continue
        low, high = program.lower[j], program.upper[j]
        if (
            low is None
            or high is None
            or not program.integer[j]
            or count + high - low > MOST_CHORDS
        ):
            raise UnsupportedError(
                f"{backend.title} takes the nonlinear term of {program.names[j]}"
                " only if that variable is integer, with bounds not far apart"
            )
        ranges[j] = range(math.ceil(low), math.floor(high) + 1)
        count += len(ranges[j])
    return ranges


def with_chords(program: Program, backend: Backend) -> Program:
    """Replace each such term, less its least value, by a new variable above all its chords.

    At integer points that is the same program.
    """
    ranges = _ranges(program, backend)
    if not ranges:
        return program
    n, sign, count = program.shape[1], -1 if program.maximize else 1, len(ranges)
    rows: list[dict[int, Number]] = []
    sides: list[Number] = []
    prices: list[Number] = []
    row_names: list[str] = []
    cost, quadratic, constant = list(program.cost), list(program.quadratic), program.constant
    for k, (j, points) in enumerate(ranges.items()):
        term = Term(program.convex[j] or (lambda x: 0), sign, program.names[j])
        values = [sign * (cost[j] + quadratic[j] * x) * x + term(x) for x in points]
        term.check()
        least = min(values, default=0)
        rises = [value - least for value in values if value != least]
        factor = factor_for(rises, SMALL, whole=False) if rises else 1
        prices.append(simplest(Fraction(sign, factor)) if rises else 0)
        for a, (fa, fb) in enumerate(pairwise((v - least) * factor for v in values), points.start):
            rows.append({n + k: 1, j: fa - fb})
            sides.append(fa + (fa - fb) * a)
            row_names.append(f"(a chord of {program.names[j]})")
        cost[j], quadratic[j], constant = 0, 0, constant + sign * least
    old = program.matrix
    wider = Matrix(n + count, old._indptr, old._indices, old._data, old._denominators)
    return program._replace(
        matrix=Matrix._stack([wider, Matrix._from_dicts(rows, n + count)]),
        row_lower=(*program.row_lower, *sides),
        row_upper=program.row_upper + (None,) * len(rows),
        row_names=(*program.row_names, *row_names),
        lower=program.lower + (0,) * count,
        upper=program.upper + (None,) * count,
        cost=(*cost, *prices),
        quadratic=(*quadratic, *(0,) * count),
        convex=(None,) * (n + count),
        constant=constant,
        integer=program.integer + (False,) * count,
        names=program.names + tuple(f"the term of {program.names[j]}" for j in ranges),
    )
