"""Cheap signs of a program's structure. They share out effort, and never decide an answer."""

import numpy as np

from bdcore._native.core import Budget
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array
from bdcore.model._program import Program
from bdcore.model._standard import standard_form

SHALLOW = 16  # rows on a path of the forest
MANY_BLOCKS = 8  # rows for each level of the forest
DENSE = 4  # entries in the equations for each column


def is_shallow(depth: int) -> bool:
    return depth <= SHALLOW


def has_many_blocks(rows: int, depth: int) -> bool:
    return is_shallow(depth) and rows >= MANY_BLOCKS * depth


def may_be_mixed(matrix: Matrix, inequalities: Array) -> bool:
    """Tell whether the equations look like sums of sparser ones: dense, and not 0 and ±1."""
    equations = matrix._take(np.delete(np.arange(matrix.shape[0]), inequalities))
    columns = np.count_nonzero(np.bincount(equations._indices))
    return equations.nnz > DENSE * columns and equations._primitive()._largest() > 1


def easier_rows(program: Program, budget: Budget, seed: int) -> Program | None:
    """Return the program on reduced rows if they are much sparser, and so help a back end."""
    sides = zip(program.row_lower, program.row_upper, strict=True)
    inequalities = np.flatnonzero([low is None or low != high for low, high in sides])
    if not may_be_mixed(program.matrix, inequalities):
        return None
    from bdcore.model._reformulate import reduced_program, reformulate

    form = standard_form(program)
    rows = reformulate(form, budget.child(budget.remaining() * 0.75), seed=seed)
    if rows.infeasible or 3 * rows.rows.nnz >= 2 * form.matrix.nnz:
        return None
    return reduced_program(form, rows.rows, rows.rhs)
