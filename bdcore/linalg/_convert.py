"""The border: anything that users call a matrix becomes a Matrix, or a clear error."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bdcore._errors import InputError
from bdcore.linalg import _sage
from bdcore.linalg._frames import unlabelled
from bdcore.linalg._graphs import incidence_matrix, is_graph
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array, exact, integers

MAX_SIDE = 2**31 - 2


def as_matrix(source: Any) -> Matrix:
    """Convert nested lists, a NumPy or SciPy array, a data frame or a python-flint matrix.

    An object with a `_standard_matrix` method, such as a Program, stands for that matrix.
    """
    if isinstance(source, Matrix):
        return source
    source = unlabelled(source)  # first, since a frame has an attribute for each of its columns
    if hasattr(source, "_standard_matrix"):
        return as_matrix(source._standard_matrix())
    if is_graph(source):
        return incidence_matrix(source.edges(), source.nodes)
    source = _sage.representation(source)[0]
    if _sage.is_sage(source, "matrix"):
        shape = int(source.nrows()), int(source.ncols())
        _check_shape(shape)
        return Matrix._from_entries(shape, *_sage.entries(source))
    if hasattr(source, "tocoo"):
        _check_shape(source.shape)
        entries = source.tocoo()
        return _from_values(entries.shape, entries.row, entries.col, entries.data)
    if hasattr(source, "nrows") and hasattr(source, "entries"):
        flat = np.array([exact(value) for value in source.entries()], dtype=object)
        return _from_array(flat.reshape(source.nrows(), source.ncols()))
    refuse_masked(source)
    if hasattr(source, "__array__"):
        return _from_array(np.asarray(source))
    return _from_array(_nested_array(source))


def refuse_masked(source: Any) -> None:
    if isinstance(source, np.ma.MaskedArray) and np.ma.is_masked(source):
        raise InputError("the array has masked entries: fill them first")


def _is_list(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 1
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def _nested_array(rows: Any) -> Array:
    if not _is_list(rows):
        hint = "; read a file with bdcore.read" if isinstance(rows, str) else ""
        raise InputError(f"expected a matrix, not a {type(rows).__name__}{hint}")
    rows = [row if type(row) is list else unlabelled(row) for row in rows]
    for i, row in enumerate(rows):
        if not _is_list(row):
            raise InputError(f"row {i} is {row!r:.40}, not a list of numbers")
        if len(row) != len(rows[0]):
            raise InputError(
                f"ragged rows: row {i} has {len(row)} entries, row 0 has {len(rows[0])}"
            )
    shape = len(rows), len(rows[0]) if rows else 0
    flat = np.fromiter((value for row in rows for value in row), object, shape[0] * shape[1])
    return flat.reshape(shape)


def _check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) != 2:
        raise InputError(f"a matrix has two dimensions, and this array has {len(shape)}")
    if max(shape) > MAX_SIDE:
        raise InputError(f"a matrix has at most {MAX_SIDE} rows or columns, not {max(shape)}")


def _from_array(array: Array) -> Matrix:
    _check_shape(array.shape)
    if array.dtype.kind in "biu":
        return Matrix._from_dense(array)
    if array.dtype == object and set(map(type, array.flat)) <= {int}:
        return Matrix._from_dense(integers(array))
    rows, columns = np.nonzero(
        array != 0 if array.dtype.kind == "f" else np.ones(array.shape, bool)
    )
    return _from_values(array.shape, rows, columns, array[rows, columns])


def _from_values(shape: Any, rows: Array, columns: Array, values: Array) -> Matrix:
    if values.dtype.kind == "b":  # a place that is given as true twice is still just true
        counts = Matrix._from_entries(shape, rows, columns, values)
        return counts._with_data(np.ones(counts.nnz, np.int64))
    if values.dtype.kind in "iu":
        return Matrix._from_entries(shape, rows, columns, values)
    if values.dtype.kind == "f":
        # Below this size a whole float is its own shortest decimal.
        whole = 2.0 ** min(np.finfo(values.dtype).nmant, 60)
        if (abs(values) <= whole).all() and (values == np.rint(values)).all():
            return Matrix._from_entries(shape, rows, columns, values.astype(np.int64))
    numbers = []
    for k, value in enumerate(values):
        try:
            numbers.append(exact(value))
        except InputError as error:
            raise InputError(f"row {rows[k]}, column {columns[k]}: {error}") from None
    return Matrix._from_entries(shape, rows, columns, numbers)
