"""A hierarchy of the columns: what every engine returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bdcore.linalg import Array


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
