"""The data frames and series of pandas and polars, as arrays. Neither library is imported."""

from typing import Any

import numpy as np

from bdcore.linalg._numbers import Array


def is_frame(source: Any) -> bool:
    """Say whether this is a data frame or a series, or of a class derived from one."""
    return any(
        base.__name__ in ("DataFrame", "Series")
        and base.__module__.partition(".")[0] in ("pandas", "polars")
        for base in type(source).__mro__
    )


def unlabelled(source: Any) -> Any:
    """Return the values of a frame or a series, in their order. Anything else is left as it is.

    Iterating over a frame gives its labels or its columns, and its own conversion to an array
    rounds integers where another column has floats.
    """
    if not is_frame(source):
        return source
    if len(source.shape) == 1:
        return _column(source)
    if hasattr(source, "iloc"):
        if len(kinds := set(source.dtypes)) == 1 and isinstance(kinds.pop(), np.dtype):
            return source.to_numpy()
        columns = [_column(series) for _, series in source.items()]
    else:
        columns = [_column(series) for series in source.get_columns()]
    kinds = {column.dtype for column in columns}
    array = np.empty(source.shape, kinds.pop() if len(kinds) == 1 else object)
    for j, column in enumerate(columns):
        array[:, j] = _objects(column) if array.dtype == object else column
    return array


def _column(series: Any) -> Array:
    if hasattr(series, "iloc") or series.dtype.is_float():
        return np.asarray(series.to_numpy())
    return np.fromiter(series.to_list(), object, len(series))  # polars has integers of 128 bits


def _objects(column: Array) -> Array:
    """Keep NumPy's own scalars where Python's would differ: a narrow float's shortest decimal."""
    if column.dtype.kind in "biuO":
        return column.astype(object)
    return np.fromiter(column, object, len(column))
