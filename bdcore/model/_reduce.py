"""The main job: a matrix or a model in, its verified shallow form out."""

from dataclasses import dataclass, field
from typing import Any

from bdcore._errors import InputError, Interrupted, VerificationError
from bdcore._native.core import Budget, unlimited
from bdcore._options import DEFAULT_MEMORY_LIMIT
from bdcore.decomposition._certificate import Certificate
from bdcore.decomposition._occupied import Occupied
from bdcore.decomposition._verify import check_forest, check_form
from bdcore.depth._branch_depth import certificate_of
from bdcore.depth._options import Options
from bdcore.depth._pipeline import Run
from bdcore.depth._results import DepthResult
from bdcore.linalg._fields import GF, Field
from bdcore.linalg._given import matrix_and_field, only_field, own_order
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import text
from bdcore.linalg._row_space import transformation
from bdcore.model._program import Program
from bdcore.model._reformulate import check_model, reduced_program, with_decimal_sides, with_sides
from bdcore.model._standard import StandardForm, standard_form


@dataclass(frozen=True, repr=False)
class Reduction(DepthResult):
    """A verified shallow form, with everything that a DepthResult has.

    `input_tree_depth` is the least depth found by permuting the given rows, `input_parents` its
    forest, and `input_lower_bound` a depth that no permutation can go below. For a model over Q,
    `program` is the equivalent model, or None if its equations are inconsistent. Its rows are
    those of `matrix`, but one that is too large for solvers is divided by a power of ten.
    """

    input_tree_depth: int
    input_lower_bound: int
    input_parents: tuple[int, ...]
    program: Program | None = field(compare=False)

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

    def _record(self) -> dict[str, Any]:
        entry = self.largest_entry
        return super()._record() | {
            "infeasible": self.infeasible,
            "input_tree_depth": self.input_tree_depth,
            "input_lower_bound": self.input_lower_bound,
            "input_is_shallower": self.input_is_shallower,
            "nonzeros": self.matrix.nnz,
            "largest_entry": entry if entry < 1 << 53 else text(entry),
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
        if self.infeasible:
            kind = "integer " if self.certificate.infeasibility == "integers" else ""
            lines["infeasible"] = f"the equations have no {kind}solution"
        return lines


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

    The options are those of `branch_depth`. Dependent rows are dropped.

    >>> reduced = reduce([[1, 1, 1, 1], [1, 1, 2, 2]])
    >>> reduced.input_tree_depth, reduced.depth, sorted(reduced.matrix.tolist())
    (2, 1, [[0, 0, 1, 1], [1, 1, 0, 0]])
    """
    if isinstance(A, Program):
        A._refuse_features("reduce")
    model, matrix, over = _given(A, field)
    options = Options.checked(over, method, max_depth, seed, max_entry)
    occupied = Occupied(matrix, over)
    run = Run(occupied.matrix, options, Budget(time_limit, memory_limit, threads))
    run.complete(compare=True)
    input_parents, program = run.forest.parents, None

    def checked() -> tuple[Certificate, int]:
        claim = certificate_of(run, matrix.shape)
        if model is not None and not isinstance(options.field, GF):
            claim = with_decimal_sides(with_sides(claim, model, unlimited(threads)))
        _check(model, matrix, claim, unlimited(threads))
        return claim, check_forest(run.matrix, input_parents.tolist())

    claim, input_depth = run.insist("verification", checked)
    if model is not None and claim.rhs is not None:
        program = reduced_program(model, claim.rows, claim.rhs)
    result = Reduction(
        *(claim, method, matrix, run.principal, run.statistics, run.timings),
        input_tree_depth=input_depth,
        input_lower_bound=int(run.forest.lower_bound),
        input_parents=occupied.all_parents(input_parents),
        program=program,
        stopped_by=run.stopped_by,
    )
    if run.interrupted:
        raise Interrupted(result)
    return result


def verify(A: Any, certificate: Certificate, *, field: str | int | Field | None = None) -> bool:
    """Check a certificate against a matrix or a model, in exact arithmetic and with no engine.

    Return True, or raise VerificationError with the reason. Of a lower bound whose witness is
    "exhaustive", only the prime is checked.

    The claims hold over `certificate.field`. With `field`, or for a matrix that has a field of its
    own, a certificate over any other is rejected.
    """
    if not isinstance(certificate, Certificate):
        hint = "see Certificate.from_json"
        if isinstance(A, Certificate):
            hint = "the matrix or model comes first, and the certificate second"
        elif isinstance(certificate, DepthResult):
            hint = "pass its attribute `certificate`"
        raise InputError(f"expected a Certificate, not a {type(certificate).__name__}; {hint}")
    claim = certificate._checked()
    model, matrix, over = _given(A, field)
    if over != claim.field and (field is not None or own_order(A) or only_field(A)):
        why = f"the matrix over {over}" if field is None else f"{over} was asked for"
        raise VerificationError(f"the certificate is over {claim.field}, and {why}")
    _check(model, matrix, claim, unlimited())
    return True


def _given(A: Any, field: object) -> tuple[StandardForm | None, Matrix, Field]:
    model = standard_form(A) if isinstance(A, Program) else None
    matrix, over = matrix_and_field(A if model is None else model.matrix, field)
    return model, matrix, over


def _check(model: StandardForm | None, matrix: Matrix, claim: Certificate, budget: Budget) -> None:
    if model is not None:
        check_model(model, claim, budget)
    elif claim.rhs is not None or claim.infeasibility is not None:
        raise VerificationError("the certificate is for a model, and this is a matrix")
    else:
        check_form(matrix, claim, budget)
