"""A prime so large that a rational matroid of small depth is the same modulo it."""

import itertools
import math

import numpy as np

from bdcore._errors import UnsupportedError
from bdcore._native import forests
from bdcore.decomposition._circuits import tree_numbers
from bdcore.decomposition._forest import levels
from bdcore.linalg import GF, Array, Matrix

MAX_PRIME_BITS = 4096


def finite_image(rows: Matrix, parents: Array) -> tuple[Matrix, GF]:
    """Return integer rows and a prime field over which they have the matroid of rational `rows`.

    `parents` is a forest for the rows. Columns that are dependent over Q stay so modulo p. A
    circuit modulo p lies under one tree, and has at most 2^h elements if that tree has height h.
    Were it independent over Q, p would divide a non-zero minor of that many columns. So any prime
    above Hadamard's bound on such minors serves.
    """
    columns = rows._transpose()._primitive()
    level, tree = levels(parents), tree_numbers(parents)
    heights = np.zeros(len(parents), np.int64)
    np.maximum.at(heights, tree, level)
    squares: dict[int, list[int]] = {}
    lowest = forests.deepest_rows(rows, level)
    for row, column in zip(lowest.tolist(), columns._dicts(), strict=True):
        if column:
            squares.setdefault(int(tree[row]), []).append(sum(a * a for a in column.values()))
    bound = 1
    for number, size in enumerate(np.bincount(tree).tolist()):
        largest = sorted(squares[number], reverse=True)[: min(size, 1 << int(heights[number]))]
        if (bits := sum(map(math.log2, largest)) / 2) > MAX_PRIME_BITS:
            raise UnsupportedError(
                f"the prime would need {bits:.0f} bits, and the limit is {MAX_PRIME_BITS}:"
                " call finite_image on a shallower decomposition"
            )
        bound = max(bound, math.isqrt(math.prod(largest)))
    return columns._transpose(), GF(_prime_above(bound))


def _prime_above(bound: int) -> int:
    """Past a word, take k * 2^n + 1 with a small k, whose primality is quick to prove."""
    import flint

    step = 1 if bound < 1 << 62 else 1 << bound.bit_length()
    candidates = itertools.count(max(bound, step) + 1, step)
    return next(p for p in candidates if flint.fmpz(p).is_probable_prime())
