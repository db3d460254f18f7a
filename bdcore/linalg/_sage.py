"""Sage's matrices and linear matroids. Sage itself is never imported."""

from collections.abc import Hashable
from typing import Any

from bdcore._errors import InputError, UnsupportedError
from bdcore.linalg._numbers import Number, exact


def is_sage(source: Any, package: str) -> bool:
    return type(source).__module__.startswith(f"sage.{package}.")


def representation(source: Any) -> tuple[Any, list[Hashable] | None]:
    """Return a Sage matroid's matrix and the labels of its columns; anything else, and None."""
    if not is_sage(source, "matroids"):
        return source, None
    if hasattr(source, "regular_matroid"):  # a graphic matroid
        source = source.regular_matroid()
    if not hasattr(source, "representation"):
        raise UnsupportedError(f"a {type(source).__name__} has no matrix: give a linear matroid")
    matrix, labels = source.representation(labels=True)
    return matrix, list(labels)


def ring_size(source: Any) -> int | None:
    """Return the size of the finite field of a Sage matrix or linear matroid."""
    if not (is_sage(source, "matrix") or is_sage(source, "matroids")):
        return None
    ring = source.base_ring() if hasattr(source, "base_ring") else None
    if ring is None or not ring.characteristic():
        return None
    if not (ring.is_finite() and ring.is_field()):
        raise InputError(f"the matrix is over {ring}, which is not a finite field")
    return int(ring.order())


def modulus_of(source: Any) -> tuple[int, ...]:
    """Return the low coefficients of the polynomial that Sage builds a matrix's field on."""
    return tuple(map(int, source.base_ring().modulus().list()[:-1]))


def entries(matrix: Any) -> tuple[list[int], list[int], list[Number]]:
    """Return the rows, the columns and the values of a Sage matrix's non-zero entries."""
    ring, stored = matrix.base_ring(), matrix.dict()
    if ring_size(matrix):
        read = (lambda x: int(x.to_integer())) if ring.degree() > 1 else int
        values: list[Number] = list(map(read, stored.values()))
    elif str(ring) in ("Integer Ring", "Rational Field"):
        values = list(map(exact, stored.values()))
    else:
        raise UnsupportedError(
            f"the matrix is over {ring}: change its ring to QQ or a finite field"
        )
    return [int(i) for i, _ in stored], [int(j) for _, j in stored], values
