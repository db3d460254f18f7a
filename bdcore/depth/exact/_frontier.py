"""The paper's dynamic program over a principal tree. The work is done in csrc/frontier."""

import numpy as np

from bdcore._native import forests
from bdcore._native import frontier as native
from bdcore.decomposition import height, hierarchy_of_homes, intervals, levels
from bdcore.depth._problem import Problem
from bdcore.depth.heuristics import approx

COUNTS = ("frontier_states", "frontier_transitions", "frontier_widest")


def frontier(problem: Problem) -> None:
    """Decide each depth in turn from the lower bound up, until one is met or `max_depth` fails."""
    for name in COUNTS:
        problem.statistics.setdefault(name, 0)
    approx(problem)
    assert problem.principal is not None and problem.field._native is not None
    problem.statistics["principal_depth"] = height(problem.principal.parents)
    if problem.settled:
        return

    # Number the rows in preorder, and start from the principal decomposition itself.
    place = intervals(problem.principal.parents)[0]
    preorder = np.argsort(place)
    rows = problem.reduced().rows._take(preorder)
    columns = rows._transpose()
    parents = np.append(place, -1)[problem.principal.parents[preorder]].astype(np.int32)
    level = levels(parents) - np.int32(1)
    home = forests.deepest_rows(rows, level)
    roots = np.flatnonzero(parents < 0)
    depths = np.zeros(len(parents), np.int32)
    depths[roots] = np.maximum.reduceat(level, roots) + 1

    tree = rows, columns, level, problem.field._native
    while not problem.settled:
        depth = problem.lower_bound
        if native.decide(*tree, depth, parents, home, depths, problem.statistics, problem.budget):
            problem.offer(hierarchy_of_homes(parents, home), depth)
        else:
            problem.prove("exhaustive", depth + 1, engine="frontier")
