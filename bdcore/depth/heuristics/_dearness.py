"""What a dissection of the pattern should pay to tear each column.

The pattern overrates columns that are dependent on the rows of a cut, and knows nothing of the
entries that clearing a column makes. These guesses steer the search; no bound rests on them.
"""

from __future__ import annotations

import math

import numpy as np

from bdcore._native.pattern import LEVEL, NEVER_TORN
from bdcore._native.structure import column_lengths
from bdcore.linalg import Array, Matrix

_SHORTEST_TWIN, _SAMPLED_ROWS = 8, 4
_LEAST_TWIN_SHARE = 0.05  # of the entries
_BITS_PER_LEVEL = 8
_SHARES_OF_ROOM = (1 / 3, 0)  # that one torn column may take up, since several add up on a path


def with_twins_merged(rows: Matrix) -> Array | None:
    """Let long columns with nearly the same rows share one level, or return None if few do.

    Two columns agree on the first of their rows in a random order as often as they overlap.
    """
    lengths = column_lengths(rows)
    long = np.flatnonzero(lengths >= _SHORTEST_TWIN)
    if len(long) < 2:
        return None
    columns = rows._select(long)._transpose()
    signature = np.zeros(len(long), np.int64)
    for places in np.random.default_rng(0).integers(1 << 60, size=(_SAMPLED_ROWS, rows.shape[0])):
        signature += np.minimum.reduceat(places[columns._indices], columns._indptr[:-1])
    _, family, sizes = np.unique(signature, return_inverse=True, return_counts=True)
    if lengths[long] @ (1 - 1 / sizes[family]) < _LEAST_TWIN_SHARE * rows.nnz:
        return None
    dearness = np.full(rows.shape[1], LEVEL, np.uint8)
    dearness[long] = np.ceil(LEVEL / sizes[family])
    return dearness


def with_cheap(linking: Array, share: float) -> Array:
    """Let each linking column cost a share of a level."""
    return np.where(linking, math.ceil(share * LEVEL), LEVEL).astype(np.uint8)


def for_small_entries(rows: Matrix, max_entry: int) -> list[Array]:
    """Return ever more careful choices for integer rows; none if all columns are harmless.

    Clearing a column multiplies rows by its entries over their gcd, and the room for that is what
    the longest entry of those rows leaves of `max_entry`.
    """
    columns = rows._transpose()
    used = np.flatnonzero(np.diff(columns._indptr))
    starts, sizes = columns._indptr[used], np.abs(columns._data)
    growth = _bits(np.maximum.reduceat(sizes, starts) // np.gcd.reduceat(sizes, starts))
    row_bits = _bits(np.maximum.reduceat(np.abs(rows._data), rows._indptr[:-1]))
    room = math.log2(max_entry) - np.maximum.reduceat(row_bits[columns._indices], starts)
    dear = np.minimum(LEVEL * (1 + growth / _BITS_PER_LEVEL), NEVER_TORN - 1)
    choices = [np.full(rows.shape[1], LEVEL, np.uint8)]
    for share in _SHARES_OF_ROOM:
        dearness = choices[0].copy()
        dearness[used] = np.where((room < 0) | (growth > share * room), NEVER_TORN, dear)
        dearness[np.diff(columns._indptr) < 2] = LEVEL
        if not np.array_equal(dearness, choices[-1]):
            choices.append(dearness)
    return choices[1:]


def _bits(sizes: Array) -> Array:
    if sizes.dtype == object:
        return np.array([math.log2(size) for size in sizes.tolist()])
    return np.asarray(np.log2(sizes))
