"""The verifier. It uses linear algebra alone, and calls no engine."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bdcore._errors import InputError, VerificationError
from bdcore._native.core import Budget
from bdcore.decomposition._certificate import Certificate
from bdcore.decomposition._forest import height, stray_column
from bdcore.decomposition._minor_check import check_witness
from bdcore.decomposition._occupied import Occupied
from bdcore.linalg import (
    GF,
    Field,
    Matrix,
    Number,
    Q,
    augmented,
    echelon,
    has_rank,
    is_basis,
    spans,
)


@dataclass(frozen=True)
class Equations:
    """What a model in standard form has besides its matrix."""

    rhs: Sequence[Number]
    integer: Sequence[bool]


def check_form(
    matrix: Matrix, certificate: Certificate, budget: Budget, equations: Equations | None = None
) -> None:
    """Raise VerificationError unless all that a certificate claims holds for a matrix or model."""
    certificate = certificate._checked()
    check_rows(matrix, certificate, budget, equations)
    check_bound(matrix, certificate, budget)


def check_rows(
    matrix: Matrix,
    certificate: Certificate,
    budget: Budget,
    equations: Equations | None = None,
    *,
    independent: bool = False,
) -> None:
    """Check the forest, that the rows are a basis of the row space, and a model's sides.

    A caller that has proved the matrix's rows `independent` spares the verifier that elimination.
    """
    field, rows, sides = certificate.field, certificate.rows, certificate.rhs
    if matrix.shape != certificate.input_shape:
        m, n = certificate.input_shape
        raise VerificationError(
            f"the certificate is for a {m} x {n} matrix, and this is"
            f" {matrix.shape[0]} x {matrix.shape[1]}"
        )
    try:
        occupied, rows = Occupied(field._residues(matrix)).matrix, field._residues(rows)
    except InputError as error:
        raise VerificationError(str(error)) from None
    if check_forest(rows, certificate.parents) != certificate.depth:
        raise VerificationError(f"the forest's depth is not {certificate.depth}")
    rank = rows.shape[0]
    if sides is None and certificate.infeasibility is None:
        _check_basis(occupied, rows, field, budget, independent)
    elif equations is None:
        raise VerificationError("the certificate is for a model, and this is a matrix")
    elif isinstance(field, GF):
        raise VerificationError("a model's sides can be certified over Q alone")
    elif certificate.infeasibility == "equations":
        _check_basis(occupied, rows, field, budget)
        if sides is not None or not has_rank(augmented(matrix, equations.rhs), rank + 1, Q, budget):
            raise VerificationError("the equations are not shown to be inconsistent")
    elif sides is None or len(sides) != rank:
        raise VerificationError("the certificate does not give one side for each row")
    # Equal spaces stay equal without their last column, so one comparison serves rows and sides.
    elif not (
        is_basis(
            augmented(rows, sides),
            augmented(matrix, equations.rhs),
            Q,
            budget,
            independent=independent,
        )
        and (independent or has_rank(rows, rank, Q, budget))
    ):
        _check_basis(occupied, rows, field, budget)
        raise VerificationError("the certificate's sides do not match the model's")
    elif certificate.infeasibility and not refutes_integers(rows, sides, equations.integer):
        raise VerificationError("no reduced equation is out of the reach of integers")


def _check_basis(
    matrix: Matrix, rows: Matrix, field: Field, budget: Budget, independent: bool = False
) -> None:
    if is_basis(rows, matrix, field, budget, independent=independent):
        return
    # If k rows span the matrix's rows and are no basis for them, then its rank is below k.
    if not spans(rows, matrix, field, budget):
        raise VerificationError("a row of the matrix is no combination of the certificate's rows")
    raise VerificationError(f"the matrix has rank below {rows.shape[0]}, the number of rows")


def check_bound(matrix: Matrix, certificate: Certificate, budget: Budget) -> None:
    """Check the lower bound of a certificate that has passed `check_rows`."""
    field = certificate.field
    if certificate.witness.bound > certificate.depth:
        raise VerificationError("the lower bound is above the depth")
    given, rows = Occupied(matrix).matrix, certificate.rows
    if given.shape == rows.shape and given.nnz < rows.nnz:
        rows = given  # as good a basis, and quicker to eliminate
    rows = field._residues(rows)
    check_witness(
        *_witness_space(given, rows, field, certificate, budget), certificate.witness, budget
    )


def check_forest(rows: Matrix, parents: Sequence[int]) -> int:
    """Return the height of a forest in which each column's rows lie on one root path."""
    if len(parents) != rows.shape[0]:
        raise VerificationError(f"there are {len(parents)} parents for {rows.shape[0]} rows")
    try:
        column = stray_column(rows, parents)
    except InputError as error:
        raise VerificationError(str(error)) from None
    if column is not None:
        raise VerificationError(f"the rows of column {column} are not on one path of the forest")
    return height(parents)


def _witness_space(
    matrix: Matrix, rows: Matrix, field: Field, certificate: Certificate, budget: Budget
) -> tuple[Matrix, GF]:
    """Return a basis of the row space over the finite field in which the witness is read.

    A bound modulo a prime holds over Q only if the rank is kept at that prime.
    """
    if isinstance(field, GF):
        return rows, field
    order = certificate.witness.prime
    if certificate.witness.kind == "rank":
        return rows, GF(2)  # only the shape is read
    try:
        prime = GF(order) if order is not None and order < 1 << 63 else None
    except InputError:
        prime = None
    if prime is None or prime.degree > 1:
        raise VerificationError("a witness over Q must name a prime below 2^63")
    residues = prime._residues(rows._primitive())
    if not has_rank(residues, rows.shape[0], prime, budget):
        residues = echelon(matrix._primitive(), prime, budget).rows
    if residues.shape[0] < rows.shape[0]:
        raise VerificationError(f"the rank falls modulo {order}, so no bound there holds over Q")
    return residues, prime


def refutes_integers(rows: Matrix, rhs: Sequence[Number], integer: Sequence[bool]) -> bool:
    """Say whether a row of integer variables has a side that its entries' gcd does not divide."""
    mixed = rows._row_of()[~np.array(integer, dtype=bool)[rows._indices]]
    pure = np.flatnonzero(np.bincount(mixed, minlength=rows.shape[0]) == 0)
    contents = rows._take(pure)._contents().tolist()
    return any(rhs[i] % content for i, content in zip(pure.tolist(), contents, strict=True))
