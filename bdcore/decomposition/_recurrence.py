"""The verifier's own evaluation of the recurrence for branch-depth, on a few columns."""

import numpy as np

from bdcore._native import recurrence
from bdcore._native.core import Budget
from bdcore.linalg import GF, Matrix

MAX_COLUMNS = recurrence.MAX_COLUMNS


def fits(kernel: Matrix, field: GF, depth: int, budget: Budget) -> bool:
    """Say whether the matroid with this null space has branch-depth at most `depth`."""
    columns = kernel.toarray().T
    if field._native is None:
        table = _rho_table(columns.tolist(), field.order, budget)
    else:
        table = recurrence.rho_table(columns.astype(np.uint64, order="C"), field._native, budget)
    return recurrence.fits(table, depth, budget)


def _rho_table(columns: list[list[int]], p: int, budget: Budget) -> bytearray:
    """Return the nullity of every set of columns, modulo a prime too large for native code."""
    budget.check()
    if not columns:
        return bytearray(1)
    *rest, last = columns
    without = _rho_table(rest, p, budget)
    i = next((i for i, entry in enumerate(last) if entry), None)
    if i is None:
        return without + bytearray(nullity + 1 for nullity in without)
    modulo_last = [
        [(a * last[i] - b * v[i]) % p for a, b in zip(v, last, strict=True)] for v in rest
    ]
    return without + _rho_table(modulo_last, p, budget)
