"""Lower bounds on branch-depth."""

import numpy as np

from bdcore.depth._problem import Problem


def quick_bounds(problem: Problem) -> None:
    """Prove the bound of the longest fundamental circuit."""
    if problem.settled:
        return
    reduced = problem.reduced()
    columns = reduced.rows._transpose()
    j = int(columns._lengths().argmax())
    circuit = np.union1d(reduced.pivots[columns._take([j])._indices], [j])
    problem.prove("circuit", (len(circuit) - 1).bit_length(), circuit.tolist())


def close_gap(problem: Problem) -> None:
    """Work on both bounds."""
    quick_bounds(problem)
