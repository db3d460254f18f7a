"""Other libraries' calls and objects: `milp` for SciPy's users, and a solver for PuLP's."""

from typing import TYPE_CHECKING

from bdcore._doors import door

if TYPE_CHECKING:  # for bdcore's other packages; users have the names in `bdcore`
    from bdcore.interop._pulp import Solver
else:
    __getattr__ = door(globals())
