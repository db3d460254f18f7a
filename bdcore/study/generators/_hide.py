"""Unimodular row operations, which hide a structure and keep the matroid over every field."""

import numpy as np

from bdcore._errors import InputError
from bdcore._options import one_of
from bdcore.linalg import Array, Matrix, guarded
from bdcore.study.generators._draws import Draws

HIDES = ("none", "mild", "dense")
MILD_ROUNDS = 3
MOST_DENSE_ENTRIES = 1 << 27


def disguise(matrix: Matrix, hide: str, seed: int, shuffle: bool = True) -> Matrix:
    """Shuffle the columns, in the same way for every `hide`, then shuffle and mix the rows."""
    one_of("hide", hide, HIDES)
    m, n = matrix.shape
    draws = Draws(seed, "rows")
    if shuffle:
        matrix = matrix._select(Draws(seed, "columns").permutation(n))._take(draws.permutation(m))
    if hide == "none" or m < 2:
        return matrix
    if hide == "dense":
        return _mix_all(matrix, draws)
    for _ in range(MILD_ROUNDS):
        matrix = _add_earlier_rows(matrix, draws)._take(draws.permutation(m))
    return matrix


def _add_earlier_rows(matrix: Matrix, draws: Draws) -> Matrix:
    """Add to each row but the first an earlier one, or subtract it."""
    import scipy.sparse

    m, n = matrix.shape
    later = np.arange(1, m)
    signs = 2 * draws.between(0, 1, m - 1) - 1
    step = scipy.sparse.csr_array((signs, (later, draws.below(later))), shape=(m, m))
    if matrix._largest() >> 61:
        return Matrix._from_dense(_product(step.toarray() + np.eye(m, dtype=int), matrix.toarray()))
    rows = scipy.sparse.csr_array((matrix._data, matrix._indices, matrix._indptr), shape=(m, n))
    total = rows + (step @ rows).sorted_indices()
    return Matrix(n, total.indptr, total.indices, total.data)


def _mix_all(matrix: Matrix, draws: Draws) -> Matrix:
    """Multiply by two full unit triangles, with entries -1, 0 and 1."""
    m, n = matrix.shape
    if m * max(m, n) > MOST_DENSE_ENTRIES:
        raise InputError(f"{m} x {n} is too large to hide densely: use mild hiding")
    square = draws.between(-1, 1, m * m).reshape(m, m)
    np.fill_diagonal(square, 1)
    return Matrix._from_dense(
        _product(np.tril(square), _product(np.triu(square), matrix.toarray()))
    )


def _product(signs: Array, values: Array) -> Array:
    """Multiply exactly. Doubles serve while no sum can reach 2^53."""
    largest = len(values) * int(abs(values).max(initial=0))
    if largest < 1 << 53:
        return (signs.astype(float) @ values.astype(float)).astype(np.int64)  # type: ignore[no-any-return]
    return guarded(signs.size + values.size, largest.bit_length(), _long_product, signs, values)


def _long_product(signs: Array, values: Array) -> Array:
    import flint

    product = flint.fmpz_mat(signs.tolist()) * flint.fmpz_mat(values.tolist())
    return np.array(list(map(int, product.entries())), dtype=object).reshape(values.shape)
