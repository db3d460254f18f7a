"""The arguments of `scipy.optimize.milp` as a Program, with every number as the caller gave it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bdcore._errors import InputError
from bdcore.linalg import Array, Matrix, Number, as_matrix
from bdcore.model import Bound, Program

Rows = tuple[Matrix, list[tuple[Any, Any]]]


def program_of(c: Any, integrality: Any, bounds: Any, constraints: Any) -> Program:
    """Return the program. It has c's variables first, and then one for each semi-continuous one."""
    cost = np.atleast_1d(_array("c", c))
    if cost.ndim != 1 or not cost.size:
        raise InputError("c must be a one-dimensional array with at least one number")
    n = len(cost)
    kinds = _spread("integrality", 0 if integrality is None else integrality, n).tolist()
    if not all(kind in (0, 1, 2, 3) for kind in kinds):
        raise InputError("integrality must hold integers from 0 to 3")
    lower, upper = _limits("bounds", _parts(bounds) if bounds is not None else (0,), n)
    blocks = _blocks(constraints, n)
    program = Program(
        Matrix._stack([Matrix._from_dicts([], n), *(matrix for matrix, _ in blocks)]),
        [pair for _, sides in blocks for pair in sides],
        lower=lower,
        upper=upper,
        cost=cost,
        integer=[kind in (1, 3) for kind in kinds],
    )
    return _with_switches(program, [j for j, kind in enumerate(kinds) if kind >= 2])


def _array(label: str, values: Any) -> Array:
    """Lists become arrays of objects, since NumPy would round a long integer beside a float."""
    if hasattr(values, "tocoo"):
        raise InputError(f"{label} must be a dense array")
    if np.ma.is_masked(values):
        raise InputError(f"{label} has masked entries")
    return np.asarray(values, dtype=None if hasattr(values, "dtype") else object)


def _spread(label: str, values: Any, count: int) -> Array:
    array = _array(label, values)
    if array.shape not in ((), (1,), (count,)):
        raise InputError(f"{label} has the shape {array.shape}, where {count} entries are needed")
    return np.broadcast_to(array, (count,))


def _parts(source: Any) -> tuple[Any, ...]:
    """Return the arguments that make a Bounds or a LinearConstraint."""
    if hasattr(source, "lb") and hasattr(source, "ub") and not hasattr(source, "fun"):
        return (*([source.A] if hasattr(source, "A") else []), source.lb, source.ub)
    if isinstance(source, Sequence | np.ndarray) and not isinstance(source, str):
        return tuple(source)
    raise InputError(
        f"expected a Bounds, a LinearConstraint or a tuple, not a {type(source).__name__}"
    )


def _limits(label: str, parts: tuple[Any, ...], count: int) -> tuple[Array, Array]:
    if len(parts) > 3:  # the third is keep_feasible, which means nothing here
        raise InputError(f"{label} must be (lb, ub), and has {len(parts)} parts")
    lower, upper, *_ = *parts, None, None
    return _spread(f"lb of {label}", lower, count), _spread(f"ub of {label}", upper, count)


def _block(source: Any, n: int) -> Rows:
    A, *sides = _parts(source) or [None]
    if not hasattr(A, "tocoo") and not isinstance(A, Matrix) and not hasattr(A, "columns"):
        A = np.atleast_2d(_array("A", A))
    matrix = as_matrix(A)
    if matrix.shape[1] != n:
        raise InputError(f"A has {matrix.shape[1]} columns, and c has {n} entries")
    return matrix, list(zip(*_limits("a constraint", tuple(sides), matrix.shape[0]), strict=True))


def _blocks(constraints: Any, n: int) -> list[Rows]:
    """As in SciPy, three things are one constraint (A, lb, ub) if they can be, and else three."""
    if constraints is None:
        return []
    if not isinstance(constraints, Sequence):
        return [_block(constraints, n)]
    readings = [[constraints], constraints] if len(constraints) == 3 else [constraints]
    errors = []
    for reading in readings:
        try:
            return [_block(source, n) for source in reading]
        except InputError as error:
            errors.append(error)
    raise errors[-1 if hasattr(constraints[0], "lb") else 0]


def _with_switches(program: Program, columns: list[int]) -> Program:
    """Let each of these variables be 0 too, by a new integer z with low·z <= x <= high·z.

    With both ends finite z is binary. The ranges z·[low, 2·low] for z >= 1 cover an endless one.
    """
    n, lower, upper = program.shape[1], list(program.lower), list(program.upper)
    rows: list[dict[int, Number]] = []
    most: list[Bound] = []
    for j in columns:
        low, high = lower[j], upper[j]
        if low is not None and low > 0:
            ends = low, 2 * low if high is None else high
        elif high is not None and high < 0:
            ends = 2 * high if low is None else low, high
        else:
            continue
        rows += [{j: 1, n + len(most): -ends[0]}, {j: -1, n + len(most): ends[1]}]
        most.append(None if low is None or high is None else 1)
        lower[j], upper[j] = (
            v if v is None else pick(v, 0) for v, pick in ((low, min), (high, max))
        )
    if not most:
        return program
    old, count = program.matrix, len(most)
    wider = Matrix(n + count, old._indptr, old._indices, old._data, old._denominators)
    return Program(
        Matrix._stack([wider, Matrix._from_dicts(rows, n + count)]),
        [*zip(program.row_lower, program.row_upper, strict=True), *[(0, None)] * len(rows)],
        lower=lower + [0] * count,
        upper=upper + most,
        cost=program.cost + (0,) * count,
        integer=program.integer + (True,) * count,
    )
