"""A long circuit, from a sparse reduced form."""

import numpy as np

from bdcore._native.bounds import Table
from bdcore._native.search import Searcher
from bdcore.depth._problem import Problem
from bdcore.linalg import Echelon, Matrix, independent_rows, modular_solution


def prove_by_circuit(problem: Problem, table: Table, work: int) -> None:
    """Prove what a circuit shows. One is found unless all the non-zero columns are independent."""
    assert problem.field._native is not None
    columns = []
    if table.size:
        basis, names = table.basis(), np.concatenate([table.basis(), table.others()])
        units = np.arange(len(basis))
        row, column, value = table.entries()
        entries = (units, row), (units, column + len(basis)), (np.ones_like(units), value)
        form = Matrix._from_entries((len(basis), len(names)), *map(np.concatenate, entries))
        searcher = Searcher(
            Echelon(problem.field._residues(form), units),
            problem.field._native,
            problem.budget,
            problem.seed,
        )
        columns = names[searcher.circuit((1 << min(problem.goal, 32)) + 1, work)].tolist()
    elif len(np.unique(problem.rows._indices)) > problem.rank:
        columns = _fundamental_circuit(problem)
    if columns:
        problem.prove("circuit", (len(columns) - 1).bit_length(), columns)


def _fundamental_circuit(problem: Problem) -> list[int]:
    """Solve for one column, where the form filled in so much that none of D was kept."""
    columns = problem.rows._transpose()
    basis = independent_rows(columns, problem.field, problem.budget)
    named = np.append(basis, np.setdiff1d(problem.rows._indices, basis)[0])
    _, x = modular_solution(columns._take(named)._transpose(), problem.field, problem.budget)
    assert x is not None
    return [*basis[x != 0].tolist(), int(named[-1])]
