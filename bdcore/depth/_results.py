"""What `branch_depth` returns."""

import html
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from bdcore.decomposition import Certificate, Decomposition, Witness, describe, exceeds
from bdcore.depth._pipeline import certificate_for
from bdcore.depth._problem import Principal
from bdcore.depth._tiny import Optimum
from bdcore.linalg import Matrix


@dataclass(frozen=True, repr=False)
class DepthResult:
    """Verified bounds on a branch-depth: `lower_bound` <= branch-depth <= `depth`.

    `stopped_by` is "time", "memory" or "interrupt" if that cut the run short, or else None.

    >>> result = bdcore.branch_depth([[1, 0, 1, 1], [0, 1, 1, 2]])
    >>> result.lower_bound, result.depth, result.exact, result.stopped_by
    (2, 2, True, None)
    """

    _found: Certificate | Optimum
    method: str
    _input: Matrix
    _principal: Principal | None = field(compare=False)
    _statistics: dict[str, int] = field(compare=False)
    _timings: dict[str, float] = field(compare=False)
    stopped_by: str | None = field(default=None, compare=False, kw_only=True)

    @cached_property
    def certificate(self) -> Certificate:
        """All that `verify` needs. For a tiny matrix its rows are built on first use."""
        found = self._found
        return certificate_for(found) if isinstance(found, Optimum) else found

    @property
    def rank(self) -> int:
        """The rank of the matrix over the field."""
        found = self._found
        return found.rank if isinstance(found, Optimum) else found.rows.shape[0]

    @property
    def depth(self) -> int:
        """The depth that was achieved."""
        return self._found.depth

    @property
    def lower_bound(self) -> int:
        """No row operations give a smaller depth than this."""
        found = self._found
        return found.depth if isinstance(found, Optimum) else found.witness.bound

    @property
    def exact(self) -> bool:
        """Whether `depth` is proved to be the branch-depth."""
        return self.depth == self.lower_bound

    @property
    def exceeds(self) -> bool | None:
        """Whether the branch-depth is above `max_depth`; None if undecided or not asked."""
        found = self._found
        limit = found.options.max_depth if isinstance(found, Optimum) else found.max_depth
        return exceeds(self.depth, self.lower_bound, limit)

    @property
    def witness(self) -> Witness:
        """The evidence for `lower_bound`."""
        return self.certificate.witness

    @property
    def statistics(self) -> dict[str, int]:
        """What the engines counted, such as states."""
        return dict(self._statistics)

    @property
    def timings(self) -> dict[str, float]:
        """Seconds by phase."""
        return dict(self._timings)

    @cached_property
    def decomposition(self) -> Decomposition:
        """The extended depth-decomposition (T, f, g), built on first use.

        With `method="approx"` it is the principal one, and its rows may then be shallower.
        """
        claim, principal = self.certificate, self._principal
        if principal is None:
            return Decomposition._from_rows(self._input, claim.field, claim.rows, claim.parents)
        return Decomposition._from_principal(
            self._input, claim.field, principal.parents, principal.elements
        )

    def _record(self) -> dict[str, Any]:
        """Return the figures for `--json`."""
        claim = self.certificate
        record = {"rows": claim.input_shape[0], "columns": claim.input_shape[1], **claim._summary()}
        if claim.max_depth is None:
            del record["exceeds"]
        return record | {
            "field": str(claim.field),
            "method": self.method,
            "witness": self.witness.kind,
            "stopped_by": self.stopped_by,
            "statistics": self.statistics,
            "timings": self.timings,
        }

    def _lines(self) -> dict[str, str]:
        """Return the figures for people, by label."""
        claim = self.certificate
        m, n = claim.input_shape
        lines = {
            "size": f"{m} x {n}, rank {self.rank} over {claim.field}",
            "depth": str(self.depth),
            "lower bound": describe(self.witness) + (": the depth is optimal" * self.exact),
        }
        if claim.max_depth is not None:
            verdict = {True: "exceeds", False: "is at most", None: "may or may not exceed"}
            lines["verdict"] = f"the branch-depth {verdict[self.exceeds]} {claim.max_depth}"
        if self.stopped_by is not None:
            cause = "Ctrl-C" if self.stopped_by == "interrupt" else f"the {self.stopped_by} limit"
            lines["stopped"] = f"by {cause}, before the method {self.method} had finished"
        return lines

    def __repr__(self) -> str:
        names = ("rank", "depth", "lower_bound", "exact", "exceeds")
        shown = {name: value for name in names if (value := getattr(self, name)) is not None}
        return f"{type(self).__name__}({', '.join(f'{k}={v}' for k, v in shown.items())})"

    def _repr_html_(self) -> str:
        cell = '<tr><th>{}</th><td style="text-align: left">{}</td></tr>'
        rows = (cell.format(label, html.escape(value)) for label, value in self._lines().items())
        return f"<table>{''.join(rows)}</table>"
