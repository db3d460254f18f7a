"""The model: linear rows, bounds and a separable objective, all in exact numbers."""

from __future__ import annotations

import math
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from contextlib import contextmanager
from dataclasses import dataclass, fields
from decimal import Decimal
from functools import partial
from typing import Any, TypeVar

import numpy as np

from bdcore._errors import InputError, InputWarning, UnsupportedError
from bdcore.linalg import (
    Matrix,
    Number,
    as_matrix,
    exact,
    is_frame,
    own_order,
    refuse_masked,
    unlabelled,
)
from bdcore.model._highspy import arguments_of, is_highs
from bdcore.model._slacks import equations

Bound = Number | None
Function = Callable[[int], Any]
T = TypeVar("T")


@dataclass(frozen=True, init=False, repr=False)
class Program:
    """Optimise a separable function subject to linear rows and bounds.

    The objective is `constant` plus the sum over j of `cost[j]·x + quadratic[j]·x² +
    convex[j](x)`. Each term must be convex, or concave with `maximize`. Callables return exact
    numbers, and their convexity is the caller's promise.

    An entry of `b` is a number, or a pair (low, high) for an inequality or a range. Each option by
    column is one value for all columns, or a sequence. A bound or side of `None` is infinite.

    >>> Program([[1, 2, 3], [1, 0, -1]], [7, (None, 2)], upper=5, cost=[1, 1, 2])
    Program(minimise, 2 rows, 3 variables, 3 integer, 5 non-zeros)

    The attributes hold one exact value for each row (`row_lower`, `row_upper`, `row_names`) or
    column. `features` names what a file had that a Program cannot hold.
    """

    matrix: Matrix
    row_lower: tuple[Bound, ...]
    row_upper: tuple[Bound, ...]
    lower: tuple[Bound, ...]
    upper: tuple[Bound, ...]
    cost: tuple[Number, ...]
    quadratic: tuple[Number, ...]
    convex: tuple[Function | None, ...]
    integer: tuple[bool, ...]
    maximize: bool
    constant: Number
    names: tuple[str, ...]
    row_names: tuple[str, ...]
    name: str
    objective_name: str
    features: tuple[str, ...]

    def __init__(
        self,
        A: Any,
        b: Any,
        *,
        lower: Any = 0,
        upper: Any = None,
        cost: Any = None,
        quadratic: Any = None,
        convex: Any = None,
        integer: Any = True,
        maximize: bool = False,
        constant: Any = 0,
        names: Iterable[str] | None = None,
        row_names: Iterable[str] | None = None,
        name: str = "",
        objective_name: str = "obj",
        features: Iterable[str] = (),
    ) -> None:
        matrix = as_matrix(A)
        if order := own_order(A):
            message = f"a Program is over Q: the entries count as the numbers 0..{order - 1}"
            warnings.warn(message, InputWarning, stacklevel=2)
        if matrix.shape == (0, 0):  # an empty list of rows does not show its width
            widths = [
                len(_plain(v, None))
                for v in (cost, quadratic, convex, lower, upper)
                if _is_sequence(v)
            ]
            matrix = Matrix._from_dicts([], widths[0] if widths else 0)
        m, n = matrix.shape
        sides = _each("b", b, m, "row", _sides)
        self.__dict__.update(
            matrix=matrix,
            row_lower=tuple(low for low, _ in sides),
            row_upper=tuple(high for _, high in sides),
            lower=_each("lower", lower, n, "column", partial(_bound, -math.inf)),
            upper=_each("upper", upper, n, "column", partial(_bound, math.inf)),
            cost=_each("cost", 0 if cost is None else cost, n, "column", exact),
            quadratic=_each("quadratic", 0 if quadratic is None else quadratic, n, "column", exact),
            convex=_each("convex", convex, n, "column", _function),
            integer=_each("integer", integer, n, "column", _flag),
            maximize=_one("maximize", maximize, _flag),
            constant=_one("constant", constant, exact),
            names=_names("names", names, n, "column", "x"),
            row_names=_names("row_names", row_names, m, "row", "r"),
            name=_one("name", name, _string),
            objective_name=_one("objective_name", objective_name, _name),
            features=_strings("features", features),
        )

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of variables."""
        return self.matrix.shape

    def __repr__(self) -> str:
        m, n = self.shape
        title = f"{self.name!r}, " if self.name else ""
        return (
            f"Program({title}{'maximise' if self.maximize else 'minimise'}, "
            f"{m} row{'s' * (m != 1)}, {n} variable{'s' * (n != 1)},"
            f" {sum(self.integer)} integer, {self.matrix.nnz} non-zeros)"
        )

    @staticmethod
    def from_highs(model: Any) -> Program:
        """Return the program that a highspy `Highs`, `HighsModel` or `HighsLp` holds, with no file.

        >>> import highspy
        >>> model = highspy.Highs()
        >>> model.silent()
        >>> row = model.addConstr(model.addIntegral() + 0.1 * model.addVariable() <= 4)
        >>> Program.from_highs(model).matrix.tolist()
        [[1, Fraction(1, 10)]]
        """
        return Program(**arguments_of(model))

    @staticmethod
    def _of(**values: Any) -> Program:
        """Build from the attributes, which are trusted. Each must be given."""
        program = object.__new__(Program)
        program.__dict__.update({field.name: values[field.name] for field in fields(Program)})
        return program

    def _replace(self, **changes: Any) -> Program:
        """Return a copy with some attributes changed, unchecked."""
        return Program._of(**{**self.__dict__, **changes})

    def _with_caution(self, message: str | None) -> Program:
        """Attach a warning for whoever writes this very model to a file."""
        self.__dict__["_caution"] = message
        return self

    def _warn_if_written(self) -> None:
        if message := self.__dict__.get("_caution"):
            warnings.warn(message, InputWarning, stacklevel=4)

    def _refuse_features(self, action: str) -> None:
        """Stop an action whose answer would be wrong without the parts that were not read."""
        if self.features:
            raise UnsupportedError(f"cannot {action} a model with {', '.join(self.features)}")

    def _standard_matrix(self) -> Matrix:
        return equations(self.matrix, self.row_lower, self.row_upper, self.integer).matrix


def _is_sequence(value: object) -> bool:
    if isinstance(value, str | bytes | Mapping | Set) or getattr(value, "ndim", 1) == 0:
        return False
    return hasattr(value, "__len__") and hasattr(value, "__iter__")


@contextmanager
def _naming(label: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


def _plain(values: Any, count: int | None) -> Any:
    """Return a sequence whose items are the user's values. A table may be a column or a row."""
    refuse_masked(values)
    if hasattr(values, "tocoo") and not is_frame(values):
        array = values.toarray()
    elif (array := unlabelled(values)) is values:
        return values
    is_line = array.shape[1:] == (1,) or (array.shape == (1, count) and count != 1)
    return array.ravel() if is_line else array


