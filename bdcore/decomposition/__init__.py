"""Hierarchies, decompositions, rows and certificates."""

from typing import TYPE_CHECKING

from bdcore._doors import door

if TYPE_CHECKING:  # for bdcore's other packages; users have the names in `bdcore`
    from bdcore.decomposition._certificate import FORMAT, Certificate, exceeds
    from bdcore.decomposition._decomposition import Decomposition
    from bdcore.decomposition._extension import hierarchy_of_homes
    from bdcore.decomposition._forest import (
        chains,
        elimination_forest,
        height,
        hierarchy_of_forest,
        intervals,
        levels,
        stray_column,
        top_down,
    )
    from bdcore.decomposition._form import Form, tidied
    from bdcore.decomposition._hierarchy import Hierarchy
    from bdcore.decomposition._matroid import Matroid
    from bdcore.decomposition._minor_check import MAX_MINOR_COLUMNS, check_witness
    from bdcore.decomposition._occupied import Occupied
    from bdcore.decomposition._principal import principal_tree
    from bdcore.decomposition._rows import Restraint, arrange, rows_for
    from bdcore.decomposition._verify import (
        Equations,
        check_bound,
        check_forest,
        check_form,
        check_rows,
        refutes_integers,
    )
    from bdcore.decomposition._witness import Kind, Part, Witness, describe
else:
    __getattr__ = door(globals())
