"""Compare what a solver said with the known answer."""

import os
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from bdcore.io import Known
from bdcore.linalg import Number, exact
from bdcore.study.runs._records import Record, setting

AGREES = "agrees"
TOLERANCE = Fraction(1, 10**6)  # relative, since published values are rounded
_DENIED = {
    "infeasible": ("optimal", "feasible", "unbounded"),
    "feasible": ("infeasible",),
    "optimal": ("infeasible", "unbounded"),
    "unbounded": ("infeasible", "optimal"),
}


def checked(record: Record, answers: Mapping[str, Known]) -> Record:
    """Give a solver's record a `check`: AGREES, what it contradicts, or None for no answer."""
    if setting(record, "task") != "solve" or record["status"] != "ok":
        return record
    name, extension = os.path.basename(record["file"]), "."
    while extension and name not in answers:
        name, extension = os.path.splitext(name)
    return record | {"check": _compared(record, answers[name]) if name in answers else None}


def is_wrong(record: Record) -> bool:
    return record.get("check") not in (None, AGREES)


def is_settled(record: Record) -> bool:
    """Say whether a run ended with a verdict that no known answer contradicts."""
    has_verdict = record["status"] == "ok" and record["figures"]["proof"] is not None
    return has_verdict and not is_wrong(record)


def number(figure: int | float | str) -> Number:
    """Read a figure of a record, where a fraction or a very long integer is a string."""
    if not isinstance(figure, str):
        return exact(figure)
    above, _, below = figure.partition("/")
    return exact(Fraction(Decimal(above)) / Fraction(Decimal(below or 1)))


def shown(value: Number) -> str:
    """Write a value for a table: a short integer in full, and any other to twelve digits."""
    short = value.denominator == 1 and abs(value.numerator) < 10**20
    return str(value) if short else f"{Decimal(value.numerator) / value.denominator:.12g}"


def _compared(record: Record, known: Known) -> str:
    status, objective, bound = (record["figures"][key] for key in ("status", "objective", "bound"))
    if status in _DENIED[known.status]:
        return f"{status}, but the known status is {known.status}"
    if known.status == "unbounded" and bound is not None:
        return "a bound, but the known status is unbounded"
    if known.value is None:
        return AGREES
    sign = -1 if record["maximize"] else 1
    if _exceeds(objective if status == "optimal" else bound, known.value, sign):
        return f"its bound rules out the known value {shown(known.value)}"
    if known.status == "optimal" and _exceeds(objective, known.value, -sign):
        return f"its point is better than the known optimum {shown(known.value)}"
    return AGREES


def _exceeds(figure: int | float | str | None, known: Number, sign: int) -> bool:
    """Two whole numbers are compared exactly, and any others with a tolerance."""
    if figure is None:
        return False
    whole = not isinstance(figure, float) and number(figure).denominator == known.denominator == 1
    return sign * (number(figure) - known) > (0 if whole else TOLERANCE * max(1, known, -known))
