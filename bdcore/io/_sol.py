"""Solution files, as SCIP reads and writes them."""

import warnings
from collections.abc import Sequence
from decimal import Context, Decimal

from bdcore._errors import InputWarning, UnsupportedError
from bdcore.io._atomic import atomic_open
from bdcore.io._compression import as_named
from bdcore.io._paths import Path, quoted
from bdcore.io._spelling import decimal, put_lines
from bdcore.linalg import Number, exact, text

_HEADERS = ("name", "endata", "=obj=", "<?xml")


def _spelled(value: Number) -> str:
    """Write a decimal; if that cannot be exact, the fraction follows where SCIP skips it."""
    if digits := decimal(value.numerator, value.denominator):
        return digits
    rounded = Context(prec=20).divide(Decimal(value.numerator), Decimal(value.denominator))
    return f"{rounded} (exact:{text(value)})"


def _label(name: str) -> str:
    """Indent a name that SCIP would take for a header, since it looks at the line's very start."""
    return " " * name.lower().startswith(_HEADERS) + name.replace(" ", "_")


def write_solution(
    path: Path, names: Sequence[str], values: Sequence[Number], objective: Number
) -> None:
    """Write the objective, then the name and value of every variable."""
    for name in names:
        if not name.isprintable():
            raise UnsupportedError(f"a solution file cannot hold the name {quoted(name)}")
    if spaced := [name for name in names if " " in name]:
        message = (
            f"blanks in names such as {quoted(spaced[0])} are written as _, as SCIP reads them"
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    lines = [
        f"{_label(name)} {_spelled(exact(value))}"
        for name, value in zip(names, values, strict=True)
    ]
    with atomic_open(path) as target, as_named(target, path) as file:
        put_lines(file, [f"objective value: {_spelled(exact(objective))}", *lines])
