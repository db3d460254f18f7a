"""Make the rows a basis of all integer vectors in their span, and keep their forest.

Going up the forest, each finished row d gets an integer vector u with d·u = 1 that is orthogonal to
the rows below it. Subtracting (t·u) d from a later row t, for each d from the top down, projects t
along the finished rows onto a lattice complement of them. There, t only has to be made primitive.
"""

import math

from bdcore._native.tidy import Desk, Line
from bdcore.decomposition._paths import FLINT_WORK, Allowance, paths_upward, size
from bdcore.linalg import Array, Matrix, Peeling, Vector, centred, saturation

SMALL_BITS = 7  # a dual made from larger entries would inflate every later row


def entangled_rows(matrix: Matrix) -> Array:
    """Return a mask of the rows that saturation must look at.

    A row with ±1 in a column of its own, such as a slack, can be set aside, and so on repeatedly.
    """
    return Peeling(matrix, (matrix._data == 1) | (matrix._data == -1)).in_core


def _easy_dual(row: Line) -> Vector | None:
    """Return a u with row·u = 1 that uses one or two small entries, if there is one."""
    entries = row.small_entries(SMALL_BITS)
    place, least = min(entries.items(), key=lambda entry: abs(entry[1]), default=(0, 0))
    if abs(least) == 1:
        return {place: least}
    for index, value in entries.items():
        if math.gcd(least, value) == 1:
            factor = pow(value, -1, abs(least))
            return {place: (1 - value * factor) // least, index: factor}
    return None


class _Saturation:
    def __init__(self, desk: Desk, rows: list[Line], allowance: Allowance) -> None:
        self.desk, self.rows, self.allowance = desk, rows, allowance
        self.finished: list[Line] = []
        self.duals: list[Line] = []

    def project(self, row: Line, start: int, factors: Vector | None = None) -> Line:
        """Return the row modulo the finished rows from `start` on. Note their `factors`."""
        order = range(len(self.finished) - 1, start - 1, -1)
        return self.allowance.sweep(
            self.desk, row, self.duals, self.finished, order, factors=factors
        )

    def finish(self, rows: list[Line], duals: list[Vector], start: int) -> None:
        below = self.finished, self.duals, range(start, len(self.finished))
        self.duals += [self.allowance.sweep(self.desk, self.desk.line(u), *below) for u in duals]
        self.finished += rows

    def divide(self, i: int, row: Line, start: int) -> Line:
        """Make row i the given one over the content of its projection, and return the quotient.

        Multiples of the content need not be subtracted, which keeps the row small and sparse.
        """
        subtracted: Vector = {}
        image = self.project(row, start, subtracted)
        if (content := self.desk.content(image)) == 1:
            return image
        factors = [1, *(-centred(factor, content) for factor in subtracted.values())]
        lines = [row, *(self.finished[k] for k in subtracted)]
        self.rows[i] = self.desk.combination(factors, lines, content)
        return self.desk.combination([1], [image], content)

    def try_alone(self, i: int, start: int) -> bool:
        dual = _easy_dual(self.divide(i, self.rows[i], start))
        if dual is not None:
            self.finish([self.rows[i]], [dual], start)
        return dual is not None

    def together(self, batch: list[int], start: int) -> None:
        lines = [self.project(self.rows[i], start) for i in batch]
        images = [line.entries() for line in lines]
        k, words = len(batch), 1 + size(lines).bit_length() / 64
        self.allowance.spend(FLINT_WORK * (k * len(set().union(*images)) + k**4 / 16) * words)
        self.allowance.expect(5e-5 * k**3 * words**2)
        triangle, duals = saturation(images)
        for place, (i, factors) in enumerate(zip(batch, triangle, strict=True)):
            if factors[place] > 1:
                weights = [*(-factor for factor in factors[:place]), 1]
                row = self.desk.combination(weights, [self.rows[i] for i in batch])
                self.divide(i, row, start)
        self.finish([self.rows[i] for i in batch], duals, start)


def saturate(
    desk: Desk, rows: list[Line], parents: Array, entangled: Array, batch: int, allowance: Allowance
) -> None:
    """Replace the `entangled` rows of a forest in place. They stay valid if the work runs out.

    Rows without an easy dual go to a dense lattice problem, `batch` at a time.
    """
    state = _Saturation(desk, rows, allowance)
    finished_before: list[int] = []  # for each row met so far
    for path, below in paths_upward(parents, entangled):
        finished_before += [len(state.finished)] * len(path)
        start = finished_before[-len(path) - below]
        hard = [i for i in path if not state.try_alone(i, start)]
        for k in range(0, len(hard), batch):
            state.together(hard[k : k + batch], start)
