"""The short path for a tiny matrix: its depth is found and checked in one native call.

Over Q the call works modulo a prime that divides no minor, so the matroid is the same one.
"""

from dataclasses import dataclass

import numpy as np

from bdcore._errors import OutOfBudget, VerificationError
from bdcore._native import tiny
from bdcore._native.core import Budget
from bdcore.decomposition import Hierarchy, Matroid, Witness
from bdcore.depth._options import Options
from bdcore.linalg import GF, Matrix, faithful_field


@dataclass(frozen=True)
class Optimum:
    """A matrix's branch-depth, which has been checked from both sides, and a hierarchy for it."""

    matrix: Matrix
    options: Options
    image: GF  # the field in which it was found
    rank: int
    depth: int
    parents: tuple[int, ...]
    home: tuple[int, ...]

    def hierarchy(self) -> Hierarchy:
        return Hierarchy(np.array(self.parents, np.int32), np.array(self.home, np.int32))

    def witness(self) -> Witness:
        """Name the rank or a circuit where that is enough, and else the whole matrix."""
        if self.depth <= 1:
            return Witness("rank", self.depth)
        prime = None if self.image == self.options.field else self.image.order
        for circuit in Matroid(self.matrix, field=self.options.field).circuits():
            if (len(circuit) - 1).bit_length() == self.depth:
                return Witness("circuit", self.depth, circuit, prime=prime)
        return Witness("minor", self.depth, tuple(range(len(self.home))), prime=prime)


def tiny_optimum(matrix: Matrix, options: Options, budget: Budget) -> Optimum | None:
    """Return the answer of `auto` with entries of any size, if the matrix is tiny."""
    m, n = matrix.shape
    plain_auto = options.method == "auto" and options.max_entry is None
    if not plain_auto or m > tiny.MOST_ROWS or n > tiny.MOST_COLUMNS:
        return None
    image = faithful_field(matrix, options.field)
    if image is None or image._native is None:
        return None
    plain = image.degree == 1 and matrix._denominators is None and matrix._data.dtype != object
    try:
        found = tiny.settle(
            matrix if plain else options.field._residues(matrix), image._native, budget
        )
    except OutOfBudget:
        return None
    if found is None:
        raise VerificationError("the depth that was found fails its check: please report this")
    return Optimum(matrix, options, image, *found)
