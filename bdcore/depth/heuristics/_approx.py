"""The polynomial-time approximation: a principal decomposition, or a long circuit."""

from bdcore.decomposition import height, hierarchy_of_forest, principal_tree
from bdcore.depth._problem import Principal, Problem
from bdcore.depth.heuristics._permutation import RowForest
from bdcore.linalg import Array

SHALLOW = 8  # a tree of at most this depth is not worth dissecting
DISSECTION_ROUNDS = 2


def approx(problem: Problem) -> None:
    """Offer a principal decomposition, and prove the bound of the longest circuit met.

    With c elements in that circuit the depth is below c^2. So for every d at once, the depth is at
    most 4^d or the circuit has more than 2^d elements. The field need not be a native one.
    """
    reduced = problem.reduced()
    tree = principal_tree(reduced.rows, reduced.pivots, problem.field, problem.budget)
    depth = _offer(problem, tree.parents)
    if tree.circuit:
        problem.prove("circuit", (len(tree.circuit) - 1).bit_length(), tree.circuit)
    if depth <= SHALLOW or (problem.max_depth is not None and problem.settled):
        return
    # Any forest on these rows is principal, and a long thin matrix has far shallower ones.
    forest = RowForest(reduced.rows, problem.seed)
    for _ in range(DISSECTION_ROUNDS if forest.lower_bound < depth else 0):
        forest.improve(problem.budget)
    if forest.depth < depth:
        _offer(problem, forest.parents)


def _offer(problem: Problem, parents: Array) -> int:
    reduced, depth = problem.reduced(), height(parents)
    problem.principal = Principal(parents, reduced.pivots)
    problem.offer(hierarchy_of_forest(reduced.rows, parents), depth)
    return depth
