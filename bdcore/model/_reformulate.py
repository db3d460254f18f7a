"""Replace a model's equations by equivalent shallow ones."""

import dataclasses
from dataclasses import dataclass
from functools import partial

from bdcore._errors import VerificationError
from bdcore._native.core import Budget
from bdcore.decomposition import Certificate, Equations, check_rows, refutes_integers
from bdcore.depth import Options, Run
from bdcore.linalg import Matrix, Number, Q, carried_rhs, integers, simplest, times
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
    form: StandardForm, certificate: Certificate, budget: Budget, *, decimal: bool = False
) -> Certificate:
    """Add the reduced sides to a certificate, and verify its rows and sides.

    With `decimal`, each row is scaled so that its side is a finite decimal.
    """

    def attempt(*, guess: bool) -> Certificate:
        claim = _with_sides(certificate, form, budget, guess)
        claim = _with_decimal_sides(claim) if decimal else claim
        check_rows(form.matrix, claim, budget, Equations(form.rhs, form.program.integer))
        return claim

    try:
        return attempt(guess=True)
    except VerificationError:
        return attempt(guess=False)


def _with_sides(claim: Certificate, form: StandardForm, budget: Budget, guess: bool) -> Certificate:
    """Add the reduced right-hand side, and any infeasibility that it shows."""
    rhs = carried_rhs(form.matrix, form.rhs, claim.rows, budget, check=not guess)
    if rhs is None:
        return dataclasses.replace(claim, infeasibility="equations")
    refuted = refutes_integers(claim.rows, rhs, form.program.integer)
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
