"""Refute a mixed part by its equations alone, which no amount of branching may manage."""

import numpy as np

from bdcore._native.core import Budget
from bdcore.linalg import Array, guarded
from bdcore.solver.native._method import MILLISECOND, Method
from bdcore.solver.native._objective import INFINITY
from bdcore.solver.native._part import Part

MOST_ENTRIES = 40_000  # the normal forms are dense, and cannot be interrupted
STEP = 100  # nanoseconds for each step of an elimination, on each word


class Equations(Method):
    """Eliminate the continuous columns, and ask if the side is in the lattice of the others."""

    title, parallel = "the equations", False

    @staticmethod
    def refusal(part: Part) -> str | None:
        rows = len(part.rhs) - len(part.slack_rows)
        if part.integer.all() or not part.integer.any() or rows < 2:
            return "the equations of a mixed part are needed"
        return "the equations are too many" if rows * part.variables > MOST_ENTRIES else None

    def least_turn(self) -> int:
        rows = len(self.part.rhs) - len(self.part.slack_rows)
        words = 1 + rows * self.part.matrix._largest().bit_length() // 64
        return 2 * MILLISECOND + STEP * rows * self.part.variables * (rows + 4) * words

    def advance(self, work: int, budget: Budget) -> int:
        part = self.part
        rows = np.delete(np.arange(len(part.rhs)), part.slack_rows)
        dense = part.matrix._take(rows)._select(np.arange(part.variables)).toarray()
        whole = part.integer[: part.variables]
        bits = len(rows) * (max(part.matrix._largest(), *abs(part.rhs)) * len(rows)).bit_length()
        equations = dense[:, ~whole], dense[:, whole], part.rhs[rows]
        if not guarded(dense.size, bits, _is_solvable, *equations):
            self.run.raise_bound(INFINITY)
        self.stalled = "the equations have a solution"
        return self.least_turn()


def _is_solvable(continuous: Array, integer: Array, rhs: Array) -> bool:
    from flint import fmpz_mat

    skipped = continuous.shape[1]
    echelon = fmpz_mat(np.column_stack([continuous, integer, rhs]).tolist()).rref()[0].tolist()
    rest = [row[skipped:] for row in echelon if not any(row[:skipped])]
    if not rest:
        return True
    *columns, side = fmpz_mat(rest).transpose().tolist()
    return bool(fmpz_mat([*columns, side]).hnf() == fmpz_mat([*columns, [0] * len(side)]).hnf())
