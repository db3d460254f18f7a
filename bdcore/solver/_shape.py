"""Cheap signs of a program's structure. They share out effort, and never decide an answer."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bdcore._native.core import Budget
from bdcore.linalg import Array, Matrix
from bdcore.model import Program, standard_form
from bdcore.solver.native import Part, widths

SHALLOW = 16  # rows on a path of the forest
MANY_BLOCKS, MANY_TIGHT_BLOCKS = 8, 4  # rows for each level of the forest
DENSE = 4  # entries in the equations for each column
LONG_ENTRY, FEW_COLUMNS, FEW_POINTS, LARGE_TABLEAU = 8, 16, 1 << 20, 250_000
SOLE, STRONG, FAINT, SLIGHT = 128.0, 8.0, 1 / 4, 1 / 32
# A back end takes a value within 1e-6 of an integer for that integer, and a sum within 1e-6 of a
# side, relatively, for that side. From these sizes on, a unit can hide in either.
SHAKY_ENTRY, SHAKY_SIDE = 10**5, 10**6
LONG_NUMBER = 10**9  # its finest tolerances swallow a unit beyond this


@dataclass(frozen=True)
class Shape:
    """What the structure of a part suggests. `weights` are shares, where branch and bound has 1."""

    depth: int
    weights: Mapping[str, float]

    @property
    def is_shallow(self) -> bool:
        return self.depth <= SHALLOW or self.is_special

    @property
    def is_special(self) -> bool:
        """Tell whether it calls for a method that branch and cut has nothing like."""
        return max(self.weights.values()) >= STRONG


def shape_of(part: Part, depth: int, *, reduced: bool) -> Shape:
    """Judge a part by the depth of its rows, which may be the `reduced` ones.

    The relaxation says little about equations, which lattices and the dynamic program meet
    exactly. Lattices need long entries to gain; the dynamic program needs one row, or many blocks.
    """
    rows, whole = part.matrix.shape[0], bool(part.integer.all())
    tight = whole and _is_mostly_tight(part)
    small, wide = part.variables <= FEW_COLUMNS, not _has_few_points(part)
    if wide and tight and rows <= SHALLOW and part.matrix._largest() >= LONG_ENTRY:
        lattice = STRONG
    else:
        lattice = 1 if small and wide else FAINT if small or tight else SLIGHT
    knapsack = rows == 1 and not tight and not small
    if whole and (knapsack or not part.objective.is_linear().all()):
        prices = SOLE
    elif depth > SHALLOW:
        hidden = tight and not reduced and may_be_mixed(part.matrix, part.slack_rows)
        prices = SOLE if hidden else SLIGHT if tight else SLIGHT**2
    elif rows >= (MANY_TIGHT_BLOCKS if tight else MANY_BLOCKS) * depth:
        prices = SOLE if tight else 1 if rows * part.size > LARGE_TABLEAU else FAINT
    else:
        # Several rows of long entries leave too many states.
        prices = 1 if tight and (lattice < STRONG or rows <= 2) else FAINT / 2
    blocks = FAINT if prices == SOLE and depth > 2 else STRONG / 2  # it knows blocks of one row
    return Shape(depth, {"lattice": lattice, "prices": prices, "blocks": blocks})


def _has_few_points(part: Part) -> bool:
    if part.variables > FEW_COLUMNS:
        return False
    sizes = widths(part.lower, part.upper)[: part.variables].tolist()
    return math.prod(min(size, FEW_POINTS) + 1 for size in sizes) <= FEW_POINTS


def _is_mostly_tight(part: Part) -> bool:
    """Tell whether most entries are in equations, or in rows whose range is below an entry."""
    matrix, rows = part.matrix, part.slack_rows
    if not len(rows):
        return True
    wide = rows[part.upper[part.variables :] >= matrix._largest()]
    return bool(4 * matrix._lengths()[wide].sum() <= matrix.nnz and 2 * len(wide) <= len(part.rhs))


def has_long_numbers(program: Program) -> bool:
    numbers = {*program.cost, *program.row_lower, *program.row_upper}
    return any(v is not None and not -LONG_NUMBER < v < LONG_NUMBER for v in numbers)


def is_shaky(program: Program) -> bool:
    """Tell whether a back end's tolerances can hide a unit in an equation over the integers."""
    matrix = program.matrix
    loose = ~np.array(program.integer, bool)[matrix._indices]
    mixed = np.bincount(matrix._row_of()[loose], minlength=matrix.shape[0]) > 0
    sides = zip(program.row_lower, program.row_upper, mixed.tolist(), strict=True)
    tight = [i for i, (low, high, skip) in enumerate(sides) if None not in (low, high) and not skip]
    entry = matrix._take(tight)._primitive()._largest()
    far = any(not -SHAKY_SIDE < (program.row_upper[i] or 0) < SHAKY_SIDE for i in tight)
    return entry >= SHAKY_ENTRY or (entry > 1 and far)


def may_be_mixed(matrix: Matrix, inequalities: Array) -> bool:
    """Tell whether the equations look like sums of sparser ones: dense, and not 0 and ±1."""
    equations = matrix
    if len(inequalities):
        equations = matrix._take(np.delete(np.arange(matrix.shape[0]), inequalities))
    most = equations.nnz / DENSE  # columns that may have entries
    if matrix.shape[1] >= most and np.count_nonzero(np.bincount(equations._indices)) >= most:
        return False
    return any(rows._primitive()._largest() > 1 for rows in (equations._take([0]), equations))


def easier_rows(program: Program, budget: Budget, seed: int) -> Program | None:
    """Return the program on reduced rows if they are much sparser, and so help a back end."""
    sides = zip(program.row_lower, program.row_upper, strict=True)
    inequalities = np.flatnonzero([low is None or low != high for low, high in sides])
    if not may_be_mixed(program.matrix, inequalities):
        return None
    from bdcore.model import reduced_program, reformulate

    form = standard_form(program)
    rows = reformulate(form, budget.child(budget.remaining() * 0.75), seed=seed)
    if rows.infeasible or 3 * rows.rows.nnz >= 2 * form.matrix.nnz:
        return None
    return reduced_program(form, rows.rows, rows.rhs)
