"""Known answers of models, as MIPLIB and SCIP list them (.solu)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from bdcore._native import text as native
from bdcore.io._paths import Path, quoted
from bdcore.io._source import opened
from bdcore.io._tokens import Tokens
from bdcore.io._values import numbers
from bdcore.linalg import Number

Status = Literal["optimal", "feasible", "infeasible", "unbounded"]

# A line that is marked otherwise than these states nothing that an answer could contradict.
_MARKS: dict[str, Status | None] = {
    "=opt=": "optimal",
    "=best=": "feasible",
    "=feas=": "feasible",
    "=inf=": "infeasible",
    "=unbd=": "unbounded",
    "=unkn=": None,
    "=bestdual=": None,
}


@dataclass(frozen=True)
class Known:
    """What is known of one model. `value` is the objective of its best known point."""

    status: Status
    value: Number | None = None


def read_known(path: Path) -> dict[str, Known]:
    """Return the answers by the names of the models, from lines such as `=opt= p0033 3089`."""
    known: dict[str, Known] = {}
    with opened(path, None) as source:
        tokens = Tokens(source, native.BLANKS, "#")
        for first, count in zip(tokens.first.tolist(), tokens.count.tolist(), strict=True):
            mark = tokens.string(first).lower()
            if mark not in _MARKS or not 2 + (mark in ("=opt=", "=best=")) <= count <= 3:
                tokens.fail(first, "expected a line such as: =opt= NAME VALUE, or =inf= NAME")
            if (status := _MARKS[mark]) is None:
                continue
            name, valued = tokens.string(first + 1), status in ("optimal", "feasible") and count > 2
            value = numbers(tokens, np.array([first + 2])).tolist()[0] if valued else None
            if known.setdefault(name, Known(status, value)) != Known(status, value):
                tokens.fail(first, f"{quoted(name)} has two different answers")
    return known
