"""Make the rows a basis of all integer vectors in their span, and keep their forest.

Going up the forest, each finished row d gets an integer vector u with d·u = 1 that is orthogonal to
the rows below it. Subtracting (t·u) d from a later row t, for each d from the top down, projects t
along the finished rows onto a lattice complement of them. There, t only has to be made primitive.
"""

import math

from bdcore._native.vectors import add_multiple, easy_dual, sweep
from bdcore.decomposition._paths import Allowance, paths_upward
from bdcore.linalg import Array, Matrix, Peeling, Vector, centred, saturation, size

SMALL_ENTRY = 100  # a dual made from larger entries would inflate every later row


def entangled_rows(matrix: Matrix) -> Array:
    """Return a mask of the rows that saturation must look at.

    A row with ±1 in a column of its own, such as a slack, can be set aside, and so on repeatedly.
    """
    return Peeling(matrix, abs(matrix._data) == 1).in_core


class _Saturation:
    def __init__(self, rows: list[Vector], allowance: Allowance) -> None:
        self.rows, self.allowance = rows, allowance
        self.finished: list[Vector] = []
        self.duals: list[Vector] = []

    def project(self, row: Vector, start: int) -> tuple[Vector, list[tuple[int, Vector]]]:
        """Return the row modulo the finished rows from `start` on, and what was subtracted."""
        image, steps = dict(row), self.finished[start:][::-1]
        work, factors = sweep(image, self.duals[start:][::-1], steps)
        self.allowance.spend(work + len(image))
        return image, [(factor, steps[k]) for k, factor in factors.items()]

    def finish(self, rows: list[Vector], duals: list[Vector], start: int) -> None:
        below = self.finished[start:], self.duals[start:]
        for dual in duals:
            self.allowance.spend(sweep(dual, *below)[0])
        self.finished += rows
        self.duals += duals

    def divide(self, i: int, row: Vector, start: int) -> Vector:
        """Make row i the given one over the content of its projection, and return the quotient.

        Multiples of the content need not be subtracted, which keeps the row small and sparse.
        """
        image, subtracted = self.project(row, start)
        content = math.gcd(*image.values())
        if content == 1:
            return image
        row = dict(row)
        for factor, step in subtracted:
            if factor % content:
                add_multiple(row, -centred(factor, content), step)
        self.rows[i] = {j: a // content for j, a in row.items()}
        return {j: a // content for j, a in image.items()}

    def try_alone(self, i: int, start: int) -> bool:
        image = self.divide(i, self.rows[i], start)
        dual = easy_dual(image, SMALL_ENTRY)
        if dual is not None:
            self.finish([self.rows[i]], [dual], start)
        return dual is not None

    def together(self, batch: list[int], start: int) -> None:
        images = [self.project(self.rows[i], start)[0] for i in batch]
        k, words = len(batch), 1 + size(images).bit_length() / 64
        self.allowance.spend((k * len(set().union(*images)) + k**4 / 16) * words)
        self.allowance.expect(5e-5 * k**3 * words**2)
        triangle, duals = saturation(images)
        for place, (i, factors) in enumerate(zip(batch, triangle, strict=True)):
            if factors[place] > 1:
                row = dict(self.rows[i])
                for earlier, factor in zip(batch[:place], factors, strict=False):
                    if factor:
                        add_multiple(row, -factor, self.rows[earlier])
                self.divide(i, row, start)
        self.finish([self.rows[i] for i in batch], duals, start)


def saturate(
    rows: list[Vector], parents: Array, entangled: Array, batch: int, allowance: Allowance
) -> None:
    """Replace the `entangled` rows of a forest in place. They stay valid if the work runs out.

    Rows without an easy dual go to a dense lattice problem, `batch` at a time.
    """
    state = _Saturation(rows, allowance)
    finished_before: list[int] = []  # for each row met so far
    for path, below in paths_upward(parents, entangled):
        finished_before += [len(state.finished)] * len(path)
        start = finished_before[-len(path) - below]
        hard = [i for i in path if not state.try_alone(i, start)]
        for k in range(0, len(hard), batch):
            state.together(hard[k : k + batch], start)
