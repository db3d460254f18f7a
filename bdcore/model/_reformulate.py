"""Replace a model's equations by equivalent shallow ones."""

import dataclasses
import math
from dataclasses import dataclass
from fractions import Fraction

from bdcore._native.core import Budget, unlimited
from bdcore.decomposition._certificate import Certificate
from bdcore.decomposition._verify import check_equations, check_form, refutes_integers
from bdcore.depth._branch_depth import certificate_of
from bdcore.depth._options import Options
from bdcore.depth._pipeline import Run
from bdcore.linalg._fields import Q
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Number, integers, simplest, text, times
from bdcore.linalg._row_space import carried_rhs
from bdcore.model._program import Program
from bdcore.model._standard import StandardForm

LARGE_DIGITS = 15
LARGE = 10**LARGE_DIGITS


@dataclass(frozen=True)
class Reformulation:
    """Verified equations `rows` x = `rhs`, with the same solutions as a standard form's."""

    rows: Matrix
    rhs: tuple[Number, ...]  # empty if the equations are inconsistent
    parents: tuple[int, ...]
    infeasible: bool


def reformulate(form: StandardForm, budget: Budget, *, seed: int = 0) -> Reformulation:
    """Find a shallow form by the quick heuristics alone."""
    run = Run(form.matrix, Options(Q, "quick", None, seed), budget)
    run.complete(compare=False)
    if run.interrupted:
        raise KeyboardInterrupt
    claim = with_sides(certificate_of(run), form, unlimited(budget.threads))
    check_model(form, claim, unlimited(budget.threads))
    return Reformulation(claim.rows, claim.rhs or (), claim.parents, bool(claim.infeasibility))


def with_sides(certificate: Certificate, form: StandardForm, budget: Budget) -> Certificate:
    """Add the reduced right-hand side to a certificate, and any infeasibility that it shows."""
    rhs = carried_rhs(form.matrix, form.rhs, certificate.rows, budget)
    if rhs is None:
        return dataclasses.replace(certificate, infeasibility="equations")
    refuted = refutes_integers(certificate.rows, rhs, form.program.integer)
    return dataclasses.replace(certificate, rhs=rhs, infeasibility="integers" if refuted else None)


def check_model(form: StandardForm, certificate: Certificate, budget: Budget) -> None:
    check_form(form.matrix, certificate, budget)
    if certificate.rhs is not None or certificate.infeasibility is not None:
        check_equations(form.matrix, form.rhs, form.program.integer, certificate, budget)


def with_decimal_sides(certificate: Certificate) -> Certificate:
    """Scale each row by the least factor that makes its side a finite decimal."""
    if not certificate.rhs:
        return certificate
    factors = [
        side.denominator // math.gcd(side.denominator, 10 ** side.denominator.bit_length())
        for side in certificate.rhs
    ]
    rows = certificate.rows
    return dataclasses.replace(
        certificate,
        rows=rows._with_data(times(rows._data, integers(factors)[rows._row_of()])),
        rhs=tuple(simplest(a * b) for a, b in zip(certificate.rhs, factors, strict=True)),
    )


def decimal_shifts(rows: Matrix, rhs: tuple[Number, ...]) -> list[int]:
    """Return the power of ten that divides each row of the reduced model: 1 for most.

    Solvers refuse large entries and take large sides for infinite. Such a row gets its decimal
    point moved, which is exact, to the middle of the range 10^-9..10^15 that HiGHS takes.
    """
    shifts = [1] * len(rhs)
    large = {i for i, side in enumerate(rhs) if abs(side) >= LARGE}
    for i in large.union(rows._row_of()[abs(rows._data) >= LARGE].tolist()):
        sizes = abs(rows._data[rows._indptr[i] : rows._indptr[i + 1]])
        least, greatest = (len(text(int(size))) - 1 for size in (sizes.min(), sizes.max()))
        if greatest >= LARGE_DIGITS - 6:  # a large side alone is better left as it is
            shifts[i] = 10 ** max((least + greatest) // 2 - 3, greatest + 1 - LARGE_DIGITS)
    return shifts


def reduced_program(form: StandardForm, rows: Matrix, rhs: tuple[Number, ...]) -> Program:
    """Return the standard form with other equations, under names that every solver takes."""
    taken, prefix = {*form.program.names, form.program.objective_name}, "r"
    while not taken.isdisjoint(names := tuple(f"{prefix}{i}" for i in range(len(rhs)))):
        prefix += "r"
    shifts = decimal_shifts(rows, rhs)
    rows = rows._over(integers(shifts))
    rhs = tuple(a if b == 1 else simplest(Fraction(a, b)) for a, b in zip(rhs, shifts, strict=True))
    return form.program._replace(matrix=rows, row_lower=rhs, row_upper=rhs, row_names=names)
