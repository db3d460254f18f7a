"""Answers about the matroid of a matrix's columns, whose elements are the column numbers.

A small matroid is packed in C. Any other asks each question of its sparse rows.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from bdcore._native.core import unlimited
from bdcore._native.matroid import MOST_ELEMENTS, Packed
from bdcore.decomposition._circuits import all_circuits, component_numbers, fundamental_circuits
from bdcore.linalg import (
    Field,
    Matrix,
    Relations,
    faithful_field,
    independent_rows,
    leftmost_echelon,
    multiply,
    relations,
    row_basis,
)

MOST_PACKED_ROWS = 1 << 14
MOST_WALKED = 128  # elements; past this, sparse vectors list the circuits sooner


def packed(matrix: Matrix, field: Field) -> Packed | None:
    """Return the matroid in C, if it is small and lives in a field of machine words."""
    m, n = matrix.shape
    image = faithful_field(matrix, field) if m <= MOST_PACKED_ROWS and n <= MOST_ELEMENTS else None
    if image is None or image._native is None:
        return None
    return Packed(leftmost_echelon(matrix._numerators(), image, unlimited()), image._native)


class Sparse:
    """A matroid of any size over any field. It answers what `Packed` does."""

    def __init__(self, matrix: Matrix, field: Field) -> None:
        self._matrix, self._field = matrix, field

    @cached_property
    def rows(self) -> Matrix:
        """Sparse independent rows of integers with the same matroid."""
        return row_basis(self._matrix, self._field, unlimited()).rows

    @cached_property
    def columns(self) -> Matrix:
        return self.rows._transpose()

    @cached_property
    def _circuits(self) -> Relations:
        return fundamental_circuits(self.rows, self._field, unlimited())

    def basis(self) -> tuple[int, ...]:
        return self._all_but(self._circuits.dependent)

    def rank(self, elements: list[int]) -> int:
        return len(independent_rows(self._vectors(elements), self._field, unlimited()))

    def closure(self, elements: list[int]) -> tuple[int, ...]:
        return self._all_but(quotient(self._vectors(elements), self.columns, self._field)._indices)

    def is_circuit(self, elements: list[int]) -> bool:
        chosen = self._vectors(elements)
        found = relations(chosen, self._field, unlimited())
        return len(found.dependent) == 1 and found.vectors.nnz == chosen.shape[0]

    def components(self) -> tuple[tuple[int, ...], ...]:
        number = component_numbers(self._circuits)
        bounds = np.cumsum(np.bincount(number + 1, minlength=1))
        parts = np.split(np.argsort(number, kind="stable"), bounds)[1:-1]
        return tuple(tuple(part.tolist()) for part in parts)

    def circuits(self, most: int) -> Iterator[tuple[int, ...]]:
        return all_circuits(self._circuits, self._field, most)

    def _vectors(self, elements: list[int]) -> Matrix:
        return self.columns._take(sorted(set(elements)))

    def _all_but(self, elements: np.ndarray) -> tuple[int, ...]:
        return tuple(np.setdiff1d(np.arange(self._matrix.shape[1]), elements).tolist())


def quotient(spanning: Matrix, vectors: Matrix, field: Field) -> Matrix:
    """Return, as columns, some vectors modulo the span of others, both given as rows."""
    k, budget = spanning.shape[0], unlimited()
    both = Matrix._stack([spanning, vectors])._transpose()._numerators()
    vanishing = relations(both._select(np.arange(k)), field, budget).vectors
    return multiply(vanishing, both._select(np.arange(k, both.shape[1])), field, budget)


def all_bases(matroid: Packed | Sparse, size: int) -> Iterator[tuple[int, ...]]:
    """Yield each basis once, in lexicographic order. No branch is a dead end."""
    rank = len(matroid.basis())
    todo: list[tuple[list[int], int]] = [([], 0)]  # independent, and spanning with those from here
    while todo:
        chosen, first = todo.pop()
        if len(chosen) == rank:
            yield tuple(chosen)
            continue
        if matroid.rank([*chosen, *range(first + 1, size)]) == rank:
            todo.append((chosen, first + 1))
        if matroid.rank([*chosen, first]) > len(chosen):
            todo.append(([*chosen, first], first + 1))
