"""The paper's measure of the size of a matrix's entries."""

from typing import Any

import numpy as np

from bdcore.linalg._matrix import as_matrix


def entry_complexity(matrix: Any) -> int:
    """Return the most bits that any entry takes: ⌈log2(|p|+1)⌉ + ⌈log2(q+1)⌉ for p/q.

    Fractions are in lowest terms, so 0 takes one bit and 1 takes two. A matrix with no entries
    has complexity 0.

    >>> entry_complexity([[1, -5], [0, 0.75]])
    5
    """
    exact = as_matrix(matrix)
    if not all(exact.shape):
        return 0
    if exact._denominators is None:
        return exact._largest().bit_length() + 1
    below = exact._denominators[exact._row_of()]
    common = np.gcd(exact._data, below)
    pairs = zip((exact._data // common).tolist(), (below // common).tolist(), strict=True)
    return int(max(p.bit_length() + q.bit_length() for p, q in pairs))
