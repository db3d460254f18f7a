"""A principal tree of depth below c^2, with a circuit of c elements to show for it.

In a reduced form [I | D] each row stands for a basis element, so any forest on those rows is a
principal decomposition. A depth-first search gives one. It opens a column, takes all of the
column's new rows as a path, and goes on from those. A root path through k columns has at most
1 + k(c - 2) rows if no fundamental circuit has more than c elements, and those k columns combine
into a circuit of at least k + 2 elements.
"""

from dataclasses import dataclass

import numpy as np

from bdcore._native import frontier
from bdcore._native.core import Budget
from bdcore.decomposition._forest import elimination_forest, height
from bdcore.linalg import Array, Field, Matrix, add_multiple, cancelling


@dataclass(frozen=True, eq=False)
class PrincipalTree:
    """A forest on the rows of [I | D], and the columns of a circuit (none if there is none)."""

    parents: Array
    circuit: list[int]


def principal_tree(rows: Matrix, pivots: Array, field: Field, budget: Budget) -> PrincipalTree:
    """Return the tree for a reduced form in which column `pivots[i]` is the i-th unit vector."""
    if not len(pivots):
        return PrincipalTree(np.zeros(0, np.int32), [])
    # Rows that meet many others belong near the root, so they come first in every choice.
    sizes = np.bincount(rows._indices, minlength=rows.shape[1])
    meetings = np.bincount(rows._row_of(), sizes[rows._indices] - 1, len(pivots))
    by_meetings = np.argsort(-meetings, kind="stable")
    ranked = rows._take(by_meetings)
    budget.check()
    columns = ranked._transpose()
    order, opener, door, distance = frontier.descend(ranked, columns, budget)
    forests = [elimination_forest(rows, top) for top in (by_meetings, by_meetings[order])]

    way, row = [], int(distance.argmax())
    while opener[row] >= 0:
        way.append((row, int(opener[row])))
        row = int(door[opener[row]])
    basis = pivots[by_meetings]
    sizes[pivots] = 0
    longest = int(sizes.argmax())
    circuits = [_combine(columns, basis, way, row, field, budget)]
    if sizes[longest]:
        circuits.append([longest, *basis[columns._take([longest])._indices].tolist()])
    return PrincipalTree(min(forests, key=height), max(circuits, key=len))


def _combine(
    columns: Matrix,
    basis: Array,
    way: list[tuple[int, int]],
    root: int,
    field: Field,
    budget: Budget,
) -> list[int]:
    """Return a circuit with an element for each (row, column that took it) on the way to a root.

    Start with the deepest column. Its entry in the next row up is not zero. Either keep that entry,
    or cancel it with the row's own column, which is then exchanged into the basis and touches no
    deeper row. That column also meets the row after, so one choice leaves a non-zero entry there.
    """
    if not way:
        return []
    vectors = columns._take([column for _, column in way])._dicts()
    total = vectors[0]
    used = [way[0][1]]
    rows_after = [row for row, _ in way[2:]] + [root]
    for (row, column), vector, after in zip(way[1:], vectors[1:], rows_after, strict=False):
        budget.check()
        factor = cancelling(total, vector, row, field)
        old = {i: total[i] for i in vector if i in total}
        new = dict(old)
        add_multiple(new, factor, vector, field)
        if after not in old or (after in new and len(new) + 1 >= len(old)):
            add_multiple(total, factor, vector, field)
            used.append(column)
    return used + [int(basis[i]) for i in total]
