"""The columns that presolve removed, and how each gets its value back.

Columns are numbered as in the program. `undo` completes a point of the model after the step to one
of the model before it, in place, with the same cost.
"""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from bdcore.linalg import Array, Matrix, segment_sums


@dataclass(frozen=True)
class Fixed:
    columns: Array
    values: Array

    def undo(self, x: Array) -> None:
        x[self.columns] = self.values


@dataclass(frozen=True)
class Substituted:
    """x[columns] = shifts + slopes·x[others]."""

    columns: Array
    others: Array
    slopes: Array
    shifts: Array

    def undo(self, x: Array) -> None:
        x[self.columns] = self.shifts + self.slopes * x[self.others]


@dataclass(frozen=True)
class Merged:
    """Groups of equal columns begin at `first`. The first of each stands for their sum."""

    columns: Array
    first: Array
    lower: Array
    upper: Array

    def apply(self, x: Array) -> None:
        x[self.columns[self.first[:-1]]] = segment_sums(x[self.columns], self.first)

    def undo(self, x: Array) -> None:
        lower, upper = self.lower.tolist(), self.upper.tolist()
        values = [min(max(0, low), high) for low, high in zip(lower, upper, strict=True)]
        totals = x[self.columns[self.first[:-1]]]
        for (start, end), total in zip(pairwise(self.first.tolist()), totals, strict=True):
            missing = total - sum(values[start:end])
            for k in range(start, end):
                if not missing:
                    break
                value = min(max(values[k] + missing, lower[k]), upper[k])
                missing, values[k] = missing - (value - values[k]), value
        x[self.columns] = values


@dataclass(frozen=True)
class Absorbed:
    """Columns without cost that only filled one row each. Column j of `rows` is `origin[j]`."""

    columns: Array
    entries: Array
    lower: Array
    upper: Array
    rows: Matrix
    origin: Array
    low: Array
    high: Array

    def undo(self, x: Array) -> None:
        """Start each column nearest to 0, and move it just as far as its row needs."""
        starts = [min(max(0, a), b) for a, b in zip(self.lower, self.upper, strict=True)]
        x[self.columns] = starts
        sums = segment_sums(self.rows._data * x[self.origin[self.rows._indices]], self.rows._indptr)
        details = self.columns, self.entries.tolist(), sums, self.low, self.high
        for j, entry, total, low, high in zip(*details, strict=True):
            missing = min(max(total, low), high) - total
            x[j] += missing * entry if abs(entry) == 1 else Fraction(missing, entry)


Step = Fixed | Substituted | Merged | Absorbed
