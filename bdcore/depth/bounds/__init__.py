"""Lower bounds, each with a witness."""

from typing import TYPE_CHECKING

from bdcore._doors import door

if TYPE_CHECKING:  # for bdcore's other packages; users have the names in `bdcore`
    from bdcore.depth.bounds._bounds import LowerBounds, close_gap
    from bdcore.depth.bounds._graphs import GraphBounds
else:
    __getattr__ = door(globals())
