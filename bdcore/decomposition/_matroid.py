"""The matroid of a matrix's columns."""

from __future__ import annotations

import numbers
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from bdcore._errors import InputError
from bdcore._native.core import unlimited
from bdcore._native.matroid import Packed, plain_numbers
from bdcore._options import whole_number
from bdcore.decomposition._image import finite_image
from bdcore.decomposition._principal import principal_tree
from bdcore.decomposition._ranks import MOST_WALKED, Sparse, all_bases, packed, quotient
from bdcore.linalg import (
    GF,
    Array,
    Field,
    Matrix,
    Subspace,
    as_matrix,
    combinations,
    field_of,
    incidences,
    kernel,
    representation,
    unlabelled,
)

Element = Any  # a column number, or a label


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

    Its elements are the column numbers 0..len-1, or else the distinct hashable `labels`, which
    every method then takes and returns, and every minor keeps. A linear matroid of Sage brings its
    own. `matrix`, `field` and `labels` define it, and two matroids are equal when those are.

    Every answer is exact. With at most 512 elements, over a field below 2^63 or over Q with short
    entries, a question takes microseconds. Otherwise it takes a sparse elimination.

    >>> fano = Matroid([[j >> i & 1 for j in range(1, 8)] for i in range(3)], field=2)
    >>> fano.rank(), fano.closure([2, 4]), len(list(fano.circuits()))
    (3, (2, 4, 5), 14)
    >>> Matroid([[1, 0, 1], [0, 1, 1]], labels="abc").contract("a").closure("b")
    ('b', 'c')
    >>> fano.basis(), len(list(fano.bases())), fano.loops(), fano.connectivity([0, 1, 2])
    ((0, 1, 3), 28, (), 2)
    >>> fano.is_independent([0, 1]), fano.is_basis([0, 1]), fano.is_circuit([0, 1, 2])
    (True, False, True)
    >>> fano.dual().rank(), fano.restrict([0, 1, 3]).components(), len(fano.delete([6]))
    (4, ((0,), (1,), (2,)), 6)
    """

    matrix: Matrix
    field: Field
    labels: tuple[Hashable, ...] | None = None

    def __init__(
        self, matrix: Any, *, field: object = None, labels: Iterable[Hashable] | None = None
    ) -> None:
        over = field_of(matrix, field)
        matrix, own = (
            (matrix, matrix.labels) if isinstance(matrix, Matroid) else representation(matrix)
        )
        rows = over._residues(as_matrix(matrix))
        names = _checked_labels(own if labels is None else labels, rows.shape[1])
        self.__dict__.update(matrix=rows, field=over, labels=names)

    @staticmethod
    def from_graph(
        edges: Any, *, field: object = None, labels: Iterable[Hashable] | None = None
    ) -> Matroid:
        """Return the graphic matroid, in which element j is edge j and the cycles are circuits.

        `edges` holds pairs of hashable vertices, or is a NetworkX graph. Loops and repeated edges
        are allowed. The matrix is the signed incidence matrix, with the vertices in the order met.

        >>> list(Matroid.from_graph(["ab", "bc", "ca", "cd"], labels="wxyz").circuits())
        [('w', 'x', 'y')]
        """
        edges = unlabelled(edges)
        edges = edges.edges() if callable(getattr(edges, "edges", None)) else edges
        return Matroid(Matrix._from_entries(*incidences(edges)), field=field, labels=labels)

    @property
    def elements(self) -> tuple[Element, ...]:
        """The labels, or else the numbers 0..len-1, in the order of the columns."""
        return tuple(range(self._size)) if self.labels is None else self.labels

    def rank(self, elements: Iterable[Element] | None = None) -> int:
        """Return the dimension of the span of some elements, or of all."""
        return self._rank if elements is None else self._ranks.rank(self._numbers(elements))

    def closure(self, elements: Iterable[Element]) -> tuple[Element, ...]:
        """Return every element in the span of the given ones."""
        return self._named(self._ranks.closure(self._numbers(elements)))

    def connectivity(self, elements: Iterable[Element]) -> int:
        """Return rank(X) + rank(the other elements) - rank(all), which is 0 where X splits off."""
        chosen = self._numbers(elements)
        return self._ranks.rank(chosen) + self._ranks.rank(self._others(chosen)) - self._rank

    def is_independent(self, elements: Iterable[Element]) -> bool:
        """Say whether a set has as many elements as its rank."""
        chosen = self._numbers(elements)
        return self._ranks.rank(chosen) == len(set(chosen))

    def is_basis(self, elements: Iterable[Element]) -> bool:
        """Say whether a set is independent and spans every element."""
        chosen = self._numbers(elements)
        return len(set(chosen)) == self._rank == self._ranks.rank(chosen)

    def basis(self) -> tuple[Element, ...]:
        """Return one basis."""
        return self._named(self._ranks.basis())

    def bases(self) -> Iterator[tuple[Element, ...]]:
        """Yield each basis once. There may be exponentially many, found as they are asked for."""
        return map(self._named, all_bases(self._ranks, self._size))

    def loops(self) -> tuple[Element, ...]:
        """Return the elements of rank zero."""
        return self._named(tuple(self._others(self.matrix._indices.tolist())))

    def components(self) -> tuple[tuple[Element, ...], ...]:
        """Return the classes of elements that share circuits. Loops are in none."""
        return tuple(map(self._named, self._ranks.components()))

    def is_circuit(self, elements: Iterable[Element]) -> bool:
        """Say whether a set is dependent while all of its proper subsets are not."""
        return self._ranks.is_circuit(self._numbers(elements))

    def circuits(self, *, max_size: int | None = None) -> Iterator[tuple[Element, ...]]:
        """Yield each circuit once, or each of at most `max_size` elements.

        There may be exponentially many, and they are found only as they are asked for.
        """
        most = self._size if max_size is None else whole_number("max_size", max_size)
        ranks = self._ranks if self._size <= MOST_WALKED else self._sparse
        return map(self._named, ranks.circuits(min(most, self._size)) if most else ())

    def dual(self) -> Matroid:
        """Return the dual, whose bases are the complements of these. Its rows span the kernel."""
        return Matroid(kernel(self.matrix, field=self.field), field=self.field, labels=self.labels)

    def restrict(self, elements: Iterable[Element]) -> Matroid:
        """Return the restriction. Its column i is the i-th element of those given."""
        chosen = self._numbers(elements)
        if len(set(chosen)) < len(chosen):
            raise InputError("the elements of a restriction must be distinct")
        return self._minor(self.matrix._select(chosen), chosen)

    def delete(self, elements: Iterable[Element]) -> Matroid:
        """Return the restriction to the other elements. Without labels they are renumbered."""
        others = self._others(self._numbers(elements))
        return self._minor(self.matrix._select(others), others)

    def contract(self, elements: Iterable[Element]) -> Matroid:
        """Return the contraction by some elements. Without labels the others are renumbered."""
        chosen, columns = self._numbers(elements), self._sparse.columns
        others = self._others(chosen)
        return self._minor(
            quotient(columns._take(chosen), columns._take(others), self.field), others
        )

    def contract_subspace(self, subspace: Any) -> Matroid:
        """Return M/K. Every element remains, and those in K become loops.

        K is a `Subspace`, or a matrix whose rows span it. Its vectors are as long as the columns.

        >>> Matroid([[1, 0, 1], [0, 1, 1]]).contract_subspace([[1, 1]]).loops()
        (2,)
        """
        if isinstance(subspace, Subspace):
            if subspace.field != self.field:
                raise InputError(f"the subspace is over {subspace.field}, not {self.field}")
            subspace = subspace.basis
        spanning = self._vectors("the subspace", subspace)
        rows = quotient(spanning, self.matrix._transpose(), self.field)
        return Matroid(rows, field=self.field, labels=self.labels)

    def finite_image(self) -> Matroid:
        """Return the same matroid, element for element, over a finite field.

        Over Q the prime is proved large enough, by a bound that follows from a principal
        decomposition. `Decomposition.finite_image` gives a smaller one from a shallower tree.

        >>> Matroid([[1, 0, 1, 1], [0, 1, 1, 7]]).finite_image().field
        GF(11)
        """
        if isinstance(self.field, GF):
            return self
        basis = self._basis()
        rows = self._reduced(basis)
        tree = principal_tree(rows, basis, self.field, unlimited())
        image, field = finite_image(rows, tree.parents)
        return Matroid(image, field=field, labels=self.labels)

    def __len__(self) -> int:
        return self._size

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Matroid):
            return NotImplemented
        return self.__getstate__() == other.__getstate__()

    def __hash__(self) -> int:
        return hash((self.field, self.matrix))

    def __getstate__(self) -> dict[str, Any]:
        return {"matrix": self.matrix, "field": self.field, "labels": self.labels}

    def __repr__(self) -> str:
        return f"Matroid({len(self)} elements in {self.field}^{self.matrix.shape[0]})"

    def _standard_matrix(self) -> Matrix:
        return self.matrix

    @property
    def _only_field(self) -> Field:
        """Over another field the same numbers would be another matroid."""
        return self.field

    @cached_property
    def _size(self) -> int:
        return self.matrix.shape[1]

    @cached_property
    def _sparse(self) -> Sparse:
        return Sparse(self.matrix, self.field)

    @cached_property
    def _ranks(self) -> Packed | Sparse:
        return packed(self.matrix, self.field) or self._sparse

    @cached_property
    def _rank(self) -> int:
        ranks = self._ranks
        return ranks.rows.shape[0] if isinstance(ranks, Sparse) else len(ranks.basis())

    @cached_property
    def _number_of(self) -> dict[Hashable, int]:
        return {label: j for j, label in enumerate(self.elements)}

    def _numbers(self, elements: Iterable[Element]) -> list[int]:
        if self.labels is None:
            plain = plain_numbers(elements, self._size)
            return (
                index_array("elements", elements, 0, self._size).tolist()
                if plain is None
                else plain
            )
        try:
            return list(map(self._number_of.__getitem__, elements))
        except KeyError as error:
            raise InputError(f"there is no element {error.args[0]!r:.40}") from None
        except TypeError:
            raise InputError(f"elements must be a list of labels, not {elements!r:.40}") from None

    def _named(self, numbers: tuple[int, ...]) -> tuple[Element, ...]:
        return numbers if self.labels is None else tuple(map(self.labels.__getitem__, numbers))

    def _others(self, numbers: list[int]) -> list[int]:
        return sorted(set(range(self._size)).difference(numbers))

    def _minor(self, matrix: Matrix, kept: list[int]) -> Matroid:
        labels = None if self.labels is None else self._named(tuple(kept))
        return Matroid(matrix, field=self.field, labels=labels)

    def _basis(self) -> Array:
        return np.array(self._sparse.basis(), np.int64)

    def _reduced(self, basis: Array) -> Matrix:
        """Return the form [I | D] in which element `basis[i]` is the i-th unit vector."""
        columns = self._sparse.columns
        found = combinations(columns._take(basis), columns, self.field, unlimited())
        assert found is not None
        return found._transpose()

    def _vectors(self, name: str, rows: Any) -> Matrix:
        """Check that the rows of an argument lie in the same space as the columns."""
        field_of(rows, self.field)
        vectors, length = as_matrix(rows), self.matrix.shape[0]
        if not vectors.shape[0]:
            return Matrix._from_dicts([], length)
        if vectors.shape[1] != length:
            raise InputError(f"{name} needs vectors of length {length}, not {vectors.shape[1]}")
        return self.field._residues(vectors)


def _checked_labels(labels: Any, size: int) -> tuple[Hashable, ...] | None:
    if labels is None:
        return None
    try:
        if isinstance(labels, set | frozenset):
            raise TypeError
        names = tuple(labels)
        counts = Counter(names)
    except TypeError:
        raise InputError(f"labels must be hashable, and in order, not {labels!r:.40}") from None
    if len(names) != size:
        raise InputError(f"there are {len(names)} labels for {size} elements")
    if len(counts) < size:
        raise InputError(f"the label {counts.most_common(1)[0][0]!r:.40} is given twice")
    return names
