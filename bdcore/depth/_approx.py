"""The polynomial-time approximation: a principal decomposition, or a long circuit."""

from bdcore.decomposition._forest import height, hierarchy_of_forest
from bdcore.decomposition._principal import principal_tree
from bdcore.depth._problem import Principal, Problem


def approx(problem: Problem) -> None:
    """Offer a principal decomposition, and prove the bound of the longest circuit met.

    With c elements in that circuit the depth is below c^2. So for every d at once, the depth is at
    most 4^d or the circuit has more than 2^d elements. The field need not be a native one.
    """
    reduced = problem.reduced()
    tree = principal_tree(reduced.rows, reduced.pivots, problem.field, problem.budget)
    problem.principal = Principal(tree.parents, reduced.pivots)
    problem.offer(hierarchy_of_forest(reduced.rows, tree.parents), height(tree.parents))
    if tree.circuit:
        problem.prove("circuit", (len(tree.circuit) - 1).bit_length(), tree.circuit)
