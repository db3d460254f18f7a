"""Outside solvers, whose verdicts are in floating point."""

from typing import TYPE_CHECKING

from bdcore._doors import door

if TYPE_CHECKING:  # for bdcore's other packages; users have the names in `bdcore`
    from bdcore.solver.backends._attempt import Attempt
    from bdcore.solver.backends._highs import HIGHS
    from bdcore.solver.backends._scip import SCIP
else:
    __getattr__ = door(globals())
