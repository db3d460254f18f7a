"""Branch and bound: floating point guides it in C, and exact arithmetic proves each step."""

from typing import TYPE_CHECKING

from bdcore._doors import door

if TYPE_CHECKING:  # for bdcore's other packages; users have the names in `bdcore`
    from bdcore.solver.native.branch._lending import Lending
    from bdcore.solver.native.branch._method import Branch
else:
    __getattr__ = door(globals())
