"""Engines, lower bounds, lifting from Q and tree-depth."""

from typing import TYPE_CHECKING

from bdcore._doors import door

if TYPE_CHECKING:  # for bdcore's other packages; users have the names in `bdcore`
    from bdcore.depth._branch_depth import branch_depth
    from bdcore.depth._options import METHODS, Options
    from bdcore.depth._pipeline import Run
    from bdcore.depth._results import DepthResult
    from bdcore.depth._tiny import tiny_optimum
    from bdcore.depth._tree_depth import tree_depth
else:
    __getattr__ = door(globals())
