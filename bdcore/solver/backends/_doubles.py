"""A restated program in doubles, or a refusal that names the number which a solver would lose."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Context

import numpy as np

from bdcore._errors import UnsupportedError
from bdcore.linalg import Array, Number, text, vector
from bdcore.model import Bound, Program
from bdcore.solver.backends._backend import Floats
from bdcore.solver.backends._restate import Restated
from bdcore.solver.backends._sizes import entry_sizes, extremes, sizes

LARGEST = 10**15  # from here on HiGHS refuses an entry, and SCIP stops reasoning with a number
COARSE = 5e5  # such an entry turns an integer's tolerance of 1e-6 into half a unit of its row
DWARFED = 1e9  # an entry so many times less than another is zero once the row is divided by that
LONGEST_SHOWN = 10**45


@dataclass(frozen=True)
class Doubles:
    """`omitted` names a far bound or side, if those were left out.

    The model is then a relaxation: its bound and its infeasibility hold, and so does an optimum
    that keeps those limits, but not its unboundedness.
    """

    model: Floats
    omitted: str | None


def in_doubles(restated: Restated, given: Program, title: str) -> Doubles:
    """Convert a program. A refusal shows the number as it stands in `given`."""
    return _Conversion(restated, given, title).doubles()


def shown(value: Number) -> str:
    if value.denominator == 1 and abs(value.numerator) < LONGEST_SHOWN:
        return text(value)
    return f"{Context(prec=17).divide(value.numerator, value.denominator).normalize():g}"


def _lost(spread: Array, indptr: Array, name: Callable[[int], str]) -> tuple[str, str] | None:
    """Name a coefficient that no factor has cured, from the sizes in each row, and say why."""
    least, most = extremes(spread, indptr)
    rows = np.flatnonzero(most - np.minimum(least, 0) >= math.log2(LARGEST))
    if not len(rows):
        return None
    i = rows[0]
    row = spread[indptr[i] : indptr[i + 1]]
    small, large = (name(indptr[i] + pick(row)) for pick in (np.nanargmin, np.nanargmax))
    if most[i] - least[i] >= math.log2(LARGEST):
        return f"{small} beside {large}", "they differ by a factor of 1e15 or more"
    return large, "it is 1e15 or more, and dividing by it would hide a unit"


class _Conversion:
    def __init__(self, restated: Restated, given: Program, title: str) -> None:
        self.program, self.kept = restated.program, ~restated.negligible
        self.given, self.title = given, title
        self.constant = restated.constant * restated.factor
        self.omitted: str | None = None

    def doubles(self) -> Doubles:
        program, given, matrix = self.program, self.given, self.program.matrix
        columns, rows = ("bound {} of", given.names), ("side {} of row", given.row_names)
        cost, quadratic = self._objective()
        model = Floats(
            np.append(0, np.cumsum(self.kept))[matrix._indptr],
            matrix._indices[self.kept],
            self._entries(),
            self._limits(program.row_lower, given.row_lower, -1, *rows),
            self._limits(program.row_upper, given.row_upper, 1, *rows),
            self._limits(program.lower, given.lower, -1, *columns),
            self._limits(program.upper, given.upper, 1, *columns),
            cost,
            quadratic,
            np.array(program.integer, dtype=bool),
            float(min(max(self.constant, -(LARGEST**2)), LARGEST**2)),
        )
        self._refuse_cancelling(model)
        self._refuse_dwarfed(model)
        return Doubles(model, self.omitted)

    def _refusal(self, number: str, cause: str) -> UnsupportedError:
        return UnsupportedError(f"{self.title} cannot take {number}: {cause}")

    def _entry(self, place: int) -> str:
        matrix = self.given.matrix
        i, j = int(matrix._row_of()[place]), int(matrix._indices[place])
        names = f"{self.given.names[j]} in row {self.given.row_names[i]}"
        return f"the entry {shown(matrix[i, j])} of {names}"

    def _entries(self) -> Array:
        matrix = self.program.matrix
        spread = np.where(self.kept, entry_sizes(matrix), math.nan)
        if lost := _lost(spread, matrix._indptr, self._entry):
            raise self._refusal(*lost)
        data, below = matrix._data, matrix._row_denominators()[matrix._row_of()]
        if max(matrix._largest(), below.max(initial=1)) >> 53:
            data, below = vector(data), vector(below)  # Python divides with a single rounding
        return np.asarray((data / below).astype(float)[self.kept])

    def _limits(
        self,
        values: Sequence[Bound],
        given: Sequence[Bound],
        sign: int,
        kind: str,
        names: Sequence[str],
    ) -> Array:
        limits = []
        for k, value in enumerate(values):
            if value is None:
                limits.append(sign * math.inf)
            elif abs(value.numerator) < LARGEST * value.denominator:
                limits.append(value.numerator / value.denominator)
            else:
                number = f"the {kind.format(shown(given[k] or 0))} {names[k]}"
                if sign * value < 0:
                    raise self._refusal(number, "it needs values of 1e15 or more")
                self.omitted = self.omitted or number
                limits.append(sign * math.inf)
        return np.array(limits)

    def _objective(self) -> Array:
        """Return the costs and the squares."""
        values, n = self.program.cost + self.program.quadratic, self.program.shape[1]
        if lost := _lost(sizes(values), np.array([0, 2 * n]), self._cost):
            raise self._refusal(*lost)
        return np.array(values, dtype=float).reshape(2, n)

    def _cost(self, k: int) -> str:
        given, n = self.given, self.given.shape[1]
        if k < n:
            return f"the cost {shown(given.cost[k])} of {given.names[k]}"
        return f"the coefficient {shown(given.quadratic[k - n])} of {given.names[k - n]} squared"

    def _refuse_cancelling(self, model: Floats) -> None:
        """Refuse a row in which coarse integer terms can grow past 1e15 and cancel each other."""
        coarse = np.flatnonzero((abs(model.data) >= COARSE) & model.integer[model.indices])
        rows = np.searchsorted(model.indptr, coarse, side="right") - 1
        m, columns = len(model.row_lower), model.indices[coarse]
        ends = model.data[coarse] * [model.lower[columns], model.upper[columns]]
        rising, falling = ends.max(axis=0) >= LARGEST, ends.min(axis=0) <= -LARGEST
        up, down, either = (np.bincount(rows, v, m) for v in (rising, falling, rising | falling))
        lost = ((up > 0) & (down > 0) & (either > 1))[rows] & (rising | falling)
        if lost.any():
            cause = "it can cancel another as large, and a whole unit is then within the tolerance"
            raise self._refusal(
                self._entry(np.flatnonzero(self.kept)[coarse[lost.argmax()]]), cause
            )

    def _refuse_dwarfed(self, model: Floats) -> None:
        """Refuse an equation in which a tiny entry of an integer can make up for the largest."""
        entries, lengths = abs(model.data), np.diff(model.indptr)
        largest = np.repeat(extremes(entries, model.indptr)[1], lengths)
        equation = np.repeat(model.row_lower == model.row_upper, lengths)
        reach = np.where(model.integer, model.upper - model.lower, 0)[model.indices] * entries
        lost = equation & (entries * DWARFED <= largest) & (reach >= largest)
        if lost.any():
            cause = "its equation has an entry 1e9 times as large, and presolve would drop it"
            raise self._refusal(self._entry(np.flatnonzero(self.kept)[lost.argmax()]), cause)
