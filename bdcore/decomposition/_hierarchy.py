"""A hierarchy of the columns: what every engine returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bdcore.linalg import Array, Matrix, offsets


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """A tree of nested column sets.

    Node 0 is the root, with parent -1, and every other node comes after its parent. Column j lies
    in node `home[j]` and its ancestors. Nodes may be empty or have one child.

    Let rho(X) be the dimension of the row combinations that vanish outside X. Node X gets
    rho(X) minus the sum of rho over its children as rows. The hierarchy's depth is the greatest
    total of these on a path from the root.
    """

    parents: Array
    home: Array

    @staticmethod
    def flat(columns: int) -> Hierarchy:
        """Return the one-node hierarchy, whose depth is the rank."""
        return Hierarchy(np.full(1, -1, np.int32), np.zeros(columns, np.int32))


@dataclass(frozen=True, eq=False)
class Placement:
    """A hierarchy in preorder, where node x holds the nodes x..ends[x]-1, and each row's node."""

    parents: Array
    ends: Array
    home: Array
    nodes: Array

    @property
    def depth(self) -> int:
        before, ended = self._tallies()
        return int((before[1:] - ended).max())

    def coarsened(self, depth: int, matrix: Matrix | None = None) -> Hierarchy:
        """Make a leaf of each subtree whose rows fit on one path within a depth.

        With the `matrix` of the given rows, a column of such a leaf moves to the leaf that has most
        of its rows. Fewer rows then have to be cleared in it, but the depth may rise.
        """
        before, ended = self._tallies()
        fits = before[self.ends] - ended <= depth
        highest = fits & ~np.append(fits, False)[self.parents]
        own = np.arange(len(fits), dtype=np.int32)
        merged = np.where(fits, np.maximum.accumulate(own * highest), own)
        home = merged[self.home]
        if matrix is None:
            return Hierarchy(self.parents, home)
        nodes = merged[self.nodes][matrix._row_of()]
        votes = matrix._indices[fits[nodes]].astype(np.int64) * len(fits) + nodes[fits[nodes]]
        votes, counts = np.unique(votes, return_counts=True)
        columns, leaves = np.divmod(votes, len(fits))
        order = np.lexsort((leaves == home[columns], counts, columns))
        winners = order[np.diff(columns[order], append=-1) != 0]
        winners = winners[fits[home[columns[winners]]]]
        home[columns[winners]] = leaves[winners]
        return Hierarchy(self.parents, home)

    def _tallies(self) -> tuple[Array, Array]:
        """Count the rows before each node, and those of them that are not above it."""
        count = len(self.parents)
        ended = np.bincount(self.ends[self.nodes], minlength=count + 1).cumsum()[:count]
        return offsets(np.bincount(self.nodes, minlength=count)), ended
