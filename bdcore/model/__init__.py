"""A model, its standard form and its reduced form."""

from typing import TYPE_CHECKING

from bdcore._doors import door

if TYPE_CHECKING:  # for bdcore's other packages; users have the names in `bdcore`
    from bdcore.model._program import Bound, Program, as_program
    from bdcore.model._reduce import Reduction, reduce, verify
    from bdcore.model._reduced_program import SAFE_ENTRY, reduced_program
    from bdcore.model._reformulate import Reformulation, reformulate
    from bdcore.model._slacks import with_slacks
    from bdcore.model._standard import StandardForm, standard_form
    from bdcore.model._term import Term
else:
    __getattr__ = door(globals())
