"""Cheap signs of a program's structure. They share out effort, and never decide an answer."""

from enum import IntEnum

import numpy as np

from bdcore._native.core import Budget
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array
from bdcore.model._program import Program
from bdcore.model._standard import standard_form
from bdcore.solver.native._part import Part

SHALLOW, FEW_ROWS = 16, 64  # on a path of the forest
MANY_BLOCKS = 8  # rows for each level of the forest
DENSE = 4  # entries in the equations for each column
# A back end takes a value within 1e-6 of an integer for that integer, and a sum within 1e-6 of a
# side, relatively, for that side. From these sizes on, a unit can hide in either.
SHAKY_ENTRY, SHAKY_SIDE, SHAKY_NUMBER = 10**5, 10**6, 10**9


class Prospect(IntEnum):
    """How well a part suits the native methods."""

    POOR = 0
    FAIR = 1  # few rows, for a dense simplex
    GOOD = 2  # shallow, or perhaps so behind mixed rows
    BLOCKS = 3  # and many blocks or curved terms, on which the dynamic program is at its best


def prospect_of(part: Part, depth: int, *, reduced: bool) -> Prospect:
    """Judge a part by the depth of its rows, which may be `reduced` ones."""
    rows = part.matrix.shape[0]
    if not part.objective.is_linear().all():
        return Prospect.BLOCKS
    hidden = depth > SHALLOW and not reduced and part.integer.all()
    if hidden and may_be_mixed(part.matrix, part.slack_rows):
        return Prospect.BLOCKS
    if depth > SHALLOW:
        return Prospect.FAIR if depth <= FEW_ROWS else Prospect.POOR
    return Prospect.BLOCKS if rows >= MANY_BLOCKS * depth and part.integer.all() else Prospect.GOOD


def is_shaky(program: Program) -> bool:
    """Tell whether a unit of an integer variable can be lost in a back end's tolerances."""
    matrix = program.matrix
    numbers = {*program.cost, *program.row_lower, *program.row_upper}
    if any(v is not None and abs(v) >= SHAKY_NUMBER for v in numbers):
        return True
    loose = ~np.array(program.integer, bool)[matrix._indices]
    mixed = np.bincount(matrix._row_of()[loose], minlength=matrix.shape[0]) > 0
    sides = zip(program.row_lower, program.row_upper, mixed.tolist(), strict=True)
    tight = [i for i, (low, high, skip) in enumerate(sides) if None not in (low, high) and not skip]
    entry = matrix._take(tight)._primitive()._largest()
    side = max((abs(program.row_upper[i] or 0) for i in tight), default=0)
    return entry >= SHAKY_ENTRY or (entry > 1 and side >= SHAKY_SIDE)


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
