"""Guides: trees that are pruned further than any proof allows, and estimates of a tree's size."""

import math
from dataclasses import replace

import numpy as np

from bdcore.linalg import Array
from bdcore.solver.native.lattice._frame import Tree

NODE = 100  # nanoseconds, with the candidates that the node rejects
HOLDER_SHARE = 2 / math.pi  # of the ball's squared radius that Hölder's test leaves, typically
SCOUT_GAIN = 30  # a scout finds a given point about this much sooner than the walk ends
HUGE = 100  # a logarithm


def pruned(tree: Tree, widths: Array, deviations: float) -> Tree:
    """Keep the nodes whose norm is at most so many deviations above that of a typical solution.

    A solution is taken to be a random point of the box, whose squared length is then shared
    evenly among the axes. The share of the first few has a beta distribution.
    """
    rank = len(tree.limits)
    ball, fixed = tree.limits[0], tree.heights[rank, rank] ** 2
    length = max(_typical_square(widths) - fixed, (ball - fixed) / 4)
    share = np.arange(rank, 0, -1) / rank
    share = share + deviations * np.sqrt(2 * share * (1 - share) / rank)
    share = np.maximum(share, np.arange(rank + 4, 4, -1) / (3 * rank))
    share[0] = math.inf
    return replace(tree, limits=np.minimum(tree.limits, fixed + length * share + tree.margin))


def walk_work(tree: Tree) -> float:
    """Estimate the nanoseconds of a walk: each level has as many nodes as its ball has volume."""
    rank = len(tree.limits)
    square = max(HOLDER_SHARE * tree.limits[0] - tree.heights[rank, rank] ** 2, 1.0)
    depths = np.arange(1, rank + 1)
    balls = depths / 2 * math.log(math.pi * square) - [math.lgamma(d / 2 + 1) for d in depths]
    cells = np.cumsum(np.log(tree.heights.diagonal()[rank - 1 :: -1]))
    return NODE * float(np.exp(np.minimum(balls - cells, HUGE)).sum())


def forecast(tree: Tree, widths: Array) -> float:
    """Estimate the nanoseconds until a point is found or the walk ends.

    The number of points is that of the box, times a normal density for the chance that one lies in
    the lattice's span.
    """
    rank, size, heights = len(tree.limits), tree.frame.size, tree.heights.diagonal()
    variance = _typical_square(widths) / size
    volume = sum(math.log(2 + 2 / width) for width in widths.tolist() if width)
    spread = (size - rank) * math.log(2 * math.pi * variance) + heights[rank] ** 2 / variance
    points = math.exp(min(volume - spread / 2 - np.log(heights[:rank]).sum(), HUGE))
    return walk_work(tree) / (1 + SCOUT_GAIN * points * min(points, 1))


def _typical_square(widths: Array) -> float:
    """Return the mean squared length of a point of the box, scaled to the cube."""
    return float(sum((width + 2) / (3 * width) for width in widths.tolist() if width))
