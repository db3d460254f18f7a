"""Proof: exact operations on a shifted lattice.

A coset is an array of Python integers. Its last row is a point, and the rows before it are a
basis of the differences between its points.
"""

from typing import Any

import numpy as np

from bdcore._errors import VerificationError
from bdcore.linalg import Array


def _matrix(rows: Array) -> Any:
    import flint

    return flint.fmpz_mat(*rows.shape, rows.ravel().tolist())


def _array(matrix: Any) -> Array:
    entries = np.array(list(map(int, matrix.entries())), object)
    return entries.reshape(matrix.nrows(), matrix.ncols())


def greatest(rows: Array) -> int:
    return int(abs(rows).max(initial=1))


def all_points(size: int) -> Array:
    return np.eye(size + 1, size, dtype=np.int64).astype(object)


def restricted(coset: Array, images: Array) -> Array | None:
    """Return the points at which some affine forms vanish, or None if there are none.

    `images` holds the forms' linear parts on the basis, and in its last row their values at the
    point. LLL with heavy images clears as many of them as their rank allows. Those that it leaves
    are then independent, so the cleared rows are a basis of the whole kernel.
    """
    forms, basis = images.shape[1], coset[:-1]
    if not images[:-1].any():
        return None if images[-1].any() else coset
    rank, weight = _matrix(images[:-1]).rank(), greatest(basis) * greatest(images[:-1]) << 8
    while True:
        rows = _array(_matrix(np.hstack([weight * images[:-1], basis])).lll())
        moving = (rows[:, :forms] != 0).any(axis=1)
        if moving.sum() == rank:
            break
        weight *= weight
    system = np.vstack([rows[moving, :forms] // weight, -images[-1]])
    echelon, denominator, full_rank = _matrix(system.T).rref()
    times = _array(echelon)[:rank, -1]
    if full_rank > rank or (times % int(denominator)).any():
        return None
    point = coset[-1] + (times // int(denominator)) @ rows[moving, forms:]
    return np.vstack([rows[~moving, forms:], point])


def _weights(widths: Array) -> Array:
    """Return integers that make the widths about equal. A fixed coordinate gets 1."""
    weights = 8 * greatest(widths) // widths[widths > 0]
    result = np.ones(len(widths), object)
    result[widths > 0] = weights // np.gcd.reduce(weights)
    return result


def _centred(coset: Array, lower: Array, upper: Array) -> Array:
    """Return the coset in the coordinates 2·x − lower − upper."""
    rows = 2 * coset
    rows[-1] -= lower + upper
    return rows


def reduced(coset: Array, lower: Array, upper: Array) -> Array:
    """Return the coset with a basis that is short for the box, and a point near its centre.

    The point gets an entry of its own, so long that LLL can only take basis rows off it.
    """
    weights = _weights(upper - lower)
    rows = _centred(coset, lower, upper) * weights
    mark = np.zeros((len(rows), 1), object)
    mark[-1] = greatest(rows[:-1]) * len(weights)
    rows = _array(_matrix(np.hstack([rows, mark])).lll())
    if (rows[:, -1:] != mark).any():
        raise VerificationError("a lattice reduction moved the point into the basis")
    rows = rows[:, :-1] // weights
    rows[-1] += lower + upper
    return np.asarray(rows // 2)


def rebased(coset: Array, change: Array) -> Array:
    """Apply a change of basis that was found in doubles, if it is one."""
    if not (abs(change) < 2.0**53).all():
        return coset
    exact = _matrix(change.astype(np.int64))
    if abs(exact.det()) != 1:
        return coset
    return np.vstack([_array(exact * _matrix(coset[:-1])), coset[-1]])


def last_range(coset: Array, lower: Array, upper: Array) -> tuple[int, int]:
    """Bound the last coefficient of the points in the box, with numbers of any size.

    Two linear forms do it. One is normal to all basis rows but the last. The other is normal to
    them all, and shows when their span passes far from the box.
    """
    widths, rank = upper - lower, len(coset) - 1
    rows = _centred(coset, lower, upper)
    pulled = rows * _weights(widths) ** 2
    basis = _matrix(rows[:-1])
    sides = np.column_stack([all_points(rank)[-2], rows[:-1] @ pulled[-1]])
    gram = basis * _matrix(pulled[:-1]).transpose()
    times, denominator = gram.solve(_matrix(sides)).numer_denom()
    dual, shadow = _array(times).T @ pulled[:-1]
    normal = int(denominator) * pulled[-1] - shadow
    if abs(rows[-1] @ normal) > abs(normal) @ widths:
        return 1, 0
    slope, offset, room = rows[-2] @ dual, rows[-1] @ dual, abs(dual) @ widths
    return -((room + offset) // slope), (room - offset) // slope
