"""A word-sized prime modulo which a rational matrix provably keeps its whole matroid."""

from bdcore._native.matroid import minor_bits
from bdcore.linalg._fields import GF, Field
from bdcore.linalg._matrix import Matrix

# 2^k - 1 is prime for these. The engines are faster modulo the first.
_MERSENNE_BITS = (31, 61)


def faithful_field(matrix: Matrix, field: Field) -> GF | None:
    """Return a field of machine words over which the numerators have the same matroid, if known.

    By Hadamard's inequality no minor passes 2^bits, so a larger prime divides none but zero.
    """
    if isinstance(field, GF):
        return field if field._native is not None else None
    bits = minor_bits(matrix)
    return next((GF((1 << k) - 1) for k in _MERSENNE_BITS if bits < k), None)
