"""Replace a model's equations by equivalent shallow ones."""

import dataclasses
from dataclasses import dataclass
from functools import partial

from bdcore._errors import VerificationError
from bdcore._native.core import Budget
from bdcore.decomposition import Certificate, Equations, check_rows, refutes_integers
from bdcore.depth import Options, Run
from bdcore.linalg import (
    Matrix,
    Number,
    Q,
    RowBasis,
    are_consistent,
    carried_rhs,
    integers,
    simplest,
    times,
)
from bdcore.model._reduced_program import beyond_decimal
from bdcore.model._standard import StandardForm


@dataclass(frozen=True)
class Reformulation:
    """Verified equations `rows` x = `rhs`, with the same solutions as a standard form's."""

    rows: Matrix
    rhs: tuple[Number, ...]  # empty if the equations are inconsistent
    parents: tuple[int, ...]
    infeasible: bool


def reformulate(form: StandardForm, budget: Budget, *, seed: int = 0) -> Reformulation:
    """Find a shallow form by the quick heuristics alone."""
    run = Run(form.matrix, Options(Q, "quick", None, seed), budget, partial(certified, form))
    claim = run.complete(compare=False)
    if run.interrupted:
        raise KeyboardInterrupt
    return Reformulation(claim.rows, claim.rhs or (), claim.parents, bool(claim.infeasibility))


def certified(
    form: StandardForm,
    certificate: Certificate,
    budget: Budget,
    basis: RowBasis | None = None,
    *,
    decimal: bool = False,
) -> Certificate:
    """Add the reduced sides to a certificate, and verify its rows and sides.

    Where the `basis` of the form's rows shows the others to follow, it stands for them all. With
    `decimal`, each row is scaled so that its side is a finite decimal.
    """
    matrix, rhs, independent, refuted = form.matrix, form.rhs, False, False
    if basis and basis.kept is not None and basis.dependencies is not None:
        independent = are_consistent(matrix, rhs, basis.dependencies)
        refuted = not independent
        if independent and len(basis.kept) < len(rhs):
            matrix, rhs = matrix._take(basis.kept), tuple(rhs[i] for i in basis.kept.tolist())
    equations = Equations(rhs, form.program.integer)

    def attempt(*, guess: bool) -> Certificate:
        rows, sides = certificate.rows, None
        if not refuted:
            sides = carried_rhs(matrix, rhs, rows, budget, check=not guess, independent=independent)
        claim = _with_sides(certificate, sides, equations)
        claim = _with_decimal_sides(claim) if decimal else claim
        narrowed = dataclasses.replace(claim, input_shape=matrix.shape)
        check_rows(matrix, narrowed, budget, equations, independent=independent)
        return claim

    try:
        return attempt(guess=True)
    except VerificationError:
        return attempt(guess=False)


def _with_sides(
    claim: Certificate, rhs: tuple[Number, ...] | None, equations: Equations
) -> Certificate:
    """Add the reduced right-hand side, and any infeasibility that it shows."""
    if rhs is None:
        return dataclasses.replace(claim, infeasibility="equations")
    refuted = refutes_integers(claim.rows, rhs, equations.integer)
    return dataclasses.replace(claim, rhs=rhs, infeasibility="integers" if refuted else None)


def _with_decimal_sides(claim: Certificate) -> Certificate:
    """Scale each row by the least factor that makes its side a finite decimal."""
    factors = [1 if type(side) is int else beyond_decimal(side) for side in claim.rhs or ()]
    if claim.rhs is None or max(factors, default=1) == 1:
        return claim
    rows = claim.rows
    return dataclasses.replace(
        claim,
        rows=rows._with_data(times(rows._data, integers(factors)[rows._row_of()])),
        rhs=tuple(simplest(a * b) for a, b in zip(claim.rhs, factors, strict=True)),
    )
