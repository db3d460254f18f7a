"""Matrices that know their field, in the layout on which dense elimination runs."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np

from bdcore._errors import InputError
from bdcore._native.core import Budget, Scalars
from bdcore._native.dense import Dense
from bdcore.linalg._field import Field
from bdcore.linalg._flint import flint_rank, flint_rref
from bdcore.linalg._matrix import Matrix, as_matrix
from bdcore.linalg._numbers import Array, Number, integers
from bdcore.linalg._plain import MAX_SIDE


class PackedMatrix(ABC):
    """An immutable matrix over a field, made by `GF(q).pack`.

    `rank`, `rref`, `kernel`, `solve_linear`, `inverse` and `Subspace` take it without converting
    it, and answer with packed matrices. Use `field`, `shape`, `nbytes`, `tolist()`, `matrix[i, j]`
    and `numpy.asarray(matrix)`, which are all exact.

    >>> packed = bdcore.GF(5).pack([[1, 2], [3, 6]])
    >>> packed.tolist(), bdcore.rank(packed)
    ([[1, 2], [3, 1]], 1)
    >>> int(packed.toarray().sum())
    7
    """

    __slots__ = ("_field",)
    _field: Field

    @property
    def field(self) -> Field:
        """The field of the entries."""
        return self._field

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""

    @property
    @abstractmethod
    def nbytes(self) -> int:
        """The size of the arrays that hold the entries."""

    @abstractmethod
    def toarray(self) -> Array:
        """Return a dense array: int64 where that is exact, or else Python numbers."""

    def tolist(self) -> list[list[Number]]:
        """Return the rows as lists."""
        return self.toarray().tolist()  # type: ignore[no-any-return]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self.toarray(), dtype=dtype)

    def __getitem__(self, position: tuple[int, int]) -> Number:
        i, j = (range(size)[k] for size, k in zip(self.shape, position, strict=True))
        return self._take(np.array([i]))._select(np.array([j])).tolist()[0][0]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PackedMatrix):
            return NotImplemented
        return (self.field, self.shape) == (other.field, other.shape) and self._equals(other)

    def __hash__(self) -> int:
        return hash((self.field, self.shape))

    def __repr__(self) -> str:
        m, n = self.shape
        lines = repr(self._to_matrix()).splitlines()[1:] if max(m, n) <= 20 else []
        return "\n".join([f"PackedMatrix({m} x {n} over {self.field})", *lines])

    # Operands of the methods below have one field and matching shapes, and indices are in range.

    @abstractmethod
    def _equals(self, other: Self) -> bool: ...

    @abstractmethod
    def _to_matrix(self) -> Matrix: ...

    def _to_result(self) -> Matrix:
        """Return a Matrix for the user, which stays packed inside where it can."""
        return self._to_matrix()

    def _null_space(self, budget: Budget) -> PackedMatrix:
        """Return a basis with an identity matrix in the columns that have no pivot."""
        form, pivots = self._rref(budget)
        free = np.delete(np.arange(form.shape[1]), pivots)
        columns: PackedMatrix = form._take(np.arange(len(pivots)))._select(free)._negate()
        columns = columns._above(pack(self.field, identity(len(free))))
        return columns._take(np.argsort(np.append(pivots, free)))._transpose()

    @abstractmethod
    def _rref(self, budget: Budget) -> tuple[Self, Array]:
        """Return the reduced echelon form, zero rows last, and its pivot columns."""

    @abstractmethod
    def _rank(self, budget: Budget) -> int: ...

    @abstractmethod
    def _take(self, rows: Array) -> Self: ...

    @abstractmethod
    def _select(self, columns: Array) -> Self: ...

    @abstractmethod
    def _above(self, other: Self) -> Self: ...

    @abstractmethod
    def _beside(self, other: Self) -> Self: ...

    @abstractmethod
    def _transpose(self) -> Self: ...

    @abstractmethod
    def _negate(self) -> Self: ...


class _Words(PackedMatrix):
    """Over a field whose elements fit a machine word."""

    __slots__ = ("_dense",)

    def __init__(self, field: Field, dense: Dense) -> None:
        self._field, self._dense = field, dense

    @property
    def shape(self) -> tuple[int, int]:
        return self._dense.shape

    @property
    def nbytes(self) -> int:
        return self._dense.words.nbytes

    def toarray(self) -> Array:
        return self._dense.to_array()

    def __reduce__(self) -> tuple[Any, ...]:
        # The entries, and not the words, so that a pickle does not depend on the layout.
        return pack, (self.field, self._to_matrix())

    def _equals(self, other: _Words) -> bool:
        return np.array_equal(self._dense.words, other._dense.words)

    def _to_matrix(self) -> Matrix:
        return Matrix(self.shape[1], *self._dense.to_compressed_rows())

    def _to_result(self) -> Matrix:
        return Matrix._from_packed(self._dense)

    def _null_space(self, budget: Budget) -> _Words:
        return _Words(self.field, self._dense.null_space(budget))

    def _rref(self, budget: Budget) -> tuple[_Words, Array]:
        form, pivots = self._dense.rref(budget)
        return _Words(self.field, form), pivots

    def _rank(self, budget: Budget) -> int:
        return self._dense.rank(budget)

    def _take(self, rows: Array) -> _Words:
        result = self._dense.zeros(len(rows), self.shape[1])
        result.words[:] = self._dense.words[rows]
        return _Words(self.field, result)

    def _select(self, columns: Array) -> _Words:
        result = self._dense.zeros(self.shape[0], len(columns))
        result.fill_columns(0, self._dense, columns)
        return _Words(self.field, result)

    def _above(self, other: _Words) -> _Words:
        result = self._dense.zeros(self.shape[0] + other.shape[0], self.shape[1])
        np.concatenate([self._dense.words, other._dense.words], out=result.words)
        return _Words(self.field, result)

    def _beside(self, other: _Words) -> _Words:
        m, n = self.shape
        result = self._dense.zeros(m, n + other.shape[1])
        result.fill_columns(0, self._dense, np.arange(n))
        result.fill_columns(n, other._dense, np.arange(other.shape[1]))
        return _Words(self.field, result)

    def _transpose(self) -> _Words:
        return _Words(self.field, self._dense.transposed())

    def _negate(self) -> _Words:
        return _Words(self.field, self._dense.negated())


class _Numbers(PackedMatrix):
    """Over Q or a prime past 2^63, where python-flint eliminates."""

    __slots__ = ("_matrix",)

    def __init__(self, field: Field, residues: Matrix) -> None:
        self._field, self._matrix = field, residues

    @property
    def shape(self) -> tuple[int, int]:
        return self._matrix.shape

    @property
    def nbytes(self) -> int:
        matrix = self._matrix
        return matrix._indptr.nbytes + matrix._indices.nbytes + matrix._data.nbytes

    def toarray(self) -> Array:
        return self._matrix.toarray()

    def __reduce__(self) -> tuple[Any, ...]:
        return pack, (self.field, self._matrix)

    def _equals(self, other: _Numbers) -> bool:
        return self._matrix == other._matrix

    def _to_matrix(self) -> Matrix:
        return self._matrix

    def _rref(self, budget: Budget) -> tuple[_Numbers, Array]:
        if not self._matrix.nnz:
            return self, np.zeros(0, np.int32)
        budget.check()
        rows, rank = flint_rref(self._matrix, self.field._order)
        firsts = rows._indptr[:rank]
        pivots, denominator = rows._indices[firsts], int(rows._data[0])
        if denominator != 1:  # over Q, every pivot is the common denominator
            rows = rows._with_data(-rows._data) if denominator < 0 else rows
            rows = rows._over(integers([abs(denominator)] * self.shape[0]))
        return _Numbers(self.field, rows), pivots

    def _rank(self, budget: Budget) -> int:
        budget.check()
        return flint_rank(self._matrix, self.field._order) if self._matrix.nnz else 0

    def _take(self, rows: Array) -> _Numbers:
        return _Numbers(self.field, self._matrix._take(rows))

    def _select(self, columns: Array) -> _Numbers:
        return _Numbers(self.field, self._matrix._select(columns))

    def _above(self, other: _Numbers) -> _Numbers:
        return _Numbers(self.field, Matrix._stack([self._matrix, other._matrix]))

    def _beside(self, other: _Numbers) -> _Numbers:
        return self._transpose()._above(other._transpose())._transpose()

    def _transpose(self) -> _Numbers:
        return _Numbers(self.field, self._matrix._transpose())

    def _negate(self) -> _Numbers:
        return _Numbers(self.field, negated(self._matrix, self.field))


def identity(n: int) -> Matrix:
    return Matrix(n, np.arange(n + 1), np.arange(n), np.ones(n, np.int64))


def negated(matrix: Matrix, field: Field) -> Matrix:
    arrays = matrix._indptr, matrix._indices, -matrix._data, matrix._denominators
    return field._residues(Matrix(matrix.shape[1], *arrays))


def native_scalars(field: Field) -> Scalars | None:
    return field._native


def is_integer_array(source: Any) -> bool:
    """Say whether C can read this matrix as it is, but for its byte order."""
    return (
        isinstance(source, np.ndarray)
        and source.ndim == 2
        and source.dtype.kind in "biu"
        and max(source.shape) <= MAX_SIDE
        and not hasattr(source, "mask")
    )


def small_rank(source: Any) -> int:
    """Return the rank of a small packed matrix with no set-up at all, and else -1."""
    return source._dense.small_rank() if type(source) is _Words else -1


def is_packed_over(field: Field, source: Any) -> bool:
    """Say whether a Matrix is a dense result that is still packed over this field."""
    dense = source._dense if isinstance(source, Matrix) else None
    return dense is not None and dense.scalars is field._native


def check_packed_over(field: Field, source: Any) -> None:
    if isinstance(source, PackedMatrix) and source.field != field:
        raise InputError(f"the matrix is packed over {source.field}, not over {field}")


def pack(field: Field, source: Any) -> PackedMatrix:
    """Pack anything that is a matrix. Over Q the result is for use inside the package alone."""
    if isinstance(source, PackedMatrix):
        check_packed_over(field, source)
        return source
    if is_packed_over(field, source):
        return _Words(field, source._dense)
    scalars = native_scalars(field)
    if scalars is None:
        return _Numbers(field, field._residues(as_matrix(source)))
    if is_integer_array(source):
        dense = Dense(scalars, *source.shape)
        array = source if source.dtype.isnative else source.astype(source.dtype.newbyteorder())
        if dense.fill_from_array(array):
            return _Words(field, dense)
    matrix = as_matrix(source)
    dense = Dense(scalars, *matrix.shape)
    whole = matrix._denominators is None and matrix._data.dtype != object
    if not (whole and dense.fill_from_integers(matrix)):
        dense.fill_from_integers(field._residues(matrix))  # or names the entry that is no element
    return _Words(field, dense)
