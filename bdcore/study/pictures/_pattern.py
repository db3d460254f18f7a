"""The non-zero pattern of a matrix, as an image of bounded size, with its nested blocks."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bdcore._native import forests
from bdcore.decomposition import chains, intervals, levels
from bdcore.linalg import Array, Matrix
from bdcore.study.pictures._tree import BLOCK_COLOUR, level_colour

PIXELS = 300  # on each side of a large matrix
LINKING_HEIGHT = 0.018  # of the picture, for a row that links all columns
LINKING_SHARE = 0.4  # the most that enlarged rows take together
SMALLEST_OUTLINE = 0.008
DETAIL_ROWS = 24
MOST_CELLS = 50  # on a side, for a grid between them


class Nest:
    """A matrix with its rows in preorder and its columns by lowest row, so that blocks are boxes.

    A box is a path of rows with all that hangs from it.
    """

    def __init__(self, matrix: Matrix, parents: Sequence[int]) -> None:
        starts, ends = intervals(parents)
        order = np.argsort(starts)
        lowest = forests.deepest_rows(matrix, levels(parents))
        home = np.append(starts, len(parents))[lowest]  # zero columns go last
        self.columns = np.argsort(home, kind="stable")
        self.matrix = matrix._take(order)._select(self.columns)
        chain_of, above = chains(parents)
        self.box_of_row = chain_of[order]
        heads = order[np.unique(self.box_of_row, return_index=True)[1]]
        self.top, self.bottom = starts[heads], ends[heads]
        self.left, self.right = np.searchsorted(home[self.columns], [self.top, self.bottom])
        self.linking = np.isin(np.arange(len(above)), above)
        self.colours = np.array([level_colour(level - 1) for level in levels(above).tolist()], str)
        self.colours[~self.linking] = BLOCK_COLOUR

    def heights(self) -> Array:
        """Return each row's height: 1, or more for a linking row that would be too thin to see."""
        m, n = self.matrix.shape
        span = (self.linking * (self.right - self.left))[self.box_of_row] / max(n, 1)
        extra = np.maximum(m * LINKING_HEIGHT * span - 1, 0)
        most = m * LINKING_SHARE / (1 - LINKING_SHARE)
        return np.asarray(1 + extra * min(1, most / max(extra.sum(), 1)))


def draw_nest(axes: Any, nest: Nest) -> bool:
    """Draw entries and boxes, and a detail if blocks are too small. Say if rows are enlarged."""
    (m, n), heights = nest.matrix.shape, nest.heights()
    edges = _draw_entries(axes, nest.matrix, heights, nest.colours[nest.box_of_row])
    sizes = np.minimum((nest.right - nest.left) / max(n, 1), edges[nest.bottom] - edges[nest.top])
    _draw_boxes(axes, nest, np.flatnonzero(sizes >= SMALLEST_OUTLINE), edges, n)
    if m > 4 * DETAIL_ROWS and np.median(sizes[nest.box_of_row]) < 2 * SMALLEST_OUTLINE:
        _draw_detail(axes, nest, edges)
    return bool(heights.max(initial=1) > 1.5)


def _draw_detail(axes: Any, nest: Nest, edges: Array) -> None:
    """Enlarge the first block, its ancestors and the rows after it, in the empty corner."""
    blocks = np.flatnonzero(~nest.linking)
    first = blocks[nest.top[blocks].argmin()]
    m = min(nest.top[first] + DETAIL_ROWS, len(nest.box_of_row))
    m = nest.bottom[blocks][nest.bottom[blocks] >= m].min()
    n = nest.right[blocks][nest.bottom[blocks] == m][0]
    if 4 * max(m / nest.matrix.shape[0], n / nest.matrix.shape[1]) > 1:
        return
    inset = axes.inset_axes((0.03, 0.03, 0.4, 0.36 * (1 - edges[nest.top[first]])))
    corner = nest.matrix._take(np.arange(m))._select(np.arange(n))
    inner = _draw_entries(inset, corner, np.ones(m), nest.colours[nest.box_of_row[:m]])
    _draw_boxes(inset, nest, np.flatnonzero(nest.bottom <= m), inner, n)
    inset.set_title("the first blocks, enlarged", size=7, loc="left", pad=2)


def _draw_boxes(axes: Any, nest: Nest, boxes: Array, edges: Array, columns: int) -> None:
    from matplotlib.collections import PolyCollection

    x = np.stack([nest.left[boxes], nest.right[boxes]]) / max(columns, 1)
    y = np.stack([edges[nest.top[boxes]], edges[nest.bottom[boxes]]])
    corners = np.stack([x[[0, 1, 1, 0]].T, y[[0, 0, 1, 1]].T], axis=2)
    colours = list(nest.colours[boxes])
    outlines = PolyCollection(list(corners), facecolors="none", edgecolors=colours, zorder=3)
    outlines.set_linewidth(1.2 if len(boxes) < 30 else 0.6)
    axes.add_collection(outlines, autolim=False)


def _draw_entries(axes: Any, matrix: Matrix, heights: Array, colours: Array) -> Array:
    """Fill the unit square, and return where the rows' edges lie in it."""
    from matplotlib.colors import to_rgba_array

    axes.set(xlim=(0, 1), ylim=(1, 0), xticks=[], yticks=[])
    axes.spines[:].set_color("#aaaaaa")
    m, n = matrix.shape
    lines = m * -(-PIXELS // m) if 0 < m <= PIXELS else PIXELS
    edges: Array = np.append(0, np.cumsum(heights)) / max(float(heights.sum()), 1)
    if not matrix.nnz:
        return edges
    # Rows that start on one line of pixels form a band, which reaches to the next band.
    starts = np.minimum(np.rint(edges[:-1] * lines).astype(int), lines - 1)
    tops, leaders, band_of = np.unique(starts, return_index=True, return_inverse=True)
    width = min(n, PIXELS)
    cells = band_of[matrix._row_of()] * width + matrix._indices.astype(np.int64) * width // n
    counts = np.bincount(cells, minlength=len(tops) * width).reshape(-1, width)
    image = to_rgba_array(colours[leaders])[:, None, :].repeat(width, axis=1)
    fullest = np.maximum(counts.max(axis=1, keepdims=True), 1)
    image[..., 3] = (counts > 0) * (0.3 + 0.55 * counts / fullest)
    image = image.repeat(np.diff(tops, append=lines), axis=0)
    axes.imshow(image, extent=(0, 1, 1, 0), aspect="auto", interpolation="nearest")
    edges[:] = np.rint(edges * lines) / lines
    if max(m, n) <= MOST_CELLS:
        axes.hlines(edges, 0, 1, color="white", linewidth=0.6)
        axes.vlines(np.linspace(0, 1, n + 1), 0, 1, color="white", linewidth=0.6)
    return edges
