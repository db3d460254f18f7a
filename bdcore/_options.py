"""Checks on the options that many public functions share."""

import numbers
from collections.abc import Sequence

from bdcore._errors import InputError

DEFAULT_MEMORY_LIMIT = 4 << 30


def whole_number(name: str, value: object, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def seconds(name: str, value: object) -> float:
    """Return a time limit as a float, infinite for None."""
    if value is None:
        return float("inf")
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not float(value) >= 0:
        raise InputError(f"{name} must be a number of seconds, at least 0, not {value!r}")
    return float(value)


def one_of(name: str, value: object, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value
