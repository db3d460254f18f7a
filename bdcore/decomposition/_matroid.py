"""The matroid of a matrix's columns."""

from __future__ import annotations

import numbers
from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from bdcore._errors import InputError
from bdcore._native.core import unlimited
from bdcore._options import whole_number
from bdcore.decomposition._circuits import all_circuits, component_numbers, fundamental_circuits
from bdcore.decomposition._image import finite_image
from bdcore.decomposition._principal import principal_tree
from bdcore.linalg._basis import row_basis
from bdcore.linalg._convert import as_matrix
from bdcore.linalg._dependencies import Relations, combinations, independent_rows, relations
from bdcore.linalg._fields import GF, Field
from bdcore.linalg._frames import unlabelled
from bdcore.linalg._given import field_of
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array
from bdcore.linalg._products import multiply
from bdcore.linalg._subspace import Subspace


def index_array(name: str, values: Any, start: int, stop: int) -> Array:
    """Check that an argument lists whole numbers in start..stop-1, and return them."""
    if not isinstance(values, Iterable) or isinstance(values, str | bytes | dict):
        raise InputError(f"{name} must be a list of whole numbers, not {values!r:.40}")
    listed = list(unlabelled(values))
    for value in listed:
        if isinstance(value, bool) or not isinstance(value, numbers.Integral):
            raise InputError(f"{name} must be whole numbers, and one is {value!r:.40}")
        if not start <= int(value) < stop:
            raise InputError(f"{name} must lie in range({start}, {stop}), and one is {value}")
    return np.array(listed, dtype=np.int32)


class Frozen:
    """A base that refuses assignment. `cached_property` and pickle write to `__dict__` directly."""

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)


