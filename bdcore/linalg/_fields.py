"""The rationals and the finite fields."""

from __future__ import annotations

import functools
from fractions import Fraction
from typing import Any

import numpy as np

from bdcore._errors import InputError
from bdcore._native.core import Scalars
from bdcore._options import whole_number
from bdcore.linalg._field import Field as Field
from bdcore.linalg._foreign import check_polynomial
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array, Number, simplest, text
from bdcore.linalg._packed import PackedMatrix, pack

MAX_EXTENSION_ORDER = 1 << 16


class Rationals(Field):
    """The field Q."""

    _order = _native = None

    def __repr__(self) -> str:
        return "Q"

    def __reduce__(self) -> str:
        return "Q"

    def _add(self, a: Number, b: Number) -> Number:
        return simplest(a + b)

    def _multiply(self, a: Number, b: Number) -> Number:
        return simplest(a * b)

    def _negate(self, a: Number) -> Number:
        return -a

    def _invert(self, a: Number) -> Number:
        return simplest(1 / Fraction(a))

    def _residues(self, matrix: Matrix) -> Matrix:
        return matrix


Q = Rationals()


class GF(Field):
    """The field of `order` elements: any prime, or a prime power up to 2^16.

    Over GF(p), numbers are reduced modulo p. Over GF(p^k), an entry 0..q-1 holds the base-p digits
    of a polynomial modulo the Conway polynomial, and -a is the negative of a.

    >>> GF(9).characteristic, GF(9).degree, bdcore.rank([[1, 1], [1, -1]], field=GF(2))
    (3, 2, 1)
    """

    __slots__ = ("_degree", "_modulus", "_native", "_order", "_p")

    def __init__(self, order: int) -> None:
        order = whole_number("a field size", order, 2)
        # `_modulus` holds the Conway polynomial's low coefficients; `_native` is None past 2^63.
        self._p, self._degree, self._modulus, self._native = _construct(order)
        self._order = order

    @property
    def order(self) -> int:
        """The number of elements, p^k."""
        return int(self._p**self._degree)

    @property
    def characteristic(self) -> int:
        """The prime p."""
        return self._p

    @property
    def degree(self) -> int:
        """The exponent k."""
        return self._degree

    def pack(self, matrix: Any) -> PackedMatrix:
        """Pack a matrix once, for any number of calls to `rank`, `rref` and the like.

        >>> GF(3).pack([[4, -1]]).tolist()
        [[1, 2]]
        """
        check_polynomial(matrix, self.characteristic, self._modulus)
        return pack(self, matrix)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GF) and self.order == other.order

    def __hash__(self) -> int:
        return hash(self.order)

    def __reduce__(self) -> tuple[Any, ...]:
        return GF, (self.order,)

    def __repr__(self) -> str:
        return f"GF({text(self.order)})"

    def _add(self, a: Any, b: Any) -> int:
        return self._native.add(a, b) if self._native else int((a + b) % self._p)

    def _multiply(self, a: Any, b: Any) -> int:
        return self._native.multiply(a, b) if self._native else int(a * b % self._p)

    def _negate(self, a: Any) -> int:
        return self._native.negate(a) if self._native else int(-a % self._p)

    def _invert(self, a: Any) -> int:
        return self._native.invert(a) if self._native else int(pow(a, -1, self._p))

    def _residues(self, matrix: Matrix) -> Matrix:
        """Return the matrix with entries 0..q-1: int64, or Python ints for a prime past 2^63."""
        if self._degree > 1:
            return matrix._with_data(self._polynomials(matrix))
        data = matrix._data
        if self._native is None or matrix._denominators is not None:
            data = data.astype(object)
        if matrix._denominators is not None:
            below = matrix._denominators.tolist()
            for i, denominator in enumerate(below):
                if denominator % self._p == 0:
                    raise InputError(f"row {i} has a fraction whose denominator is zero in {self}")
            inverses = np.array([pow(b, -1, self._p) for b in below], dtype=object)
            data = data * inverses[matrix._row_of()]
        data = data % self._p
        return matrix._with_data(data.astype(np.int64, copy=False) if self._native else data)

    def _polynomials(self, matrix: Matrix) -> Array:
        q = self.order
        if matrix._denominators is not None or matrix._largest() >= q:
            i, j, value = next(
                e for e in matrix.entries() if e[2].denominator > 1 or not -q < e[2] < q
            )
            raise InputError(
                f"row {i}, column {j}: {text(value):.40} is no element of {self},"
                f" whose entries are 0..{q - 1} and their negatives"
            )
        data = matrix._data.astype(np.int64)
        negative = data < 0
        places = self._p ** np.arange(self._degree)
        data[negative] = (-(-data[negative][:, None] // places) % self._p) @ places
        return data


@functools.lru_cache(maxsize=256)
def _construct(order: int) -> tuple[int, int, tuple[int, ...], Scalars | None]:
    import flint

    if flint.fmpz(order).is_prime():
        return order, 1, (), Scalars(order, ()) if order < 1 << 63 else None
    for degree in range(order.bit_length(), 1, -1):
        p = flint.fmpz(order).root(degree)
        if p**degree == order and p.is_prime():
            break
    else:
        raise InputError(f"there is no field of size {text(order):.40}: it is not a prime power")
    if order > MAX_EXTENSION_ORDER:
        raise InputError(
            f"GF({p}^{degree}) is too large: an extension field has at most 2^16 elements"
        )
    conway = flint.fq_default_ctx(int(p), degree, fq_type="FQ_NMOD").modulus()
    modulus = tuple(int(c) for c in conway.coeffs()[:degree])
    return int(p), degree, modulus, Scalars(int(p), modulus)


def as_field(field: object) -> Field:
    """Return the field named by "Q", a size, a GF, or text such as "7" or "GF(7)"."""
    if isinstance(field, Field):
        return field
    if isinstance(field, str):
        name = field.strip().upper()
        if name in ("Q", "QQ"):
            return Q
        size = name[3:-1] if name.startswith("GF(") and name.endswith(")") else name
        if not (size.isdecimal() and len(size) < 4000):
            raise InputError(f"a field is Q or a prime power, not {field!r:.40}")
        return GF(int(size))
    return GF(field)  # type: ignore[arg-type]
