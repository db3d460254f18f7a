"""Fields, exact matrices, elimination and lattices."""

from typing import TYPE_CHECKING

from bdcore._doors import door

if TYPE_CHECKING:  # for bdcore's other packages; users have the names in `bdcore`
    from bdcore.linalg._arrays import filled, product, segment_sums, vector
    from bdcore.linalg._basis import RowBasis, row_basis
    from bdcore.linalg._complexity import entry_complexity
    from bdcore.linalg._dependencies import Relations, completed, relations
    from bdcore.linalg._echelon import (
        Echelon,
        echelon,
        is_dense,
        leftmost_echelon,
        modular_rank,
        modular_solution,
        small_echelon,
    )
    from bdcore.linalg._elimination import kernel
    from bdcore.linalg._faithful import faithful_field
    from bdcore.linalg._fields import GF, Field, Q, as_field
    from bdcore.linalg._flint import guarded
    from bdcore.linalg._frames import is_frame, unlabelled
    from bdcore.linalg._given import field_of, matrix_and_field, only_field, own_order
    from bdcore.linalg._graphs import incidences
    from bdcore.linalg._independence import combinations, has_rank, independent_rows
    from bdcore.linalg._lattice import reducing_change, saturation
    from bdcore.linalg._matrix import Matrix, as_matrix, offsets
    from bdcore.linalg._modular import (
        DENSE_BITS,
        SPARSE_BITS,
        centred,
        prime_fields,
    )
    from bdcore.linalg._narrow import Narrowing
    from bdcore.linalg._numbers import (
        WORD,
        Array,
        Number,
        exact,
        integers,
        largest,
        simplest,
        text,
        times,
    )
    from bdcore.linalg._plain import MAX_SIDE, exact_entries, refuse_masked
    from bdcore.linalg._products import multiply
    from bdcore.linalg._row_space import (
        are_consistent,
        augmented,
        carried_rhs,
        given_places,
        is_basis,
        new_rows_above,
        rows_above,
        spans,
        transformation,
    )
    from bdcore.linalg._sage import representation
    from bdcore.linalg._subspace import Subspace
    from bdcore.linalg._triangular import Peeling
    from bdcore.linalg._vectors import Vector, add_multiple, cancelling
else:
    __getattr__ = door(globals())
