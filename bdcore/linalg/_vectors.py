"""Sparse vectors as {position: non-zero value}, over any field, for the few loops in Python."""

from typing import Any

from bdcore.linalg._fields import Field

Vector = dict[int, Any]


def add_multiple(target: Vector, factor: Any, source: Vector, field: Field) -> None:
    """Add `factor` times `source` to `target`."""
    for i, value in source.items():
        if total := field._add(target.get(i, 0), field._multiply(factor, value)):
            target[i] = total
        else:
            target.pop(i, None)


def cancelling(target: Vector, source: Vector, position: int, field: Field) -> Any:
    """Return the multiple of `source` that clears a position of `target`."""
    return field._negate(field._multiply(target[position], field._invert(source[position])))
