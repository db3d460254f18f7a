"""Exact presolve: from a Program to independent parts, and from their points back."""

from typing import TYPE_CHECKING

from bdcore._doors import door

if TYPE_CHECKING:  # for bdcore's other packages; users have the names in `bdcore`
    from bdcore.solver.presolve._model import Infeasible, Model
    from bdcore.solver.presolve._pieces import Piece, joined, part_of, pieces_of, solution_near
    from bdcore.solver.presolve._presolve import integer_objective, model_of, presolved
    from bdcore.solver.presolve._steps import Merged
else:
    __getattr__ = door(globals())