def _one(label: str, value: Any, convert: Callable[[Any], T]) -> T:
    with _naming(label):
        return convert(value[()] if isinstance(value, np.ndarray) else value)


def _each(
    label: str, values: Any, count: int, unit: str, convert: Callable[[Any], T]
) -> tuple[T, ...]:
    """Convert one value for all places, or a sequence with a value for each."""
    if not _is_sequence(values):
        return (_one(label, values, convert),) * count
    with _naming(label):
        values = _plain(values, count)
    if len(values) != count:
        raise InputError(f"{label} has {len(values)} entries, and the matrix has {count} {unit}s")
    if isinstance(values, np.ndarray) and values.dtype.kind in "biu":
        values = values.tolist()
    converted: list[T] = []
    try:
        for value in values:
            converted.append(convert(value))
    except InputError as error:
        raise InputError(f"{label}[{len(converted)}]: {error}") from None
    return tuple(converted)


def _bound(infinity: float, value: Any) -> Bound:
    if value is None or (isinstance(value, float | np.floating | Decimal) and value == infinity):
        return None
    return exact(value)


def _sides(value: Any) -> tuple[Bound, Bound]:
    if type(value) is int or not _is_sequence(value):
        side = exact(value)
        return side, side
    if len(value := _plain(value, 2)) != 2:
        raise InputError(f"expected a number or a pair (low, high), not {len(value)} values")
    low, high = value
    return _bound(-math.inf, low), _bound(math.inf, high)


def _function(value: Any) -> Function | None:
    if value is not None and not callable(value):
        raise InputError(f"expected a callable or None, not {value!r:.40}")
    return value  # type: ignore[no-any-return]


def _flag(value: Any) -> bool:
    if not isinstance(value, int | float | np.number | np.bool_) or value not in (0, 1):
        raise InputError(f"expected True or False, not {value!r:.40}")
    return bool(value)


def _string(value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"expected a string, not {value!r:.40}")
    return str(value)


def _name(value: Any) -> str:
    if not _string(value):
        raise InputError("a name cannot be empty")
    return str(value)


def _strings(label: str, values: Any) -> tuple[str, ...]:
    if isinstance(values, str | bytes | Set) or not isinstance(values, Iterable):
        raise InputError(f"{label} must be a sequence of strings, not {values!r:.40}")
    listed: Sequence[Any] = list(_plain(values, None))
    return _each(label, listed, len(listed), "", _name)


def _names(label: str, values: Any, count: int, unit: str, prefix: str) -> tuple[str, ...]:
    if values is None:
        return tuple(f"{prefix}{k}" for k in range(count))
    names = _strings(label, values)
    if len(names) != count:
        raise InputError(f"{label} has {len(names)} entries, and the matrix has {count} {unit}s")
    if len(set(names)) < count:
        raise InputError(f"{label} has {Counter(names).most_common(1)[0][0]!r} more than once")
    return names


def as_program(source: Any) -> Any:
    """Return a highspy model as a Program, and anything else as it is."""
    return Program.from_highs(source) if is_highs(source) else source
