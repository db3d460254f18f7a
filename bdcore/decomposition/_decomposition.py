"""Depth-decompositions (T, f), and extended ones (T, f, g)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from bdcore._errors import InputError
from bdcore._native.core import unlimited
from bdcore._options import whole_number
from bdcore.decomposition._branches import all_at_capacity, all_solid, count_components, normal_rows
from bdcore.decomposition._extension import few_elements, leaves_for, on_paths, rows_on_tree
from bdcore.decomposition._forest import Parents, height, intervals, stray_column, top_down
from bdcore.decomposition._image import finite_image
from bdcore.decomposition._matroid import Frozen, Matroid, index_array
from bdcore.linalg import (
    GF,
    Array,
    Field,
    Matrix,
    combinations,
    independent_rows,
    times,
    transformation,
)


def _forest(parents: Any) -> Array:
    forest = index_array("parents", parents, -1, 2**31 - 1)
    height(forest)  # refuses cycles and parents out of range
    return forest


def _checked_matroid(matroid: object) -> Matroid:
    if not isinstance(matroid, Matroid):
        raise InputError(f"expected a bdcore.Matroid, not a {type(matroid).__name__}")
    return matroid


class Decomposition(Frozen):
    """A depth-decomposition (T, f) of a matroid, or with `g` an extended one (T, f, g).

    The root of T is -1 and its other vertices are 0, 1, ...; `parents[v]` is the parent of v.
    `f[j]` is the leaf of element j. Row v of `g` is the vector g(v), as long as a column.

    The constructor checks only that these have the right shapes. `is_valid` checks the definition,
    and the methods that rely on it raise InputError if it does not hold.

    (T, f) is valid if T has as many edges as the matroid has rank, and each set of elements has
    rank at most the number of edges on the root paths of its leaves. In a valid (T, f, g), the
    vectors g are a basis, and each element lies in the span of those on its root path. Each method
    takes polynomial time.

    >>> square = Matroid.from_graph([(0, 1), (1, 2), (2, 3), (3, 0)])
    >>> tree = Decomposition(square, [-1, 0, 0], [1, 1, 2, 2])
    >>> tree.depth, tree.is_valid(), tree.extend().is_principal()
    (2, True, False)
    >>> tree.branches(), tree.is_at_capacity(), tree.normalize().is_solid()
    ((1, 2), True, True)
    >>> tree.reduced_matrix().shape, tree.transform().shape, tree.finite_image().field
    ((3, 4), (4, 4), GF(3))
    """

    matroid: Matroid
    _parents: Array

    def __init__(
        self, matroid: Matroid, parents: Sequence[int], f: Sequence[int], g: Any = None
    ) -> None:
        matroid, forest = _checked_matroid(matroid), _forest(parents)
        leaves = index_array("the values of f", f, -1, len(forest))
        if len(leaves) != len(matroid):
            raise InputError(f"f has {len(leaves)} values for {len(matroid)} elements")
        inner = np.flatnonzero(np.isin(leaves, forest))
        if len(inner):
            raise InputError(f"f maps element {inner[0]} to {leaves[inner[0]]}, which is no leaf")
        vectors = None if g is None else matroid._vectors("g", g)
        if vectors is not None and vectors.shape[0] != len(forest):
            raise InputError(f"g has {vectors.shape[0]} vectors for {len(forest)} vertices")
        self.__dict__.update(matroid=matroid, _parents=forest, _leaves=leaves, g=vectors)

    @staticmethod
    def from_forest(matroid: Matroid, parents: Sequence[int]) -> Decomposition:
        """Return an extended decomposition that is no deeper than a forest on the matrix's rows.

        Each column's non-zero rows must lie on one root path, as they do in the forest of
        `tree_depth`. Dependent rows are dropped, and the others become the vertices, in order.

        >>> Decomposition.from_forest(Matroid([[1, 1, 1], [1, 0, 0], [0, 1, 0]]), [-1, 0, 0]).f
        (1, 2, 1)
        """
        matrix, forest = _checked_matroid(matroid).matrix, _forest(parents)
        if len(forest) != matrix.shape[0]:
            raise InputError(f"the forest has {len(forest)} vertices for {matrix.shape[0]} rows")
        if (stray := stray_column(matrix, forest)) is not None:
            raise InputError(f"the non-zero rows of column {stray} are not on one root path")
        kept = independent_rows(matrix, matroid.field, unlimited())
        nearest = np.full(len(forest) + 1, -1)  # the vertex of each row, or of its nearest ancestor
        nearest[kept] = np.arange(len(kept))
        for row in top_down(forest).tolist():
            if nearest[row] < 0:
                nearest[row] = nearest[forest[row]]
        return Decomposition._of(matroid, nearest[forest[kept]], _rows=matrix._take(kept))

    @cached_property
    def parents(self) -> tuple[int, ...]:
        """The parent of each vertex but the root; -1 is the root."""
        return tuple(self._parents.tolist())

    @cached_property
    def f(self) -> tuple[int, ...]:
        """The leaf of each element. At rank 0 the root is the only leaf."""
        return tuple(self._leaves.tolist())

    @cached_property
    def g(self) -> Matrix | None:
        """The vector of each vertex, as rows, or None. It is computed on first use."""
        found = combinations(self._rows, self.matroid.matrix, self.matroid.field, unlimited())
        assert found is not None
        return found._transpose()

    @cached_property
    def depth(self) -> int:
        """The number of edges on a longest path from the root."""
        return height(self._parents)

    def branches(self) -> tuple[int, ...]:
        """Return the vertices that have a sibling. Each names the branch of all under it."""
        children = np.bincount(self._parents + 1)
        return tuple(np.flatnonzero(children[self._parents + 1] > 1).tolist())

    def is_valid(self) -> bool:
        """Check the definition of (T, f), or of (T, f, g) if there is a g, in polynomial time."""
        return self._find_rows() is not None

    def is_principal(self) -> bool:
        """Say whether (T, f, g) is valid and every g(v) is a column of the matrix."""
        self._require_g("principal")
        assert self.g is not None
        columns = {frozenset(x.items()) for x in self.matroid.matrix._transpose()._dicts()}
        return all(frozenset(x.items()) in columns for x in self.g._dicts()) and self.is_valid()

    def is_at_capacity(self, branch: int | None = None) -> bool:
        """Say whether one branch is at capacity, or every branch.

        A branch is at capacity if, without the elements of its siblings, the rank falls by as much
        as those siblings have edges.
        """
        rows, field = self._rows, self.matroid.field
        if branch is None:
            return all_at_capacity(rows, self._parents, self._leaves, field, unlimited())
        inside = self._under(self._branch(branch))
        siblings = self._under(self._parents[branch]) & ~inside
        rest = np.flatnonzero(~(siblings & (np.arange(len(inside)) != self._parents[branch])))
        elements = np.flatnonzero(~siblings[self._leaves])
        remaining = rows._take(rest)._select(elements)
        return len(independent_rows(remaining, field, unlimited())) == len(rest)

    def is_solid(self, branch: int | None = None) -> bool:
        """Say whether one branch of (T, f, g) is solid, or every branch.

        A branch is solid if its elements are connected, loops aside, once the vectors on the path
        above it are contracted.
        """
        self._require_g("solid")
        rows, field = self._rows, self.matroid.field
        if branch is None:
            return all_solid(rows, self._parents, field, unlimited())
        inside = np.flatnonzero(self._under(self._branch(branch)))
        return count_components(rows._take(inside), field, unlimited()) == 1

    def extend(self) -> Decomposition:
        """Return (T, f, g) with this T and this f, and with this g if there is one."""
        rows = self._rows
        return self if self._extended else self._with_rows(rows)

    def normalize(self) -> Decomposition:
        """Return (T, f, g), no deeper than this, with every branch at capacity and solid."""
        rows, parents = normal_rows(self._rows, self._parents, self.matroid.field, unlimited())
        return Decomposition._of(self.matroid, parents, _rows=rows)

    def express(self) -> tuple[Decomposition, Matrix]:
        """Return (T, f, g) with this T and f and a g made of few elements, and those combinations.

        g(v) is the sum of `combinations[v, j]` times column j, with at most 2^(depth-1) terms.

        >>> tree, terms = bdcore.branch_depth([[1, 1, 1, 1], [1, 1, 2, 2]]).decomposition.express()
        >>> tree.depth, terms.shape, terms.nnz
        (1, (2, 4), 2)
        """
        basis, field = self.matroid._basis(), self.matroid.field
        rows, terms = few_elements(self._rows, self._parents, basis, field, unlimited())
        return self._with_rows(rows), terms

    def reduced_matrix(self) -> Matrix:
        """Return the coordinates of the columns in the basis g, or in that of `extend()`.

        These are the non-zero rows of BA. Row v belongs to vertex v, and `parents` is a forest for
        them, so their dual tree-depth is at most `depth`.
        """
        return self._rows

    def transform(self) -> Matrix:
        """Return an invertible B for which BA is `reduced_matrix()` above zero rows."""
        matrix, rows = self.matroid.matrix, self._rows
        scaled = transformation(matrix, rows._numerators(), self.matroid.field, unlimited())
        below = np.append(rows._row_denominators(), np.ones(matrix.shape[0] - rows.shape[0], int))
        return scaled._over(times(scaled._row_denominators(), below))

    def finite_image(self) -> Matroid:
        """Return `matroid.finite_image()`, with a prime that is proved from this tree instead."""
        if isinstance(self.matroid.field, GF):
            return self.matroid
        image, field = finite_image(self._rows, self._parents)
        return Matroid(image, field=field, labels=self.matroid.labels)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Decomposition):
            return NotImplemented
        names = "parents", "matroid", "f", "g"
        return all(getattr(self, name) == getattr(other, name) for name in names)

    def __hash__(self) -> int:
        return hash((self.matroid, self.parents))

    def __repr__(self) -> str:
        return (
            f"Decomposition({'(T, f, g)' if self._extended else '(T, f)'} of depth {self.depth}:"
            f" {len(self._parents)} edges, {len(self.matroid)} elements over {self.matroid.field})"
        )

    @staticmethod
    def _of(matroid: Matroid, parents: Parents, **known: Any) -> Decomposition:
        """Build without checks, from `_rows`. The rest follows on first use."""
        result = object.__new__(Decomposition)
        result.__dict__.update(matroid=matroid, _parents=np.array(parents, np.int32), **known)
        return result

    @staticmethod
    def _from_rows(matrix: Matrix, field: Field, rows: Matrix, parents: Parents) -> Decomposition:
        """Build from a basis of the matrix's row space and a forest for it."""
        return Decomposition._of(Matroid(matrix, field=field), parents, _rows=rows)

    @staticmethod
    def _from_principal(
        matrix: Matrix, field: Field, parents: Parents, elements: Parents
    ) -> Decomposition:
        """Build from a principal tree whose vertex v is column `elements[v]`."""
        matroid, basis = Matroid(matrix, field=field), np.asarray(elements)
        g = matroid.matrix._select(basis)._transpose()
        return Decomposition._of(matroid, parents, _rows=matroid._reduced(basis), g=g)

    def _with_rows(self, rows: Matrix) -> Decomposition:
        return Decomposition._of(self.matroid, self._parents, _leaves=self._leaves, _rows=rows)

    @property
    def _extended(self) -> bool:
        return self.__dict__.get("g", True) is not None

    @cached_property
    def _leaves(self) -> Array:
        return leaves_for(self._rows, self._parents)

    @cached_property
    def _rows(self) -> Matrix:
        """The rows of a valid decomposition: row v is zero outside the elements under v."""
        rows = self._find_rows()
        if rows is None:
            kind = "extended depth-decomposition" if self._extended else "depth-decomposition"
            raise InputError(f"this is not a valid {kind} of its matroid")
        return rows

    def _find_rows(self) -> Matrix | None:
        matroid, parents = self.matroid, self._parents
        if len(parents) != matroid.rank():
            return None
        if self.g is None:
            return rows_on_tree(
                matroid._sparse.rows, parents, self._leaves, matroid.field, unlimited()
            )
        found = combinations(self.g, matroid.matrix._transpose(), matroid.field, unlimited())
        rows = None if found is None else found._transpose()
        return rows if rows is not None and on_paths(rows, parents, self._leaves) else None

    def _require_g(self, quality: str) -> None:
        if not self._extended:
            raise InputError(f"only (T, f, g) can be {quality}: give g, or call extend() first")

    def _branch(self, branch: int) -> int:
        if whole_number("branch", branch) not in self.branches():
            raise InputError(f"{branch} names no branch: it is not a vertex that has a sibling")
        return branch

    def _under(self, vertex: int) -> Array:
        """Return a mask of a vertex and its descendants."""
        starts, ends = intervals(self._parents)
        if vertex < 0:
            return np.ones(len(starts), dtype=bool)
        return np.asarray((starts >= starts[vertex]) & (starts < ends[vertex]))
