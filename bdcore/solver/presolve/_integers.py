"""The rules that rest on integrality: implied integers, divisors, and parity."""

from dataclasses import replace

import numpy as np

from bdcore._native import presolve as native
from bdcore._native.core import Budget
from bdcore.linalg import Array, segment_sums, vector
from bdcore.solver.native import finite
from bdcore.solver.presolve._model import Infeasible, Model, is_fraction, rounded

MOST_PARITY_ROWS = 1024
LONGEST_DIVIDED = 256  # entries: a longer row is not searched for a divisor of most of them


def implied_integers(model: Model, budget: Budget) -> Model | None:
    """Mark as integer the continuous columns that are so in every solution, or in an optimal one.

    The first are alone in an equation, with the entry ±1. The second form a connected set with
    integer bounds and linear costs, of which each row has one with ±1, or the difference of two.
    That matrix is totally unimodular, so its vertices are integer once the other columns are.
    """
    if model.integer.all():
        return None
    matrix, loose = model.matrix, ~model.integer
    rest = matrix._with_data(np.where(loose[matrix._indices], matrix._data, 0))
    rows, columns, unit = rest._row_of(), rest._indices, abs(rest._data) == 1
    implied = np.zeros(len(loose), bool)
    implied[columns[unit & (model.is_equation & (model.loose == 1))[rows]]] = True

    signs = np.bincount(rows, np.where(rest._data > 0, 1, -1), len(model.low))
    plain = (model.loose == 1) | ((model.loose == 2) & (signs == 0))
    spoilt = ~model.linear | is_fraction(model.lower) | is_fraction(model.upper)
    spoilt[columns[~(unit & plain[rows])]] = True
    label, _ = native.parts(rest, budget)
    implied |= loose & (np.bincount(label, spoilt, len(label))[label] == 0)
    if not implied.any():
        return None
    model = replace(model, integer=model.integer | implied)
    lower, upper = rounded(model.lower, 1, implied), rounded(model.upper, -1, implied)
    return model.with_bounds(lower, upper).with_rows(matrix, model.low, model.high)


def divisors(model: Model, budget: Budget) -> None:
    """Refute a row whose finest columns cannot bridge the gap to a multiple of the others' gcd."""
    matrix, (has_low, has_high) = model.matrix, model.has_sides
    rows = has_low & has_high & (model.lengths <= LONGEST_DIVIDED)
    if not rows.any() or not model.lengths.all() or matrix._largest() <= 1:
        return
    sizes = abs(matrix._data)
    finest = sizes == np.minimum.reduceat(sizes, matrix._indptr[:-1])[model.row_of]
    fine = np.where(model.loose[model.row_of] > 0, ~model.integer[matrix._indices], finest)
    steps = matrix._with_data(np.where(fine, 0, matrix._data))._contents()
    rows &= steps > 1
    if not rows.any():
        return
    least, most = model.activities
    rows &= model.count_by_row(fine & (least.open | most.open)) == 0
    low, high = (
        sides[rows] - segment_sums(np.where(fine, extreme.terms, 0), matrix._indptr)[rows]
        for sides, extreme in ((model.low, most), (model.high, least))
    )
    if (high - high % vector(steps[rows]) < low).any():
        raise Infeasible("divisibility")


def parities(model: Model, budget: Budget) -> Model | None:
    """Solve the integer equations modulo 2, where they have few columns with odd entries."""
    rows = np.flatnonzero(model.is_equation & (model.loose == 0))
    if not 1 < len(rows) <= MOST_PARITY_ROWS:
        return None
    if np.count_nonzero(model.matrix._take(rows[:1])._data & 1) > len(rows) + 1:
        return None
    odd = model.matrix._take(rows)
    odd = odd._with_data(odd._data & 1)
    present = np.bincount(odd._indices, minlength=len(model.cost)) > 0
    columns = np.flatnonzero(present)
    if len(columns) > len(rows) + 1:
        return None
    bits = np.zeros((len(rows), len(columns) + 1), np.uint8)  # the side comes first
    bits[:, 0] = model.low[rows] % 2
    bits[odd._row_of(), np.cumsum(present)[odd._indices]] = 1
    known = _solved_bits(np.packbits(bits, axis=1, bitorder="little"))
    columns, parity = columns[[k - 1 for k in known]], vector(known.values())
    ends, moved = [], False
    for sign, bounds in (1, model.lower[columns]), (-1, model.upper[columns]):
        wrong = finite(bounds) & ((np.where(finite(bounds), bounds, 0) - parity) % 2 == 1)
        bounds[wrong] += sign
        ends.append(bounds)
        moved |= bool(wrong.any())
    return model.narrowed(columns, *ends) if moved else None


def _solved_bits(packed: Array) -> dict[int, int]:
    """Return the unknowns that rows over GF(2) determine. Bit 0 is the side."""
    pivots: dict[int, int] = {}
    for line in packed:
        row = int.from_bytes(line.tobytes(), "little")
        while (top := row.bit_length() - 1) in pivots:
            row ^= pivots[top]
        if row == 1:
            raise Infeasible("parity")
        if row:
            pivots[top] = row
    lower = 0  # the pivots that are already cleared of each other
    for top in sorted(pivots):
        while shared := pivots[top] & lower:
            pivots[top] ^= pivots[shared.bit_length() - 1]
        lower |= 1 << top
    return {top: row & 1 for top, row in pivots.items() if row >> 1 == 1 << (top - 1)}
