"""What users call a matrix, as a dense array of integers or as exact entries."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from bdcore._errors import InputError
from bdcore.linalg import _sage
from bdcore.linalg._frames import unlabelled
from bdcore.linalg._graphs import incidences, is_graph
from bdcore.linalg._numbers import Array, Entries, exact, integers

MAX_SIDE = 2**31 - 2


def plain(source: Any) -> Array | Entries:
    """Convert nested lists, a graph, or a matrix of NumPy, SciPy, python-flint or Sage."""
    if is_graph(source):
        return incidences(source.edges(), source.nodes)
    source = _sage.representation(source)[0]
    if _sage.is_sage(source, "matrix"):
        shape = int(source.nrows()), int(source.ncols())
        _check_shape(shape)
        return shape, *_sage.entries(source)
    if hasattr(source, "tocoo"):
        _check_shape(source.shape)
        entries = source.tocoo()
        return exact_entries(entries.shape, entries.row, entries.col, entries.data)
    if hasattr(source, "nrows") and hasattr(source, "entries"):
        flat = np.array([exact(value) for value in source.entries()], dtype=object)
        return _from_array(flat.reshape(source.nrows(), source.ncols()))
    refuse_masked(source)
    if hasattr(source, "__array__"):
        return _from_array(np.asarray(source))
    return _from_array(_nested_array(source))


def refuse_masked(source: Any) -> None:
    masks = sys.modules.get("numpy.ma")  # slow to import, and loaded if there is such an array
    if masks and isinstance(source, masks.MaskedArray) and masks.is_masked(source):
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


def _from_array(array: Array) -> Array | Entries:
    _check_shape(array.shape)
    if array.dtype.kind in "biu":
        return array
    if array.dtype == object and set(map(type, array.flat)) <= {int}:
        return integers(array)
    rows, columns = np.nonzero(
        array != 0 if array.dtype.kind == "f" else np.ones(array.shape, bool)
    )
    return exact_entries(array.shape, rows, columns, array[rows, columns])


def exact_entries(shape: Any, rows: Array, columns: Array, values: Array) -> Entries:
    if values.dtype.kind == "b":  # a place that is given as true twice is still just true
        places = np.unique(np.stack([rows, columns])[:, values], axis=1)
        return shape, places[0], places[1], np.ones(places.shape[1], np.int64)
    if values.dtype.kind in "iu":
        return shape, rows, columns, values
    if values.dtype.kind == "f":
        # Below this size a whole float is its own shortest decimal.
        whole = 2.0 ** min(np.finfo(values.dtype).nmant, 60)
        if (abs(values) <= whole).all() and (values == np.rint(values)).all():
            return shape, rows, columns, values.astype(np.int64)
    numbers = []
    for k, value in enumerate(values):
        try:
            numbers.append(exact(value))
        except InputError as error:
            raise InputError(f"row {rows[k]}, column {columns[k]}: {error}") from None
    return shape, rows, columns, numbers