class Matroid(Frozen):
    """The vector matroid of a matrix's columns over `field`, by default its own, or else Q.

    Its elements are the column numbers 0..len-1. `matrix` and `field` are its representation, and
    two matroids are equal when those are. Every answer is exact.

    >>> fano = Matroid([[j >> i & 1 for j in range(1, 8)] for i in range(3)], field=2)
    >>> fano.rank(), fano.closure([2, 4]), len(list(fano.circuits()))
    (3, (2, 4, 5), 14)
    """

    matrix: Matrix
    field: Field

    def __init__(self, matrix: Any, *, field: object = None) -> None:
        over = field_of(matrix, field)
        self.__dict__.update(matrix=over._residues(as_matrix(matrix))._marked(None), field=over)

    @staticmethod
    def from_graph(edges: Any, *, field: object = None) -> Matroid:
        """Return the graphic matroid, in which element j is edge j and the cycles are circuits.

        `edges` holds pairs of hashable vertices, or is a NetworkX graph. Loops and repeated edges
        are allowed. The matrix is the signed incidence matrix, with the vertices in the order met.
        """
        edges = unlabelled(edges)
        edges = edges.edges() if callable(getattr(edges, "edges", None)) else edges
        if not isinstance(edges, Iterable):
            raise InputError(f"expected a list of edges, not {edges!r:.40}")
        number: dict[Hashable, int] = {}
        ends = []
        for j, edge in enumerate(edges):
            try:
                tail, head = edge
                ends += [number.setdefault(v, len(number)) for v in (tail, head)]
            except (TypeError, ValueError):
                raise InputError(f"edge {j} is {edge!r:.40}, not a pair of vertices") from None
        n = len(ends) // 2
        signs = np.tile([1, -1], n)
        incidence = Matrix._from_entries((len(number), n), ends, np.arange(2 * n) // 2, signs)
        return Matroid(incidence, field=field)

    def rank(self, elements: Iterable[int] | None = None) -> int:
        """Return the dimension of the span of some elements, or of all."""
        if elements is None:
            return self._rows.shape[0]
        chosen = self._columns._take(np.unique(self._elements(elements)))
        return len(independent_rows(chosen, self.field, unlimited()))

    def closure(self, elements: Iterable[int]) -> tuple[int, ...]:
        """Return every element in the span of the given ones."""
        spanning = self._columns._take(self._elements(elements))
        return self._quotient(spanning, self._columns).loops()

    def loops(self) -> tuple[int, ...]:
        """Return the elements of rank zero."""
        return tuple(np.setdiff1d(np.arange(len(self)), self.matrix._indices).tolist())

    def components(self) -> tuple[tuple[int, ...], ...]:
        """Return the classes of elements that share circuits. Loops are in none."""
        number = component_numbers(self._circuits)
        bounds = np.cumsum(np.bincount(number + 1, minlength=1))
        parts = np.split(np.argsort(number, kind="stable"), bounds)[1:-1]
        return tuple(tuple(part.tolist()) for part in parts)

    def is_circuit(self, elements: Iterable[int]) -> bool:
        """Say whether a set is dependent while all of its proper subsets are not."""
        chosen = np.unique(self._elements(elements))
        found = relations(self._columns._take(chosen), self.field, unlimited())
        return len(found.dependent) == 1 and found.vectors.nnz == len(chosen)

    def circuits(self, *, max_size: int | None = None) -> Iterator[tuple[int, ...]]:
        """Yield each circuit once, or each of at most `max_size` elements.

        There may be exponentially many, and they are found only as they are asked for.
        """
        most = len(self) if max_size is None else whole_number("max_size", max_size)
        return all_circuits(self._circuits, self.field, most) if most else iter(())

    def restrict(self, elements: Iterable[int]) -> Matroid:
        """Return the restriction. Its element i is the i-th of those given."""
        chosen = self._elements(elements)
        if len(np.unique(chosen)) < len(chosen):
            raise InputError("the elements of a restriction must be distinct")
        return Matroid(self.matrix._select(chosen), field=self.field)

    def contract(self, elements: Iterable[int]) -> Matroid:
        """Return the contraction by some elements. The others remain, renumbered in order."""
        chosen = self._elements(elements)
        others = np.setdiff1d(np.arange(len(self)), chosen)
        return self._quotient(self._columns._take(chosen), self._columns._take(others))

    def contract_subspace(self, subspace: Any) -> Matroid:
        """Return M/K. Every element remains, and those in K become loops.

        K is a `Subspace`, or a matrix whose rows span it. Its vectors are as long as the columns.
        """
        if isinstance(subspace, Subspace):
            if subspace.field != self.field:
                raise InputError(f"the subspace is over {subspace.field}, not {self.field}")
            subspace = subspace.basis
        return self._quotient(self._vectors("the subspace", subspace), self.matrix._transpose())

    def finite_image(self) -> Matroid:
        """Return the same matroid over a finite field: element j there is element j here.

        Over Q the prime is proved large enough, by a bound that follows from a principal
        decomposition. `Decomposition.finite_image` gives a smaller one from a shallower tree.
        """
        if isinstance(self.field, GF):
            return self
        basis = self._basis()
        rows = self._reduced(basis)
        tree = principal_tree(rows, basis, self.field, unlimited())
        image, field = finite_image(rows, tree.parents)
        return Matroid(image, field=field)

    def __len__(self) -> int:
        return self.matrix.shape[1]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Matroid):
            return NotImplemented
        return self.field == other.field and self.matrix == other.matrix

    def __hash__(self) -> int:
        return hash((self.field, self.matrix))

    def __getstate__(self) -> dict[str, Any]:
        return {"matrix": self.matrix, "field": self.field}

    def __repr__(self) -> str:
        return f"Matroid({len(self)} elements in {self.field}^{self.matrix.shape[0]})"

    @cached_property
    def _rows(self) -> Matrix:
        """Sparse independent rows of integers with the same matroid."""
        return row_basis(self.matrix, self.field, unlimited()).rows

    @cached_property
    def _columns(self) -> Matrix:
        return self._rows._transpose()

    @cached_property
    def _circuits(self) -> Relations:
        return fundamental_circuits(self._rows, self.field, unlimited())

    def _basis(self) -> Array:
        return np.setdiff1d(np.arange(len(self)), self._circuits.dependent)

    def _reduced(self, basis: Array) -> Matrix:
        """Return the form [I | D] in which element `basis[i]` is the i-th unit vector."""
        found = combinations(self._columns._take(basis), self._columns, self.field, unlimited())
        assert found is not None
        return found._transpose()

    def _elements(self, elements: Iterable[int]) -> Array:
        return index_array("elements", elements, 0, len(self))

    def _vectors(self, name: str, rows: Any) -> Matrix:
        """Check that the rows of an argument lie in the same space as the columns."""
        field_of(rows, self.field)
        vectors, length = as_matrix(rows), self.matrix.shape[0]
        if not vectors.shape[0]:
            return Matrix._from_dicts([], length)
        if vectors.shape[1] != length:
            raise InputError(f"{name} needs vectors of length {length}, not {vectors.shape[1]}")
        return self.field._residues(vectors)

    def _quotient(self, spanning: Matrix, vectors: Matrix) -> Matroid:
        """Return the matroid of some vectors modulo the span of others, both given as rows."""
        k, budget = spanning.shape[0], unlimited()
        both = Matrix._stack([spanning, vectors])._transpose()._numerators()
        vanishing = relations(both._select(np.arange(k)), self.field, budget).vectors
        rest = both._select(np.arange(k, both.shape[1]))
        return Matroid(multiply(vanishing, rest, self.field, budget), field=self.field)
