"""Working primes, and the way back from residues to rational numbers."""

import functools
import math
from collections.abc import Iterable, Iterator

from bdcore._native import sparse
from bdcore._native.vectors import centred_multiple, common_denominator
from bdcore.linalg._fields import GF
from bdcore.linalg._matrix import Matrix

DENSE_BITS = 31  # the dense kernels are much faster below 2^31 than above
SPARSE_BITS = 62  # scalar arithmetic costs the same at any size


@functools.lru_cache(maxsize=4096)
def _prime_below(bound: int) -> GF:
    import flint

    return GF(next(n for n in range(bound - 1, 1, -1) if flint.fmpz(n).is_prime()))


def prime_fields(bits: int) -> Iterator[GF]:
    """Yield the prime fields below 2^bits, largest first.

    2^31 - 1 is passed over, since data is full of its multiples.
    """
    bound = (1 << bits) - 1
    while True:
        field = _prime_below(bound)
        yield field
        bound = field.order


@functools.lru_cache(maxsize=64)
def _plausible(modulus: int) -> int:
    """Return a size of numerator and denominator that a random residue seldom fits."""
    return math.isqrt(modulus >> 6)


def denominator_of(residues: Iterable[int], modulus: int) -> int | None:
    """Guess the common denominator of fractions from their residues.

    Return None unless it and the numerators are well below the square root of the modulus. A guess
    can be wrong, so the caller checks the outcome exactly.
    """
    return common_denominator(residues, modulus, _plausible(modulus))


def centred(value: int, modulus: int) -> int:
    """Return the residue of least size."""
    return (value + modulus // 2) % modulus - modulus // 2


def integer_multiple(vector: dict[int, int], modulus: int) -> dict[int, int] | None:
    """Guess a rational vector from its residues, and return it times its denominator."""
    common = denominator_of(vector.values(), modulus)
    if common is None:
        return None
    return centred_multiple(vector, common, modulus)


def integer_multiples(vectors: Matrix, field: GF) -> Matrix:
    """Apply `integer_multiple` natively to each row modulo one prime. A failure is a zero row."""
    assert field._native is not None
    return vectors._with_data(sparse.reconstruct(vectors, field._native, _plausible(field.order)))
