"""Which field a user's matrix is over. Every public function that takes a field decides it here."""

from typing import Any

from bdcore._errors import InputError
from bdcore.linalg import _sage
from bdcore.linalg._fields import GF, Field, Q, as_field
from bdcore.linalg._foreign import check_polynomial, flint_modulus, galois_order
from bdcore.linalg._matrix import Matrix, as_matrix
from bdcore.linalg._numbers import text
from bdcore.linalg._packed import PackedMatrix, check_packed_over


def matrix_and_field(source: Any, named: object = None) -> tuple[Matrix, Field]:
    """Return any input's entries, and the field that is named, or else its own, or else Q.

    In another field than their own, the entries of a matrix over GF(q) are the numbers 0..q-1.
    """
    field = _chosen(source, named)
    return as_matrix(source), field


def field_of(source: Any, named: object = None) -> Field:
    """Return the field of `matrix_and_field`, for a caller that uses a packed matrix as it is."""
    field = _chosen(source, named)
    check_packed_over(field, source)
    return field


def only_field(source: Any) -> Field | None:
    """Return a matroid's field. Over any other, its numbers would be another matroid."""
    if _sage.is_sage(source, "matroids"):
        return as_field(_sage.ring_size(source) or Q)
    return getattr(source, "_only_field", None)


def own_order(source: Any) -> int | None:
    """Return the size of the finite ring in which a matrix says that its entries lie."""
    if isinstance(source, PackedMatrix):
        return source.field._order
    if only := only_field(source):
        return only._order
    return flint_modulus(source) or galois_order(source) or _sage.ring_size(source)


def _chosen(source: Any, named: object) -> Field:
    if named is None:
        modulus = flint_modulus(source)
        if modulus is not None and not _is_prime(modulus):
            raise InputError(
                f"the matrix is over the integers modulo {text(modulus):.40}, which are not a field"
            )
        named = own_order(source) or Q
    field = as_field(named)
    if (only := only_field(source)) and only != field:
        raise InputError(f"the matroid is over {only}, not over {field}")
    if isinstance(field, GF):
        check_polynomial(source, field.characteristic, field._modulus)
    return field


def _is_prime(n: int) -> bool:
    try:
        return GF(n).degree == 1
    except InputError:
        return False
