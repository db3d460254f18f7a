"""Circuits and components of the matroid of a matrix's columns."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bdcore._native.core import Budget
from bdcore.decomposition._forest import elimination_forest, intervals
from bdcore.linalg import (
    Array,
    Field,
    Matrix,
    Relations,
    Vector,
    add_multiple,
    cancelling,
    relations,
)


def tree_numbers(parents: Array) -> Array:
    """Return the tree of each vertex, where trees are numbered by their rising roots."""
    starts = intervals(parents)[0]
    return np.searchsorted(starts[np.asarray(parents) < 0], starts, "right") - 1


def fundamental_circuits(rows: Matrix, field: Field, budget: Budget) -> Relations:
    """Return the relation that writes each column outside some basis in terms of that basis."""
    return relations(rows._numerators()._transpose(), field, budget)


def component_numbers(circuits: Relations) -> Array:
    """Number the components by their least columns, and return each column's; -1 for a loop."""
    holders = circuits.vectors._transpose()
    trees = tree_numbers(elimination_forest(holders, np.arange(holders.shape[0])))
    loops = circuits.dependent[circuits.vectors._lengths() == 1]
    numbers = trees - np.searchsorted(np.sort(trees[loops]), trees)
    numbers[loops] = -1
    return numbers


def all_circuits(circuits: Relations, field: Field, max_size: int) -> Iterator[tuple[int, ...]]:
    """Yield each circuit of at most `max_size` elements once.

    Every circuit has an element outside the basis. List those through each such element in turn,
    and then delete it.
    """
    component = component_numbers(circuits)[circuits.dependent].tolist()
    rest: dict[int, list[Vector]] = {}
    for number, vector in zip(component, circuits.vectors._dicts(), strict=True):
        rest.setdefault(number, []).append(vector)
    for number, element in zip(component, circuits.dependent.tolist(), strict=True):
        own = rest[number].pop(0)
        yield from _circuits_through(element, own, rest[number], field, max_size)


def _circuits_through(
    element: int, own: Vector, others: list[Vector], field: Field, max_size: int
) -> Iterator[tuple[int, ...]]:
    """Yield the circuits through an element, given the fundamental circuits, its `own` apart.

    No circuit holds another. So each other circuit that has all of `kept` misses an element of
    `own`, and the first that it misses sorts these circuits into classes.
    """
    todo: list[tuple[Any, frozenset[int], Vector, list[Vector]]]
    todo = [(None, frozenset([element]), own, others)]
    while todo:
        missed, kept, own, others = todo.pop()
        if missed is not None:
            pivot = min((v for v in others if missed in v), key=len, default=None)
            if pivot is None:
                continue
            own = _without(own, missed, pivot, field)
            others = [_without(v, missed, pivot, field) for v in others if v is not pivot]
        if len(own) <= max_size and kept <= own.keys():
            yield tuple(sorted(own))
        free = sorted(own.keys() - kept)[: max(max_size - len(kept) + 1, 0)] if others else []
        todo += [(e, kept.union(free[:i]), own, others) for i, e in enumerate(free)]


def _without(vector: Vector, element: int, pivot: Vector, field: Field) -> Vector:
    if element not in vector:
        return vector
    result = dict(vector)
    add_multiple(result, cancelling(vector, pivot, element, field), pivot, field)
    return result
