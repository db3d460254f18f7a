"""Engines that decide the branch-depth."""

from typing import TYPE_CHECKING

from bdcore._doors import door

if TYPE_CHECKING:  # for bdcore's other packages; users have the names in `bdcore`
    from bdcore.depth.exact._frontier import frontier
    from bdcore.depth.exact._prover import DEEPEST_CHECKABLE, Prover, rounds
    from bdcore.depth.exact._search import search
    from bdcore.depth.exact._subtrees import Subtrees
else:
    __getattr__ = door(globals())
