"""Solving a model: the choice of engine, and the check of a point."""

from typing import TYPE_CHECKING

from bdcore._doors import door

if TYPE_CHECKING:  # for bdcore's other packages; users have the names in `bdcore`
    from bdcore.solver._options import ENGINES, METHODS, Options
    from bdcore.solver._solution import INTERRUPTED, TIMED_OUT, Solution, Value, spelled
    from bdcore.solver._solve import run, solve
else:
    __getattr__ = door(globals())
