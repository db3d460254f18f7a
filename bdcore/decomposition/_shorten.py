"""Make the entries small, and keep the rows' lattice and forest.

Going up the forest, the rows of each path are LLL-reduced orthogonally to the rows below them, and
then rounded against those rows by Babai's nearest planes. The Gram-Schmidt vectors are held in
fixed point. Their rounding can only cost size: every change to a row is an integer row operation.
"""

import contextlib
import math
from functools import partial

from bdcore._errors import OutOfBudget
from bdcore._native.vectors import dot, sweep
from bdcore.decomposition._paths import Allowance, paths_upward
from bdcore.linalg import Array, Vector, shortened, size

PRECISION = 60  # bits of a Gram-Schmidt vector, beyond twice those of the largest entry
LONGEST_PATH = 100  # LLL cannot be interrupted, so it gets no more rows than this


def short_enough(usual: int) -> int:
    """Return the size of entry up to which rows are left alone."""
    return 4 if usual else 2


def _cost(usual: int, rows: list[Vector]) -> float:
    """Weigh sparsity against size. Size counts for more where the rows were mixed anyway."""
    return sum(map(len, rows)) * math.log2(2 + size(rows)) ** (1 if usual else 2)


class _Planes:
    """The finished rows in the order of the walk, with Gram-Schmidt vectors made on demand."""

    def __init__(self) -> None:
        self.rows: list[Vector] = []
        self.starts: list[int] = []  # where the rows below each row begin
        # The coefficient of t on row i's Gram-Schmidt vector is t·probes[i] / 2^shifts[i].
        self.probes: list[Vector] = []
        self.shifts: list[int] = []
        self.bits = 0  # of the largest entry among the rows that have a probe

    def add(self, row: Vector, start: int) -> None:
        self.rows.append(row)
        self.starts.append(start)
        self.probes.append({})
        self.shifts.append(0)

    def prepare(self, start: int, allowance: Allowance) -> None:
        allowance.spend(len(self.rows) - start)
        for i in range(start, len(self.rows)):
            if self.probes[i]:
                continue
            self.bits = max(self.bits, size([self.rows[i]]).bit_length())
            scale = PRECISION + 2 * self.bits
            normal = self.rounded(self.rows[i], self.starts[i], i, allowance, scale)
            square = dot(normal, normal)
            shift = scale + square.bit_length() // 2
            scaled = ((j, ((a << shift) + square // 2) // square) for j, a in normal.items())
            self.probes[i] = {j: a for j, a in scaled if a}
            self.shifts[i] = shift - scale
            if self.shifts[i] < 1:
                raise OutOfBudget("precision")

    def rounded(
        self, row: Vector, start: int, end: int, allowance: Allowance, scale: int = 0
    ) -> Vector:
        """Return 2^scale times a row, minus a nearby lattice point of the rows start..end-1.

        At a large scale, that is close to the row's part orthogonal to them.
        """
        row = {j: a << scale for j, a in row.items()}
        probes, steps, shifts = (x[start:end][::-1] for x in (self.probes, self.rows, self.shifts))
        previous = None
        while True:
            work, factors = sweep(row, probes, steps, shifts)  # type: ignore[arg-type]
            allowance.spend(work + len(row))
            bits = size([factors]).bit_length()
            if bits < PRECISION // 2 or (previous is not None and bits >= previous):
                return row
            previous = bits

    def shorten(self, path: list[Vector], start: int, allowance: Allowance) -> list[Vector]:
        self.prepare(start, allowance)
        end = len(self.rows)
        path = [self.rounded(row, start, end, allowance) for row in path]
        if len(path) == 1:
            return path
        k, bits = len(path), size(path).bit_length()
        scale = PRECISION // 2 + self.bits + 2 * bits if start < end else 0
        images = [self.rounded(row, start, end, allowance, scale) for row in path]
        allowance.spend(k * len(set().union(*images)) * (2 + k * bits / 256))
        return [self.rounded(row, start, end, allowance) for row in shortened(path, images)]


def shorten(
    rows: list[Vector],
    parents: Array,
    usual: int,
    limit: int | None,
    needed: Allowance,
    spare: Allowance,
) -> None:
    """Replace rows in place where that makes them cheaper, and leaves no entry above `limit`.

    Paths with an entry above `usual` draw on the allowance `needed`, and others on `spare`.
    """
    planes = _Planes()
    for path, below in paths_upward(parents):
        if needed.left <= 0 and spare.left <= 0:
            return
        start = len(planes.rows) - below
        current = [rows[i] for i in path]
        largest = size(current)
        allowance = needed if largest > usual else spare
        if largest > short_enough(usual) and allowance.left > 0 and len(path) <= LONGEST_PATH:
            with contextlib.suppress(OutOfBudget):
                shorter = planes.shorten(current, start, allowance)
                if limit is None or size(shorter) <= limit:
                    current = min(current, shorter, key=partial(_cost, usual))
        for i, row in zip(path, current, strict=True):
            rows[i] = row
            planes.add(row, start)
