"""The deepest subtrees of a layout, each as a small problem of its own.

The rows of a subtree span just the combinations that vanish outside its columns. So any other basis
of them, with any forest, can hang in the same place.
"""

import numpy as np

from bdcore.decomposition import intervals, levels, top_down
from bdcore.depth.heuristics._layout import Layout, Moves
from bdcore.linalg import Array, Matrix

_STEPS_PER_ENTRY = 300
_NEAR = 0.05  # a subtree is taken if it reaches within this share of the greatest depth


def improve_subtrees(layout: Layout, entries: int, units: int, moves: Moves) -> Layout:
    """Polish the largest subtrees of at most so many entries, deepest first, for about `units`."""
    rows, end = layout.rows, moves.work.spent + units
    starts, ends = intervals(layout.parents)
    preorder, level = np.argsort(starts), levels(layout.parents)
    blocks, replaced = [], np.zeros(len(preorder), bool)
    for root in _deepest_roots(layout, entries, starts, ends, level[preorder]):
        if moves.work.spent >= end:
            break
        members = preorder[starts[root] : ends[root]]
        block = rows._take(members)
        with moves.limited(_STEPS_PER_ENTRY * block.nnz):
            better = _polished(block, moves)
        if better is not None:
            blocks.append(better)
            replaced[members] = True
    if not blocks:
        return layout
    stacked = Matrix._stack([rows._take(preorder[~replaced[preorder]]), *blocks])
    return moves.layout(stacked, np.arange(len(preorder), dtype=np.int32))


def _deepest_roots(
    layout: Layout, entries: int, starts: Array, ends: Array, level_in_preorder: Array
) -> list[int]:
    first, last = intervals(layout.parents, np.diff(layout.rows._indptr))
    small = np.append(last - first <= entries, False)
    roots = np.flatnonzero(small[:-1] & ~small[layout.parents] & (ends - starts > 2))
    reach = np.array([level_in_preorder[starts[v] : ends[v]].max() for v in roots.tolist()])
    deepest_first = np.argsort(-reach, kind="stable")
    deep = reach[deepest_first] >= (1 - _NEAR) * layout.depth
    return list(roots[deepest_first[deep]])


def _polished(block: Matrix, moves: Moves) -> Matrix | None:
    """Return a shallower basis of some rows, if one is found. Both are listed from the top down."""
    columns = np.unique(block._indices)
    before = moves.layout(block._select(columns), np.arange(block.shape[0], dtype=np.int32))
    rotated = moves.rotate(before.rows, moves.tree_of(before))
    after = moves.permute(rotated or before)
    if after.depth >= before.depth:
        return None
    found = after.rows._take(top_down(after.parents))
    return Matrix(block.shape[1], found._indptr, columns[found._indices], found._data)
