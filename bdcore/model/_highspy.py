"""A highspy model as a Program. The library is not imported: whoever has a model has done that."""

from fractions import Fraction
from typing import Any

import numpy as np

from bdcore._errors import InputError, UnsupportedError
from bdcore.linalg import Array, Matrix, Number, exact, simplest

ENDLESS = 1e20  # from here on HiGHS takes a bound or side for infinite, unless told otherwise
_KINDS = {"Highs", "_Highs", "HighsModel", "HighsLp"}


def is_highs(source: object) -> bool:
    return any(
        c.__name__ in _KINDS and c.__module__.startswith("highspy") for c in type(source).__mro__
    )


def arguments_of(source: Any) -> dict[str, Any]:
    """Return the arguments of the Program."""
    if not is_highs(source):
        raise InputError(f"expected a Highs, HighsModel or HighsLp, not a {type(source).__name__}")
    endless = ENDLESS
    if hasattr(source, "getModel"):
        if source.getNumLinearObjectives():
            raise UnsupportedError("cannot take a model with several objectives")
        endless, source = source.getOptions().infinite_bound, source.getModel()
    lp = getattr(source, "lp_", source)
    m, n = lp.num_row_, lp.num_col_
    names = _names(lp.col_names_, n, "x")

    def limits(label: str, count: int, sign: int) -> list[float | None]:
        values = list(getattr(lp, label))
        if len(values) != count:
            raise InputError(f"{label} has {len(values)} entries, and the model needs {count}")
        return [None if sign * value >= endless else value for value in values]

    matrix = lp.a_matrix_
    outer, inner, values = _entries(matrix, n if matrix.format_.name == "kColwise" else m)
    rows, columns = (inner, outer) if matrix.format_.name == "kColwise" else (outer, inner)
    if (rows >= m).any() or (columns >= n).any():
        raise InputError(f"the matrix has an entry outside its {m} rows and {n} columns")
    return {
        "A": Matrix._from_entries((m, n), rows, columns, values),
        "b": list(zip(limits("row_lower_", m, -1), limits("row_upper_", m, 1), strict=True)),
        "lower": limits("col_lower_", n, -1),
        "upper": limits("col_upper_", n, 1),
        "cost": list(lp.col_cost_),
        "quadratic": _squares(source.hessian_, names) if lp is not source else None,
        "integer": _integers(lp.integrality_, names),
        "maximize": lp.sense_.name == "kMaximize",
        "constant": lp.offset_,
        "names": names,
        "row_names": _names(lp.row_names_, m, "r"),
        "name": lp.model_name_,
    }


def _entries(matrix: Any, count: int) -> tuple[Array, Array, list[Number]]:
    """Return the outer index, the inner index and the value of each entry of compressed arrays."""
    indices, values = np.array(matrix.index_, np.int64), matrix.value_
    starts = np.array(matrix.start_[: count + 1] if len(values) else [0] * (count + 1), np.int64)
    if (
        len(starts) <= count
        or starts[0]
        or (np.diff(starts) < 0).any()
        or starts[-1] > min(len(indices), len(values))
        or (indices[: starts[-1]] < 0).any()
    ):
        raise InputError("the start_, index_ and value_ of a matrix do not fit together")
    known = {value: exact(value) for value in set(values[: starts[-1]])}
    outer = np.repeat(np.arange(count), np.diff(starts))
    return outer, indices[: starts[-1]], [known[value] for value in values[: starts[-1]]]


def _squares(hessian: Any, names: list[str]) -> list[Number]:
    """HiGHS's objective has half of x·Q·x."""
    if hessian.dim_ > len(names):
        raise InputError(f"the Hessian has {hessian.dim_} columns, and the model {len(names)}")
    squares: list[Number] = [0] * len(names)
    for i, j, value in zip(*_entries(hessian, hessian.dim_), strict=True):
        if j >= hessian.dim_:
            raise InputError(f"the Hessian has an entry outside its {hessian.dim_} columns")
        if i != j and value:
            raise UnsupportedError(f"cannot take the product of {names[i]} and {names[j]}")
        squares[j] = simplest(squares[j] + Fraction(value, 2))
    return squares


def _integers(kinds: list[Any], names: list[str]) -> list[bool] | bool:
    for kind, name in zip(kinds, names, strict=False):
        if kind.name in ("kSemiContinuous", "kSemiInteger"):
            raise UnsupportedError(f"cannot take the semi-continuous variable {name}")
    return [kind.name == "kInteger" for kind in kinds] or False


def _names(given: list[str], count: int, prefix: str) -> list[str]:
    """Keep the given names. A missing or repeated one is made from its place."""
    names: dict[str, None] = {}
    taken = set(given)
    for k in range(count):
        name = given[k] if k < len(given) else ""
        if not name or name in names:
            name = f"{prefix}{k}"
            while name in taken:
                name += "_"
        names[name] = None
    return list(names)
