"""The main job: a matrix or a model in, its verified shallow form out."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

from bdcore._errors import InputError, Interrupted, VerificationError
from bdcore._native.core import Budget, unlimited
from bdcore._options import DEFAULT_MEMORY_LIMIT
from bdcore.decomposition import Certificate, Equations, check_forest, check_form
from bdcore.depth import DepthResult, Options, Run, tiny_optimum
from bdcore.linalg import (
    GF,
    Field,
    Matrix,
    Number,
    matrix_and_field,
    only_field,
    own_order,
    text,
    transformation,
)
from bdcore.model._program import Program, as_program
from bdcore.model._reduced_program import divided, reduced_program, row_divisors
from bdcore.model._reformulate import certified
from bdcore.model._standard import StandardForm, standard_form


@dataclass(frozen=True, repr=False)
class Reduction(DepthResult):
    """A verified shallow form, with everything that a DepthResult has.

    `input_tree_depth` is the least depth found by permuting the given rows, `input_parents` its
    forest, and `input_lower_bound` a depth that no permutation can go below. For a model over Q,
    `program` is the equivalent model, or None if its equations are inconsistent. Its rows are
    those of `matrix`, but one that is too large for solvers is divided by a power of ten, and a
    given row above `max_entry` is scaled as it was given. `unlimited_depth` is a smaller depth
    that the search found and `max_entry` ruled out, or None.

    >>> reduced = bdcore.reduce([[1, 1, 1, 1], [1, 1, 2, 2]])
    >>> reduced.input_tree_depth, reduced.depth, sorted(reduced.matrix.tolist())
    (2, 1, [[0, 0, 1, 1], [1, 1, 0, 0]])
    >>> B = reduced.transform().toarray()
    >>> (B @ [[1, 1, 1, 1], [1, 1, 2, 2]]).tolist() == reduced.matrix.tolist()
    True
    """

    input_tree_depth: int
    input_lower_bound: int
    input_parents: tuple[int, ...]
    program: Program | None = field(compare=False)
    max_entry: int | None = field(default=None, kw_only=True)
    unlimited_depth: int | None = field(default=None, compare=False, kw_only=True)
    _divisors: dict[int, Number] = field(default_factory=dict, compare=False, kw_only=True)

    @property
    def matrix(self) -> Matrix:
        """The reduced rows: as many as the rank, and integers over Q."""
        return self.certificate.rows

    @property
    def parents(self) -> tuple[int, ...]:
        """For each reduced row, its parent row or -1. Each column lies on one root path."""
        return self.certificate.parents

    @property
    def largest_entry(self) -> int:
        """The largest absolute value in `matrix`."""
        return self.matrix._largest()

    @property
    def infeasible(self) -> bool:
        """Whether the reduced equations prove that the model has no solution."""
        return self.certificate.infeasibility is not None

    @property
    def input_is_shallower(self) -> bool:
        """Whether the given rows, permuted, beat this form. That takes a named method."""
        return self.input_tree_depth < self.depth

    def transform(self) -> Matrix:
        """Return an invertible m x m matrix B such that B·A is `matrix` above zero rows.

        B is computed on each call. Its entries can have about m digits.
        """
        over = self.certificate.field
        return transformation(over._residues(self._input), self.matrix, over, unlimited())

    def _whole_transform(self, *, to_program: bool) -> tuple[Matrix, int]:
        """Return B, for the rows of `matrix` or of `program`, as integers over one denominator."""
        transform = divided(self.transform(), self._divisors if to_program else {})
        return transform._over_one_denominator()

    def _record(self) -> dict[str, Any]:
        return super()._record() | {
            "infeasible": self.infeasible,
            "input_tree_depth": self.input_tree_depth,
            "input_lower_bound": self.input_lower_bound,
            "input_is_shallower": self.input_is_shallower,
            "nonzeros": self.matrix.nnz,
            "largest_entry": _for_json(self.largest_entry),
            "max_entry": self.max_entry and _for_json(self.max_entry),
            "unlimited_depth": self.unlimited_depth,
            "parents": self.parents,
        }

    def _lines(self) -> dict[str, str]:
        lines = super()._lines()
        lines["depth"] = (
            f"{self.input_tree_depth} by permuting rows, {self.depth} by row operations"
        )
        if self.input_is_shallower:
            lines["depth"] = (
                f"{self.depth} by the method {self.method}, which is no gain:"
                f" the rows as given are shallower, at {self.input_tree_depth}"
            )
        elif self.depth < self.input_lower_bound:
            lines["depth"] += f" (no permutation goes below {self.input_lower_bound})"
        entry = text(self.largest_entry)
        lines["non-zeros"] = f"{self._input.nnz} before, {self.matrix.nnz} after"
        lines["largest entry"] = entry if len(entry) <= 20 else f"{len(entry)} digits"
        if self.max_entry is not None and self.largest_entry > self.max_entry:
            lines["largest entry"] += ", in a given row"
        if self.max_entry is not None and self.unlimited_depth is not None:
            lines["entry limit"] = (
                f"{text(self.max_entry)}; longer entries should be shallower:"
                f" the search found depth {self.unlimited_depth} (--max-entry inf)"
            )
        if self.infeasible:
            kind = "integer " if self.certificate.infeasibility == "integers" else ""
            lines["infeasible"] = f"the equations have no {kind}solution"
        return lines


def _for_json(number: int) -> int | str:
    return number if number < 1 << 53 else text(number)


def reduce(
    A: Any,
    *,
    field: str | int | GF | None = None,
    method: str = "auto",
    max_depth: int | None = None,
    max_entry: int | float | None = None,
    time_limit: float | None = 10,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
    seed: int = 0,
    threads: int = 1,
) -> Reduction:
    """Find a shallow matrix with the same row space as a matrix, or as a model's standard form.

    The options are those of `branch_depth`. Dependent rows are dropped. Over Q, `max_entry` asks
    for the shallowest form in which no new row has a larger entry; a multiple of a given row is not
    new. The lower bound, `exact` and `exceeds` still speak of the branch-depth.

    The least depth takes exponential time to find in the worst case. `time_limit` covers the
    search, building the exact rows and verifying them, and the best form so far is returned.

    >>> reduced = reduce([[1, 1, 1, 1], [1, 1, 2, 2]])
    >>> reduced.input_tree_depth, reduced.depth, sorted(reduced.matrix.tolist())
    (2, 1, [[0, 0, 1, 1], [1, 1, 0, 0]])
    """
    A = as_program(A)
    if isinstance(A, Program):
        A._refuse_features("reduce")
    budget = Budget(time_limit, memory_limit, threads)
    model, matrix, over = _given(A, field)
    options = Options.checked(over, method, max_depth, seed, max_entry)
    equations = None if isinstance(over, GF) else model
    certify = None if equations is None else partial(certified, equations, decimal=True)
    run = Run(matrix, options, budget, certify)
    claim = run.complete(compare=True, known=tiny_optimum(matrix, options, budget))

    def result_of_run() -> Reduction:
        program, divisors = None, {}
        if model is not None and claim.rhs is not None:
            divisors = row_divisors(model, claim.rows, claim.rhs, options.max_entry)
            program = reduced_program(model, claim.rows, claim.rhs, divisors)
        return Reduction(
            *(claim, method, matrix, run.principal, run.statistics, run.timings),
            input_tree_depth=check_forest(run.matrix, run.forest.parents.tolist()),
            input_lower_bound=int(run.forest.lower_bound),
            input_parents=run.occupied.all_parents(run.forest.parents),
            program=program,
            stopped_by=run.stopped_by,
            max_entry=options.max_entry,
            unlimited_depth=run.unlimited_depth,
            _divisors=divisors,
        )

    result = run.insist("result", result_of_run)
    if run.interrupted:
        raise Interrupted(result)
    return result


def verify(A: Any, certificate: Certificate, *, field: str | int | Field | None = None) -> bool:
    """Check a certificate against a matrix or a model, in exact arithmetic and with no engine.

    Return True, or raise VerificationError with the reason. Of a lower bound whose witness is
    "exhaustive", only the prime is checked.

    The claims hold over `certificate.field`. With `field`, or for a matrix that has a field of its
    own, a certificate over any other is rejected.

    The check takes a few eliminations, and a search of bounded size for a witness of kind "minor"
    or "graph".

    >>> A = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
    >>> verify(A, reduce(A, field=2).certificate, field=2)
    True
    """
    if not isinstance(certificate, Certificate):
        hint = "see Certificate.from_json"
        if isinstance(A, Certificate):
            hint = "the matrix or model comes first, and the certificate second"
        elif isinstance(certificate, DepthResult):
            hint = "pass its attribute `certificate`"
        raise InputError(f"expected a Certificate, not a {type(certificate).__name__}; {hint}")
    claim = certificate._checked()
    model, matrix, over = _given(as_program(A), field)
    if over != claim.field and (field is not None or own_order(A) or only_field(A)):
        why = f"the matrix over {over}" if field is None else f"{over} was asked for"
        raise VerificationError(f"the certificate is over {claim.field}, and {why}")
    equations = None if model is None else Equations(model.rhs, model.program.integer)
    check_form(matrix, claim, unlimited(), equations)
    return True


def _given(A: Any, field: object) -> tuple[StandardForm | None, Matrix, Field]:
    model = standard_form(A) if isinstance(A, Program) else None
    matrix, over = matrix_and_field(A if model is None else model.matrix, field)
    return model, matrix, over
