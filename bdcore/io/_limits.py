"""How much a file may ask for."""

from dataclasses import dataclass, fields

from bdcore._errors import InputError
from bdcore._options import whole_number
from bdcore.linalg import MAX_SIDE


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What `read` accepts before it refuses a file as too large.

    `rows` and `columns` bound the matrix. `digits` bounds the digits of one number, and `exponent`
    the power of ten written after them. `size` bounds the bytes of the unpacked file, and also the
    bytes that its numbers take once they are written out in full. `ratio` bounds how many times its
    own size a compressed file may unpack to, once that is past 128 MiB.

    >>> Limits(digits=10**6).digits
    1000000
    """

    rows: int = 50_000_000
    columns: int = 50_000_000
    digits: int = 100_000
    exponent: int = 10_000
    size: int = 1 << 30
    ratio: int = 200

    def __post_init__(self) -> None:
        for field in fields(self):
            value = whole_number(f"the limit {field.name}", getattr(self, field.name))
            most = MAX_SIDE if field.name in ("rows", "columns") else 1 << 60
            object.__setattr__(self, field.name, min(value, most))

    def _excess(self, name: str, subject: str) -> str:
        """Say that `subject` is past a limit, and how to raise it."""
        return (
            f"{subject} is past the limit {name}={getattr(self, name)}:"
            f" raise it with --limit {name}=N or Limits({name}=N)"
        )


def as_limits(limits: object) -> Limits:
    if limits is None:
        return Limits()
    if not isinstance(limits, Limits):
        raise InputError(f"limits must be a bdcore.Limits, not {limits!r:.40}")
    return limits
