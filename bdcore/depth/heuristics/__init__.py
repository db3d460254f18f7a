"""Searches for a shallow hierarchy that prove no optimum."""

from typing import TYPE_CHECKING

from bdcore._doors import door

if TYPE_CHECKING:  # for bdcore's other packages; users have the names in `bdcore`
    from bdcore.depth.heuristics._approx import approx
    from bdcore.depth.heuristics._permutation import RowForest
    from bdcore.depth.heuristics._portfolio import Portfolio
else:
    __getattr__ = door(globals())
