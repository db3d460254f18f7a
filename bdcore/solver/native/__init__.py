"""The exact engine."""

from typing import TYPE_CHECKING

from bdcore._doors import door

if TYPE_CHECKING:  # for bdcore's other packages; users have the names in `bdcore`
    from bdcore.solver.native._dynamic import PricesThenAugmentation
    from bdcore.solver.native._equations import Equations
    from bdcore.solver.native._method import MILLISECOND, Method, method_named
    from bdcore.solver.native._objective import INFINITY, Objective, clip, finite, widths
    from bdcore.solver.native._part import Part, over_common_denominator
    from bdcore.solver.native._run import UNLIMITED, Run
else:
    __getattr__ = door(globals())
