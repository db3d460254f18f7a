"""The depths that METIS gives a model, by permuting its rows and by bisecting its pattern."""

import heapq
import itertools
import json
import time

import numpy as np
import pymetis
from scipy import sparse
from scipy.sparse import csgraph

import bdcore
from bdcore.model._standard import standard_form

IMBALANCE = 0.2
FEWEST_ROWS = 16  # a smaller part is one path
SEEDS = 9
MOST_PAIRS = 10**7  # of rows that share a column, above which the dual graph is not built


def depths(path, cache):
    """Return a model's two depths. They are computed unless the file `cache` holds them."""
    if not cache.exists():
        pattern = pattern_of(standard_form(bdcore.read(path)).matrix)
        found = {"METIS": nested_dissection(pattern), "bisection": dissect(pattern, by_metis)[0]}
        cache.write_text(json.dumps(found))
    return json.loads(cache.read_text())


def pattern_of(matrix):
    ones = np.ones(matrix.nnz, np.int32)
    return sparse.csr_array((ones, matrix._indices, matrix._indptr), matrix.shape)


def nested_dissection(pattern):
    """Return the dual graph's least depth over several orders, or None if it is too large."""
    m = pattern.shape[0]
    if min(m * m, (pattern.sum(0).astype(np.int64) ** 2).sum()) > MOST_PAIRS:
        return None
    upper = sparse.triu(pattern @ pattern.T, 1)
    graph = (upper + upper.T).tocsr()
    adjacency = pymetis.CSRAdjacency(graph.indptr, graph.indices)
    orders = [np.argsort(np.diff(graph.indptr), kind="stable")]
    for seed in range(SEEDS if graph.nnz else 0):
        orders.append(pymetis.nested_dissection(adjacency, options=pymetis.Options(seed=seed))[0])
    return min(elimination_height(pattern[np.array(order)]) for order in orders)


def elimination_height(pattern):
    """Take the rows in order: each goes above the trees so far with which it shares a column."""
    top, height = list(range(pattern.shape[0])), [1] * pattern.shape[0]
    last = {}  # of each column, its latest row
    for row, columns in enumerate(np.split(pattern.indices, pattern.indptr[1:-1])):
        for column in columns.tolist():
            below, last[column] = last.get(column, row), row
            while below != row:
                height[row] = max(height[row], height[below] + 1)
                top[below], below = row, row if top[below] == below else top[below]
    return max(height)


def bipartite(part):
    return sparse.block_array([[None, part], [part.T, None]], format="csr")


def by_metis(part):
    """Return each row's side, or 2 for a removed row, and the seconds taken."""
    (m, n), graph = part.shape, bipartite(part)
    adjacency = pymetis.CSRAdjacency(graph.indptr, graph.indices)
    options = pymetis.Options(ufactor=int(1000 * IMBALANCE))
    start = time.process_time()
    _, side = pymetis.part_graph(2, adjacency, vweights=[1] * m + [0] * n, options=options)
    seconds, side = time.process_time() - start, np.array(side)
    entries = part.tocoo()
    crossing = side[entries.row] != side[m + entries.col]
    cut = sparse.csr_array(
        (np.ones(crossing.sum()), (entries.row[crossing], entries.col[crossing])), (m, n)
    )
    return np.where(rows_of_least_cover(cut), 2, side[:m]), seconds


def rows_of_least_cover(cut):
    """König: the matched rows that no alternating path from an unmatched row reaches."""
    row_of = csgraph.maximum_bipartite_matching(cut, "row")
    reached = np.ones(cut.shape[0], bool)
    reached[row_of[row_of >= 0]] = False
    while not reached[further := row_of[cut.T @ reached > 0]].all():
        reached[further] = True
    return ~reached


def dissect(pattern, bisect):
    """Split the deepest part until it cannot be. Return the least depth met, and the seconds."""
    ties, depth, seconds = itertools.count(), pattern.shape[0], 0
    parts = [(-depth, next(ties), 0, pattern)]
    while True:
        end, _, level, part = heapq.heappop(parts)
        depth, m = min(depth, -end), part.shape[0]
        if m < FEWEST_ROWS:
            return depth, seconds
        part = part[:, part.sum(0) > 1]
        count, label = csgraph.connected_components(bipartite(part))
        if count > 1:
            sizes = np.bincount(label[:m])
            side = (np.argsort(np.argsort(sizes)) % 2)[label[:m]]
        else:
            side, taken = bisect(part)
            seconds += taken
        halves = part[side == 0], part[side == 1]
        level += int((side == 2).sum() + ((halves[0].sum(0) > 0) & (halves[1].sum(0) > 0)).sum())
        if level >= -end or m in (halves[0].shape[0], halves[1].shape[0]):
            return depth, seconds
        for half in halves:
            heapq.heappush(parts, (-level - half.shape[0], next(ties), level, half))
