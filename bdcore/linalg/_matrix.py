"""The exact sparse matrix that every layer passes to the next."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain, pairwise
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from bdcore._native.big import Euclid
from bdcore._native.dense import Dense
from bdcore.linalg._frames import unlabelled
from bdcore.linalg._numbers import Array, Number, integers, largest, simplest, text, times
from bdcore.linalg._plain import plain


def offsets(lengths: Sequence[int] | Array) -> Array:
    """Return 0 and the running sums of `lengths`."""
    result = np.zeros(len(lengths) + 1, dtype=np.int64)
    np.cumsum(lengths, out=result[1:])
    return result


def _frozen(values: Any, dtype: Any) -> Array:
    array = np.ascontiguousarray(values, dtype=dtype).view()
    array.flags.writeable = False
    return array


class Matrix:
    """An immutable matrix of integers or fractions of any size.

    `Matrix(A)` takes all that bdcore calls a matrix: nested lists, a NumPy or SciPy array, a data
    frame, a matrix of python-flint or Sage, a graph for its signed incidence matrix, or a Program
    for its standard form. A float means its shortest decimal. Only the non-zeros are stored. Use
    `shape`, `nnz`, `tolist()`, `entries()`, `matrix[i, j]` and `numpy.asarray(matrix)`, which are
    all exact.

    >>> Matrix([[1, 0.5], [0, 3]])
    Matrix(2 x 2, 3 non-zeros)
      1 1/2
      0   3
    >>> matrix = Matrix([[0, 7], [0, 0]])
    >>> list(matrix.entries()), matrix.tolist(), matrix.toarray().shape
    ([(0, 1, 7)], [[0, 7], [0, 0]], (2, 2))
    """

    # The layout is compressed rows: int64 `_indptr`, int32 `_indices` rising within a row, and
    # non-zero numerators `_data`, as int64 or as Python ints. Row i is divided by
    # `_denominators[i]`, the least that serves; None means all ones. Names with an underscore
    # are for the whole package and not for users. The constructor trusts a layout.
    # A dense result over a finite field stays packed in `_dense`, and gets its arrays on first use.
    __slots__ = ("_columns", "_data", "_denominators", "_dense", "_indices", "_indptr")

    @overload
    def __init__(self, A: Any) -> None: ...

    @overload
    def __init__(
        self,
        columns: int,
        indptr: Array,
        indices: Array,
        data: Array,
        denominators: Array | None = None,
    ) -> None: ...

    def __init__(self, A: Any = None, *layout: Any, **named: Any) -> None:  # type: ignore[misc]
        if layout or named:
            self._lay_out(*(layout if A is None else (A, *layout)), **named)
            return
        built = A if isinstance(A, Matrix) else Matrix._from_source(A)
        self._lay_out(*built._layout())

    def _lay_out(
        self,
        columns: int,
        indptr: Array,
        indices: Array,
        data: Array,
        denominators: Array | None = None,
    ) -> None:
        self._columns = int(columns)
        self._indptr = _frozen(indptr, np.int64)
        self._indices = _frozen(indices, np.int32)
        self._data = _frozen(data, object if data.dtype == object else np.int64)
        self._denominators = None
        self._dense: Dense | None = None
        if denominators is not None and (denominators != 1).any():
            self._denominators = _frozen(integers(denominators), None)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return self._dense.shape if self._dense else (len(self._indptr) - 1, self._columns)

    @property
    def nnz(self) -> int:
        """The number of non-zero entries."""
        return int(self._dense.row_starts()[-1]) if self._dense else len(self._data)

    def entries(self) -> Iterator[tuple[int, int, Number]]:
        """Yield (row, column, value) for each non-zero entry, row by row."""
        return zip(self._row_of().tolist(), self._indices.tolist(), self._values(), strict=True)

    def tolist(self) -> list[list[Number]]:
        """Return the rows as lists of `int` and `Fraction`."""
        return self.toarray().tolist()  # type: ignore[no-any-return]

    def toarray(self) -> Array:
        """Return a dense array: int64 where that is exact, or else Python numbers."""
        if self._dense:
            return self._dense.to_array()
        data = self._data if self._denominators is None else np.array(self._values(), dtype=object)
        dense = np.zeros(self.shape, dtype=data.dtype)
        dense[self._row_of(), self._indices] = data
        return dense

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self.toarray(), dtype=dtype)

    def __getitem__(self, position: tuple[int, int]) -> Number:
        i, j = (range(size)[k] for size, k in zip(self.shape, position, strict=True))
        if self._dense:
            return self._dense.entry(i, j)
        value: Number = self._take([i])._dicts()[0].get(j, 0)
        return value

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Matrix):
            return NotImplemented
        return (
            self.shape == other.shape
            and np.array_equal(self._indptr, other._indptr)
            and np.array_equal(self._indices, other._indices)
            and np.array_equal(self._data, other._data)
            and np.array_equal(self._row_denominators(), other._row_denominators())
        )

    def __hash__(self) -> int:
        return hash((self.shape, self._indices.tobytes()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Matrix, self._layout()

    def __repr__(self) -> str:
        m, n = self.shape
        title = f"Matrix({m} x {n}, {self.nnz} non-zeros)"
        if not (0 < m <= 20 and 0 < n <= 20):
            return title
        cells = [[text(value) for value in row] for row in self.tolist()]
        width = max(len(cell) for row in cells for cell in row)
        return "\n".join([title, *(" ".join(cell.rjust(width) for cell in row) for row in cells)])

    if not TYPE_CHECKING:  # which would take this to mean that every name exists

        def __getattr__(self, name: str) -> Array:
            if name not in ("_indptr", "_indices", "_data"):
                raise AttributeError(f"'Matrix' object has no attribute {name!r}")
            rows = Matrix(self._columns, *self._dense.to_compressed_rows())
            self._indptr, self._indices, self._data = rows._indptr, rows._indices, rows._data
            return getattr(rows, name)

    def _layout(self) -> tuple[int, Array, Array, Array, Array | None]:
        return self._columns, self._indptr, self._indices, self._data, self._denominators

    @staticmethod
    def _from_source(source: Any) -> Matrix:
        """Convert. An object with a `_standard_matrix` method stands for that matrix."""
        source = unlabelled(source)  # first, since a frame has an attribute for each of its columns
        if hasattr(source, "_standard_matrix"):
            matrix: Matrix = source._standard_matrix()
            return matrix
        found = plain(source)
        if isinstance(found, tuple):
            return Matrix._from_entries(*found)
        return Matrix._from_dense(found)

    @staticmethod
    def _from_packed(dense: Dense) -> Matrix:
        matrix = object.__new__(Matrix)
        matrix._columns, matrix._denominators, matrix._dense = dense.shape[1], None, dense
        return matrix

    @staticmethod
    def _from_dense(array: Array) -> Matrix:
        """Build from a two-dimensional array of integers."""
        present = array != 0
        indices = np.broadcast_to(np.arange(array.shape[1], dtype=np.int32), array.shape)[present]
        indptr = offsets(np.count_nonzero(present, axis=1))
        return Matrix(array.shape[1], indptr, indices, integers(array[present]))

    @staticmethod
    def _from_dicts(rows: Sequence[Mapping[int, Number]], columns: int) -> Matrix:
        """Build from one {column: value} for each row."""
        lengths = [len(row) for row in rows]
        indices = np.fromiter(chain.from_iterable(rows), np.int32, sum(lengths))
        values = list(chain.from_iterable(row.values() for row in rows))
        row_of = np.repeat(np.arange(len(rows)), lengths)
        return Matrix._from_entries((len(rows), columns), row_of, indices, values)

    @staticmethod
    def _from_entries(
        shape: tuple[int, int],
        rows: Sequence[int] | Array,
        columns: Sequence[int] | Array,
        values: Sequence[Number] | Array,
        denominators: Array | None = None,
    ) -> Matrix:
        """Build from entries in any order, each over its own denominator. Repeats add up.

        With `denominators` (positive), or as an array, `values` are integers.
        """
        if not isinstance(values, np.ndarray) and set(map(type, values)) - {int}:
            denominators = integers([value.denominator for value in values])
            values = [value.numerator for value in values]
        data = integers(values)  # type: ignore[arg-type]
        place = np.asarray(rows, np.int64) * shape[1] + np.asarray(columns, np.int64)
        if (place[1:] < place[:-1]).any():
            order = np.argsort(place, kind="stable")
            place, data = place[order], data[order]
            denominators = None if denominators is None else denominators[order]
        common = None
        if denominators is not None and len(data):
            row_of = place // shape[1]
            common = np.ones(shape[0], dtype=object)
            fractional = denominators != 1
            pairs = zip(row_of[fractional].tolist(), denominators[fractional].tolist(), strict=True)
            for i, denominator in set(pairs):
                common[i] = math.lcm(common[i], denominator)
            common = integers(common)
            data = times(data, common[row_of] // denominators)
        if (place[1:] == place[:-1]).any():
            place, starts = np.unique(place, return_index=True)
            data = integers(np.add.reduceat(data.astype(object), starts))
        present = data != 0
        row_of, indices = np.divmod(place[present], max(shape[1], 1))
        indptr = offsets(np.bincount(row_of, minlength=shape[0]))
        matrix = Matrix(shape[1], indptr, indices, data[present])
        return matrix if common is None else matrix._over(common)

    @staticmethod
    def _stack(parts: Sequence[Matrix]) -> Matrix:
        """Put matrices of equal width one above the other."""
        return Matrix(
            parts[0]._columns,
            offsets(np.concatenate([part._lengths() for part in parts])),
            np.concatenate([part._indices for part in parts]),
            np.concatenate([part._data for part in parts]),
            np.concatenate([part._row_denominators() for part in parts]),
        )

    def _lengths(self) -> Array:
        return np.diff(self._indptr)

    def _row_of(self) -> Array:
        """Return the row of each stored entry."""
        return np.repeat(np.arange(self.shape[0], dtype=np.int32), self._lengths())

    def _row_denominators(self) -> Array:
        return (
            np.ones(self.shape[0], np.int64) if self._denominators is None else self._denominators
        )

    def _values(self) -> list[Number]:
        """Return the exact value of each stored entry."""
        values: list[Number] = self._data.tolist()
        if self._denominators is None:
            return values
        below = self._denominators[self._row_of()].tolist()
        return [
            a if b == 1 else simplest(Fraction(a, b)) for a, b in zip(values, below, strict=True)
        ]

    def _dicts(self) -> list[dict[int, Any]]:
        """Return one {column: value} for each row."""
        indices, values = self._indices.tolist(), self._values()
        return [
            dict(zip(indices[start:end], values[start:end], strict=True))
            for start, end in pairwise(self._indptr.tolist())
        ]

    def _largest(self) -> int:
        """Return the greatest absolute numerator."""
        return largest(self._data)

    def _contents(self) -> Array:
        """Return the gcd of each row's numerators, 0 for a zero row."""
        contents = np.zeros(self.shape[0], dtype=self._data.dtype)
        lengths = self._lengths()
        if self._data.dtype == object:
            euclid, values = Euclid(), self._data.tolist()
            contents[:] = [euclid.content(values[a:b]) for a, b in pairwise(self._indptr.tolist())]
        elif self.nnz > 64 * self.shape[0] and lengths.min() >= 32:
            # In long rows, the first few entries usually settle it.
            heads = self._data[self._indptr[:-1, None] + np.arange(32)]
            contents = abs(np.gcd.reduce(heads, axis=1))
            for i in np.flatnonzero(contents > 1):
                contents[i] = np.gcd.reduce(self._data[self._indptr[i] : self._indptr[i + 1]])
        elif self.nnz:
            contents[lengths > 0] = abs(np.gcd.reduceat(self._data, self._indptr[:-1][lengths > 0]))
        return contents

    def _with_data(self, data: Array) -> Matrix:
        """Return the integer matrix with these values in the stored places, zeros dropped."""
        present = data != 0
        if present.all():
            return Matrix(self._columns, self._indptr, self._indices, data)
        indptr = self._indptr - np.searchsorted(np.flatnonzero(~present), self._indptr)
        return Matrix(self._columns, indptr, self._indices[present], data[present])

    def _numerators(self) -> Matrix:
        """Return the integer matrix with each row times its denominator."""
        return Matrix(self._columns, self._indptr, self._indices, self._data)

    def _primitive(self) -> Matrix:
        """Return the integer matrix with each row scaled to a gcd of one."""
        contents = self._contents()
        if (contents <= 1).all():
            return self._numerators()
        return self._with_data(self._quotients(contents))

    def _quotients(self, divisors: Array) -> Array:
        """Return the numerators, each over the divisor of its row."""
        below = divisors[self._row_of()]
        data = self._data.astype(np.result_type(self._data, below))
        return integers(np.floor_divide(data, below, out=data, where=below != 1))

    def _over(self, denominators: Array) -> Matrix:
        """Return the numerators of each row over a positive denominator, in lowest terms."""
        common = np.gcd(self._contents(), denominators)
        data = self._quotients(common)
        return Matrix(self._columns, self._indptr, self._indices, data, denominators // common)

    def _over_one_denominator(self) -> tuple[Matrix, int]:
        """Return the least integer multiple of the matrix, and the factor."""
        below = self._row_denominators().tolist()
        common = math.lcm(*below)
        factors = integers([common // denominator for denominator in below])
        return self._with_data(times(self._data, factors[self._row_of()])), common

    def _take(self, rows: Sequence[int] | Array) -> Matrix:
        """Return the given rows, in the given order."""
        rows = np.asarray(rows, dtype=np.int64)
        starts = self._indptr[rows]
        lengths = self._indptr[rows + 1] - starts
        indptr = offsets(lengths)
        source = np.arange(indptr[-1]) + np.repeat(starts - indptr[:-1], lengths)
        below = None if self._denominators is None else self._denominators[rows]
        return Matrix(self._columns, indptr, self._indices[source], self._data[source], below)

    def _replaced(self, rows: Sequence[int] | Array, others: Matrix) -> Matrix:
        """Return the matrix with some of its rows replaced by those of another."""
        source = np.arange(self.shape[0])
        source[np.asarray(rows, dtype=np.int64)] = self.shape[0] + np.arange(len(rows))
        return Matrix._stack([self, others])._take(source)

    def _select(self, columns: Sequence[int] | Array) -> Matrix:
        """Return the given distinct columns, in the given order."""
        target = np.full(self._columns, -1, dtype=np.int32)
        target[np.asarray(columns, dtype=np.int64)] = np.arange(len(columns))
        indices = target[self._indices]
        kept = indices >= 0
        indptr, indices, data = offsets(kept)[self._indptr], indices[kept], self._data[kept]
        if (np.diff(columns) < 0).any():
            order = np.argsort(self._row_of()[kept].astype(np.int64) * len(columns) + indices)
            indices, data = indices[order], data[order]
        matrix = Matrix(len(columns), indptr, indices, data)
        return matrix if self._denominators is None else matrix._over(self._denominators)

    def _transpose(self) -> Matrix:
        m, n = self.shape
        row_of = self._row_of()
        if self._denominators is not None:
            below = self._denominators[row_of]
            return Matrix._from_entries((n, m), self._indices, row_of, self._data, below)
        order = np.argsort(self._indices, kind="stable")
        indptr = offsets(np.bincount(self._indices, minlength=n))
        return Matrix(m, indptr, row_of[order], self._data[order])


def as_matrix(source: Any) -> Matrix:
    """The border: anything that users call a matrix becomes a Matrix, or a clear error."""
    return source if isinstance(source, Matrix) else Matrix._from_source(source)
