"""An integer solution of the equations, with the bounds ignored."""

from dataclasses import dataclass

from bdcore._native.core import Budget
from bdcore.linalg import Array
from bdcore.solver.native._instance import Instance


@dataclass
class _Move:
    """A change of x that keeps all rows below the current node, and its sums on the root path."""

    sums: list[int]
    change: dict[int, int]

    def subtract(self, times: int, other: "_Move") -> None:
        if times:
            self.sums = [a - times * b for a, b in zip(self.sums, other.sums, strict=True)]
            for j, value in other.change.items():
                self.change[j] = self.change.get(j, 0) - times * value


def lattice_point(instance: Instance, start: Array, budget: Budget) -> Array | None:
    """Return a solution that differs from `start` in movable columns, or None if there is none.

    Each node keeps an echelon basis of the sums that its subtree's moves reach, so no more moves
    than its path has rows. Those that lead in the node's own rows mend them; the rest go up.
    """
    forest, x = instance.forest, start.copy()
    missing = instance.residual(start)[forest.rows].tolist()
    bases: dict[int, dict[int, _Move]] = {}
    added: dict[int, list[int]] = {}  # what the mending below has added on each node's path
    for v, parent in enumerate(forest.parent.tolist()):
        basis, width = bases.pop(v, {}), int(forest.width[v])
        for k in range(forest.first_column[v], forest.first_column[v + 1]):
            budget.check()
            j = int(forest.columns[k])
            if instance.lower[j] < instance.upper[j]:
                line = forest.entries[forest.first_entry[k] : forest.first_entry[k + 1]]
                _insert(basis, _Move(line.tolist(), {j: 1}))
        sides = missing[forest.first_row[v] : forest.first_row[v + 1]]
        above, mend = width - len(sides), _Move(added.pop(v, [0] * width), {})
        for c in reversed(range(above, width)):
            if c in basis:
                mend.subtract((mend.sums[c] - sides[c - above]) // basis[c].sums[c], basis[c])
            if mend.sums[c] != sides[c - above]:
                return None
        for j, value in mend.change.items():
            x[j] += value
        if parent >= 0:
            earlier = added.get(parent, [0] * above)
            added[parent] = [a + b for a, b in zip(earlier, mend.sums[:above], strict=True)]
            for c, move in basis.items():
                if c < above:
                    _insert(bases.setdefault(parent, {}), _Move(move.sums[:above], move.change))
    return x


def _insert(basis: dict[int, _Move], move: _Move) -> None:
    """Add a move to a basis that is keyed by the last non-zero sum, by Euclid's algorithm."""
    for c in reversed(range(len(move.sums))):
        if move.sums[c] and c not in basis:
            basis[c] = move
            break
        while move.sums[c]:
            move.subtract(move.sums[c] // basis[c].sums[c], basis[c])
            if move.sums[c]:
                basis[c], move = move, basis[c]
    for c, kept in basis.items():  # keep the numbers small
        for lower in sorted(basis, reverse=True):
            if lower < c:
                kept.subtract(kept.sums[lower] // basis[lower].sums[lower], basis[lower])
