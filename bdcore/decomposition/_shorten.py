"""Make the entries small, and keep the rows' lattice and forest.

Going up the forest, the rows of each path are LLL-reduced orthogonally to the rows below them, and
then rounded against those rows by Babai's nearest planes. The Gram-Schmidt vectors are held in
fixed point. Their rounding can only cost size: every change to a row is an integer row operation.
"""

import contextlib
import math
from functools import partial

from bdcore._errors import OutOfBudget
from bdcore._native.tidy import Desk, Line
from bdcore.decomposition._paths import FLINT_WORK, Allowance, paths_upward, size
from bdcore.linalg import Array, reducing_change

PRECISION = 60  # bits of a Gram-Schmidt vector, beyond twice those of the largest entry
LONGEST_PATH = 100  # LLL cannot be interrupted, so it gets no more rows than this
LOOP_WORK = 15  # of one turn of a loop in Python


def short_enough(usual: int) -> int:
    """Return the size of entry up to which rows are left alone."""
    return 4 if usual else 2


def _cost(usual: int, rows: list[Line]) -> float:
    """Weigh sparsity against size. Size counts for more where the rows were mixed anyway."""
    return sum(map(len, rows)) * math.log2(2 + size(rows)) ** (1 if usual else 2)


class _Planes:
    """The finished rows in the order of the walk, with Gram-Schmidt vectors made on demand."""

    def __init__(self, desk: Desk) -> None:
        self.desk, self.zero = desk, desk.line({})
        self.rows: list[Line] = []
        self.starts: list[int] = []  # where the rows below each row begin
        # The coefficient of t on row i's Gram-Schmidt vector is t·probes[i] / 2^shifts[i].
        self.probes: list[Line] = []
        self.shifts: list[int] = []
        self.bits = 0  # of the largest entry among the rows that have a probe

    def add(self, row: Line, start: int) -> None:
        self.rows.append(row)
        self.starts.append(start)
        self.probes.append(self.zero)
        self.shifts.append(0)

    def prepare(self, start: int, allowance: Allowance) -> None:
        allowance.spend(LOOP_WORK * (len(self.rows) - start))
        for i in range(start, len(self.rows)):
            if self.shifts[i]:
                continue
            self.bits = max(self.bits, self.rows[i].largest.bit_length())
            scale = PRECISION + 2 * self.bits
            normal = self.rounded(self.rows[i], self.starts[i], i, allowance, scale)
            square = self.desk.square(normal)
            if (shift := square.bit_length() // 2) < 1:
                raise OutOfBudget("precision")
            self.probes[i] = self.desk.combination([1], [normal], square, scale + shift)
            self.shifts[i] = shift

    def rounded(
        self, row: Line, start: int, end: int, allowance: Allowance, scale: int = 0
    ) -> Line:
        """Return 2^scale times a row, minus a nearby lattice point of the rows start..end-1.

        At a large scale, that is close to the row's part orthogonal to them.
        """
        if start == end and not scale:
            return row
        planes = self.probes, self.rows, range(end - 1, start - 1, -1), self.shifts
        previous = math.inf
        while True:
            row, scale = allowance.sweep(self.desk, row, *planes, scale), 0
            if not PRECISION // 2 <= self.desk.factor_bits < previous:
                return row
            previous = self.desk.factor_bits

    def shorten(self, path: list[Line], start: int, allowance: Allowance) -> list[Line]:
        self.prepare(start, allowance)
        end = len(self.rows)
        path = [self.rounded(row, start, end, allowance) for row in path]
        if len(path) == 1:
            return path
        k, bits = len(path), size(path).bit_length()
        scale = PRECISION // 2 + self.bits + 2 * bits if start < end else 0
        images = [self.rounded(row, start, end, allowance, scale).entries() for row in path]
        allowance.spend(FLINT_WORK * k * len(set().union(*images)) * (2 + k * bits / 256))
        rows = (self.desk.combination(factors, path) for factors in reducing_change(images))
        return [self.rounded(row, start, end, allowance) for row in rows]


def shorten(
    desk: Desk,
    rows: list[Line],
    parents: Array,
    usual: int,
    limit: int | None,
    needed: Allowance,
    spare: Allowance,
) -> None:
    """Replace rows in place where that makes them cheaper, and leaves no entry above `limit`.

    Paths with an entry above `usual` draw on the allowance `needed`, and others on `spare`.
    """
    planes = _Planes(desk)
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
