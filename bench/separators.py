"""The first dissection of a pattern, beside the same recursion on outside partitioners.

    python bench/separators.py MODEL...

Each cell is the bound on the depth that the pattern gives, or the CPU seconds that it took. For the
others, only the calls of the library are timed. METIS bisects the bipartite graph of rows and
columns. Mt-KaHyPar bisects a hypergraph with a net for each row and column, in which every entry is
tied to the shorter of the two. Both may leave 60% of the rows on one side.
"""

import sys
import time
from functools import cache
from pathlib import Path

import mtkahypar
import numpy as np
import tables
from baselines import IMBALANCE, by_metis, dissect, pattern_of
from scipy import sparse

import bdcore
from bdcore._native.core import Budget
from bdcore.depth._problem import Problem
from bdcore.depth.heuristics._pattern import PatternSearch
from bdcore.model._standard import standard_form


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


def main():
    tables.header("model", "own", "seconds", "METIS", "seconds", "Mt-KaHyPar", "seconds")
    for path in map(Path, sys.argv[1:]):
        matrix = standard_form(bdcore.read(path)).matrix
        problem, start = Problem(matrix, bdcore.GF(2), Budget()), time.process_time()
        PatternSearch(problem).improve()
        found = [(problem.depth, time.process_time() - start)]
        found += [dissect(pattern_of(matrix), bisect) for bisect in (by_metis, by_kahypar)]
        tables.row(path.name.split(".")[0], *(cell for pair in found for cell in pair))


if __name__ == "__main__":
    main()
