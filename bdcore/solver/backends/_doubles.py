"""A restated program in doubles, or a refusal that names the number which a solver would lose."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Context

import numpy as np

from bdcore._errors import UnsupportedError
from bdcore.linalg._arrays import vector
from bdcore.linalg._numbers import Array, Number, text
from bdcore.model._program import Bound, Program
from bdcore.solver.backends._backend import Floats
from bdcore.solver.backends._restate import Restated
from bdcore.solver.backends._sizes import entry_sizes, sizes

LARGEST = 10**15  # from here on HiGHS refuses an entry, and SCIP stops reasoning with a number
LEAST_ENTRY = 2e-9  # both drop an entry of 1e-9
LEAST_COST = 1e-6  # both take a reduced cost of 1e-7 for zero
COARSE = 5e5  # such an entry turns an integer's tolerance of 1e-6 into half a unit of its row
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
    if value.denominator == 1 and abs(value) < LONGEST_SHOWN:
        return text(value)
    return f"{Context(prec=17).divide(value.numerator, value.denominator).normalize():g}"


class _Conversion:
    def __init__(self, restated: Restated, given: Program, title: str) -> None:
        self.program, self.kept = restated.program, ~restated.negligible
        self.given, self.title = given, title
        self.omitted: str | None = None

    def doubles(self) -> Doubles:
        program, given, matrix = self.program, self.given, self.program.matrix
        columns, rows = ("bound {} of", given.names), ("side {} of row", given.row_names)
        model = Floats(
            np.append(0, np.cumsum(self.kept))[matrix._indptr],
            matrix._indices[self.kept],
            self._entries(),
            self._limits(program.row_lower, given.row_lower, -1, *rows),
            self._limits(program.row_upper, given.row_upper, 1, *rows),
            self._limits(program.lower, given.lower, -1, *columns),
            self._limits(program.upper, given.upper, 1, *columns),
            *self._objective(),
            np.array(program.integer, dtype=bool),
        )
        self._refuse_cancelling(model)
        return Doubles(model, self.omitted)

    def _refusal(self, number: str, cause: str) -> UnsupportedError:
        return UnsupportedError(f"{self.title} cannot take {number}: {cause}")

    def _entry(self, k: int) -> str:
        """Name the k-th entry that is kept."""
        matrix, place = self.given.matrix, np.flatnonzero(self.kept)[k]
        i, j = int(matrix._row_of()[place]), int(matrix._indices[place])
        names = f"{self.given.names[j]} in row {self.given.row_names[i]}"
        return f"the entry {shown(matrix[i, j])} of {names}"

    def _entries(self) -> Array:
        matrix = self.program.matrix
        spread = entry_sizes(matrix)[self.kept]
        if spread.max(initial=0) >= math.log2(LARGEST):
            cause = "it is 1e15 or more, in the least units that its row allows"
            raise self._refusal(self._entry(int(spread.argmax())), cause)
        if spread.min(initial=0) < math.log2(LEAST_ENTRY):
            cause = "it would be dropped beside the rest of its row"
            raise self._refusal(self._entry(int(spread.argmin())), cause)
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
        spread = np.nan_to_num(sizes(values))
        if spread.max(initial=0) >= math.log2(LARGEST):
            k, cause = spread.argmax(), "it is 1e15 or more, in the least units of the objective"
        elif spread.min(initial=0) < math.log2(LEAST_COST):
            k, cause = spread.argmin(), "it would be dropped beside the rest of the objective"
        else:
            return np.array(values, dtype=float).reshape(2, n)
        number = shown((self.given.cost + self.given.quadratic)[k])
        kind = "cost" if k < n else "square's coefficient"
        raise self._refusal(f"the {kind} {number} of {self.given.names[k % n]}", cause)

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
            raise self._refusal(self._entry(coarse[lost.argmax()]), cause)
