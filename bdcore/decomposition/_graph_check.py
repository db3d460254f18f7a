"""The verifier's search through the orders of a small graph; see docs/algorithms/bounds.md."""

from collections.abc import Sequence, Set

import numpy as np

from bdcore._errors import VerificationError
from bdcore._native.core import Budget
from bdcore.linalg import Array

MAX_VERTICES = 64
MAX_STEPS = 30_000_000  # a step extends a set by a vertex, or reads a longer link for it


def exceeds(depths: Sequence[int], links: Sequence[Set[int]], limit: int, budget: Budget) -> bool:
    """Say whether every order of the vertices has one whose depth and petals pass the limit.

    The petals are those of the set of vertices up to that one: its neighbours along links of two
    vertices, and then each longer link with one vertex in the set and no other that is taken.
    """
    if len(depths) > MAX_VERTICES:
        raise VerificationError(f"the witness's graph has more than {MAX_VERTICES} vertices")
    masks = [sum(1 << v for v in link) for link in links]
    longer = np.array([mask for mask in masks if mask.bit_count() > 2], np.uint64)
    adjacent = np.zeros(len(depths), np.uint64)
    for link, mask in zip(links, masks, strict=True):
        if len(link) == 2:
            adjacent[list(link)] |= np.uint64(mask)
    lightest_first = sorted(range(len(depths)), key=depths.__getitem__)
    ended: Array = np.zeros(1, np.uint64)
    near, steps = ended, 0
    for _ in depths:
        steps = _counted(steps + len(ended) * len(depths), budget)
        found = []
        for v in lightest_first:
            more, nearer = ended | np.uint64(1 << v), near | adjacent[v]
            fits = (more != ended) & (np.bitwise_count(nearer & ~more) <= limit - depths[v])
            found.append((more[fits], nearer[fits], np.full(fits.sum(), limit - depths[v])))
        sets, near, room = map(np.concatenate, zip(*found, strict=True))
        ended, first = np.unique(sets, return_index=True)  # the first has the most room
        steps = _counted(steps + len(ended) * len(longer), budget)
        fits = _petals(ended, near[first], longer) <= room[first]
        ended, near = ended[fits], near[first][fits]
        if not len(ended):
            return True
    return False


def _counted(steps: int, budget: Budget) -> int:
    budget.check()
    if steps > MAX_STEPS:
        raise VerificationError(f"the witness's graph takes more than {MAX_STEPS} steps to check")
    return steps


def _petals(ended: Array, near: Array, longer: Array) -> Array:
    taken = near & ~ended
    petals: Array = np.bitwise_count(taken)
    for link in longer:
        inside = link & ended
        outside = link ^ inside
        counts = (np.bitwise_count(inside) == 1) & (outside & taken == 0)
        taken |= outside * counts
        petals += counts
    return petals
