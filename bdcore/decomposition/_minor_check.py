"""The verifier's check of a lower bound's witness. It calls no engine."""

import numbers

import numpy as np

from bdcore._errors import VerificationError
from bdcore._native.core import Budget
from bdcore.decomposition._blocks_check import bound_of_parts
from bdcore.decomposition._recurrence import MAX_COLUMNS, fits
from bdcore.decomposition._witness import KINDS_WITH_PARTS, Witness
from bdcore.linalg import GF, Matrix, echelon

MAX_MINOR_COLUMNS = MAX_COLUMNS


def check_witness(rows: Matrix, field: GF, witness: Witness, budget: Budget) -> None:
    """Raise VerificationError unless the witness holds for these independent rows of residues.

    An "exhaustive" witness has no evidence, so only its form is checked.
    """
    rank, columns = rows.shape
    _check_form(witness, rank, columns)
    if witness.kind == "exhaustive":
        return
    if witness.kind == "rank":
        holds = witness.bound <= 1
    elif witness.kind == "circuit":
        kernel = _null_space(rows, field, witness, budget)
        if kernel.shape[0] != 1 or kernel.nnz != len(witness.columns):
            raise VerificationError("the witness's columns are not a circuit")
        holds = witness.bound <= (kernel.nnz - 1).bit_length()
    elif witness.kind in KINDS_WITH_PARTS:
        holds = witness.bound <= bound_of_parts(rows, field, witness, budget)
    else:
        holds = not fits(
            _null_space(rows, field, witness, budget), field, witness.bound - 1, budget
        )
    if not holds:
        raise VerificationError(
            f"the {witness.kind} witness does not show a lower bound of {witness.bound}"
        )


def _is_within(value: object, end: int) -> bool:
    whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    return whole and 0 <= value < end  # type: ignore[operator]


def _check_form(witness: Witness, rank: int, columns: int) -> None:
    if witness.kind not in ("rank", "circuit", "minor", "exhaustive", *KINDS_WITH_PARTS):
        raise VerificationError(f"there is no witness of kind {witness.kind!r:.40}")
    if not _is_within(witness.bound, rank + 1):
        raise VerificationError(f"the witness's bound is not one of 0..{rank}, the rank")
    named = [*witness.columns, *witness.contracted]
    samples = {type(j): j for j in named}.values()  # one of each type
    if named and not (
        all(_is_within(j, columns) for j in samples) and min(named) >= 0 and max(named) < columns
    ):
        raise VerificationError(f"the witness names a column that is not one of 0..{columns - 1}")
    if len(set(named)) < len(named):
        raise VerificationError("the witness names a column twice")
    if witness.parts and witness.kind not in KINDS_WITH_PARTS:
        raise VerificationError(f"a witness of kind {witness.kind} has no parts")
    if witness.kind == "minor" and len(witness.columns) > MAX_MINOR_COLUMNS:
        raise VerificationError(
            f"the witness's minor has {len(witness.columns)} columns,"
            f" and at most {MAX_MINOR_COLUMNS} can be checked"
        )


def _null_space(rows: Matrix, field: GF, witness: Witness, budget: Budget) -> Matrix:
    """Return a basis of the minor's null space, up to the signs and order of its columns.

    That of [I | D] is [-D^T | I], and contracting a column drops it from the null space.
    """
    named = np.array(sorted([*witness.columns, *witness.contracted]), dtype=np.int64)
    reduced = echelon(rows._select(named), field, budget)
    free = np.setdiff1d(np.arange(len(named)), reduced.pivots)
    kept = np.isin(named, witness.columns)
    own = np.flatnonzero(kept[free])
    identity = Matrix._from_entries(
        (len(own), len(free)), np.arange(len(own)), own, np.ones(len(own), np.int64)
    )
    coefficients = reduced.rows._take(np.flatnonzero(kept[reduced.pivots]))._select(free)
    return echelon(Matrix._stack([coefficients, identity])._transpose(), field, budget).rows
