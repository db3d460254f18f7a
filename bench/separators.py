"""The first dissection of a pattern, beside the same recursion on outside partitioners.

    python bench/separators.py MODEL...

Each cell is the bound on the depth that the pattern gives, or the CPU seconds that it took. For the
others, only the calls of the library are timed. METIS bisects the bipartite graph of rows and
columns. Mt-KaHyPar bisects a hypergraph with a net for each row and column, in which every entry is
tied to the shorter of the two. Both may leave 60% of the rows on one side.
"""

import heapq
import itertools
import sys
import time
from functools import cache
from pathlib import Path

import mtkahypar
import numpy as np
import pymetis
from scipy import sparse
from scipy.sparse import csgraph

import bdcore
from bdcore._native.core import Budget
from bdcore.depth._problem import Problem
from bdcore.depth.heuristics._pattern import PatternSearch
from bdcore.model._standard import standard_form

IMBALANCE = 0.2
FEWEST_ROWS = 16  # a smaller part is one path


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


@cache
def kahypar():
    library = mtkahypar.initialize(1, False)
    context = library.context_from_preset(mtkahypar.PresetType.DEFAULT)
    context.set_partitioning_parameters(2, IMBALANCE, mtkahypar.Objective.CUT)
    context.logging = False
    return library, context


def by_kahypar(part):
    m, entries, (library, context) = part.shape[0], part.tocoo(), kahypar()
    row, column, lengths = entries.row, entries.col, np.diff(part.indptr)
    holder = np.where(lengths[row] <= np.bincount(column)[column], row, m + column)
    group = np.unique(holder, return_inverse=True)[1]
    weights = np.ceil(np.bincount(group, 16 / lengths[row])).astype(int).tolist()
    pins = sparse.csr_array((np.ones(2 * len(row)), (np.r_[row, m + column], np.r_[group, group])))
    nets = [net.tolist() for net in np.split(pins.indices, pins.indptr[1:-1]) if len(net) > 1]
    if len(weights) < 2:
        return np.full(m, 2), 0
    start = time.process_time()
    graph = library.create_hypergraph(
        context, len(weights), len(nets), nets, weights, [1] * len(nets)
    )
    side = np.array(graph.partition(context).get_partition())
    seconds, right = time.process_time() - start, np.bincount(row, side[group], m)
    return np.where(right == 0, 0, np.where(right == lengths, 1, 2)), seconds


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


def main():
    print("| model | own | seconds | METIS | seconds | Mt-KaHyPar | seconds |\n" + "|---" * 7 + "|")
    for path in map(Path, sys.argv[1:]):
        matrix = standard_form(bdcore.read(path)).matrix
        problem, start = Problem(matrix, bdcore.GF(2), Budget()), time.process_time()
        PatternSearch(problem).improve()
        found = [(problem.depth, time.process_time() - start)]
        ones = np.ones(matrix.nnz, np.int32)
        pattern = sparse.csr_array((ones, matrix._indices, matrix._indptr), matrix.shape)
        found += [dissect(pattern, bisect) for bisect in (by_metis, by_kahypar)]
        cells = " | ".join(f"{depth} | {seconds:.2f}" for depth, seconds in found)
        print(f"| {path.name.split('.')[0]} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
