"""The options of `branch_depth` and `reduce`, checked once."""

from __future__ import annotations

import math
from dataclasses import dataclass

from bdcore._errors import UnsupportedError
from bdcore._options import one_of, whole_number
from bdcore.linalg import GF, Field, as_field

METHODS = ("auto", "heuristic", "approx", "search", "frontier")


@dataclass(frozen=True)
class Options:
    field: Field
    method: str  # one of METHODS, or "quick": the first heuristics alone
    max_depth: int | None
    seed: int
    max_entry: int | None = None  # over Q, for the rows that the input does not have

    @staticmethod
    def checked(
        field: object, method: object, max_depth: object, seed: object, max_entry: object = None
    ) -> Options:
        unlimited = max_entry is None or (isinstance(max_entry, float) and max_entry == math.inf)
        options = Options(
            as_field(field),
            one_of("method", method, METHODS),
            None if max_depth is None else whole_number("max_depth", max_depth),
            whole_number("seed", seed) % (1 << 63),
            None if unlimited else whole_number("max_entry", max_entry, 1),
        )
        if isinstance(options.field, GF) and not unlimited:
            raise UnsupportedError(
                f"max_entry needs Q: the elements of {options.field} have no size"
            )
        too_large = isinstance(options.field, GF) and options.field._native is None
        if too_large and method in ("search", "frontier"):
            raise UnsupportedError(f"the {method} engine needs a field of fewer than 2^63 elements")
        return options
