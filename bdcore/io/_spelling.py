"""Exact numbers as text, and fast output. Each distinct value is spelled once."""

import math
import textwrap
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import IO, NoReturn

import numpy as np

from bdcore._errors import UnsupportedError
from bdcore.io._paths import printable, quoted
from bdcore.io._source import cleaned
from bdcore.io._values import INFINITE_BOUND
from bdcore.linalg import Array, Matrix, Number, text
from bdcore.model import Program

_BATCH = 1 << 16

# Spells numerator / denominator, not in lowest terms, or gives None if it cannot.
Speller = Callable[[int, int], str | None]


@lru_cache(maxsize=1024)
def _to_power_of_ten(denominator: int) -> tuple[int, int] | None:
    """Return the least k that makes 10^k / denominator whole, if any, and that quotient."""
    twos = (denominator & -denominator).bit_length() - 1
    places = max(twos, round(math.log(denominator >> twos, 5)))
    factor, rest = divmod(10**places, denominator)
    return None if rest else (places, factor)


def _digits(value: int) -> str:
    return str(value) if value.bit_length() < 2000 else text(value)


def decimal(numerator: int, denominator: int) -> str | None:
    if denominator == 1:
        return _digits(numerator)
    scale = _to_power_of_ten(denominator)
    if scale is None:
        value = Fraction(numerator, denominator)
        return None if value.denominator == denominator else decimal(*value.as_integer_ratio())
    places, factor = scale
    digits = _digits(abs(numerator) * factor).zfill(places + 1)
    sign, part = "-" if numerator < 0 else "", digits[-places:].rstrip("0")
    if digits.startswith("0000000") and 0 < len(part) < 1000:
        return f"{sign}{part.lstrip('0')}e-{len(part)}"
    return f"{sign}{digits[:-places]}.{part}" if part else sign + digits[:-places]


def decimal_or_fraction(numerator: int, denominator: int) -> str:
    return decimal(numerator, denominator) or text(Fraction(numerator, denominator))


def cannot_hold(format: str, what: str, value: Number, why: str = "exactly") -> NoReturn:
    raise UnsupportedError(f"{format} cannot hold {what}, {quoted(text(value))[1:-1]}, {why}")


def reads_back(name: str) -> bool:
    """Tell whether each character of a name would come out of a file as it went in."""
    return name.isprintable() and (name.isascii() or cleaned(name) == name)


def strings(values: Iterable[str]) -> Array:
    return np.array(list(values), dtype=object)


def entry_texts(
    matrix: Matrix, spell: Speller, format: str, place: Callable[[int, int], str] | None = None
) -> tuple[list[str], Array]:
    """Return the distinct spellings of the stored entries, and which of them each entry has."""
    above, below, index = _distinct(matrix)
    texts = list(map(spell, above, below))
    if None in texts:
        k = int(np.argmax(index == texts.index(None)))
        i, j = int(matrix._row_of()[k]), int(matrix._indices[k])
        where = place(i, j) if place else f"the entry in row {i + 1}, column {j + 1}"
        cannot_hold(format, where, matrix[i, j])
    return texts, index  # type: ignore[return-value]


def _distinct(matrix: Matrix) -> tuple[list[int], list[int], Array]:
    """Return numerators and denominators, and the index among them of each stored entry."""
    data, below = matrix._data, matrix._row_denominators()[matrix._row_of()]
    if data.dtype == object or below.dtype == object:  # long numbers seldom repeat
        return data.tolist(), below.tolist(), np.arange(len(data))
    values, index = np.unique(data, return_inverse=True)
    if matrix._denominators is None:
        return values.tolist(), [1] * len(values), index
    denominators, of_row = np.unique(matrix._denominators, return_inverse=True)
    pairs, index = np.unique(of_row[matrix._row_of()] * len(values) + index, return_inverse=True)
    return values[pairs % len(values)].tolist(), denominators[pairs // len(values)].tolist(), index


class ModelSpeller:
    """Spells the numbers of a model, and refuses by name those that a file cannot hold."""

    def __init__(self, program: Program, format: str) -> None:
        self._program, self._format = program, format
        for name, function in zip(program.names, program.convex, strict=True):
            if function is not None:
                raise UnsupportedError(f"{format} cannot hold the convex term of {quoted(name)}")

    def number(self, value: Number, what: str, name: str) -> str:
        return decimal(*value.as_integer_ratio()) or cannot_hold(
            self._format, f"{what} of {quoted(name)}", value
        )

    def bound(self, value: Number, side: int, what: str, name: str) -> str:
        """Spell an upper (side 1) or lower (side -1) bound that must read back as finite."""
        if value.numerator * side >= INFINITE_BOUND * value.denominator:
            why = "since solvers read it as infinite"
            cannot_hold(self._format, f"{what} of {quoted(name)}", value, why)
        return self.number(value, what, name)

    def entries(self) -> tuple[list[str], Array]:
        program = self._program
        return entry_texts(
            program.matrix,
            decimal,
            self._format,
            lambda i, j: (
                f"the entry of {quoted(program.names[j])} in {quoted(program.row_names[i])}"
            ),
        )


def doubt_of_free_rows(program: Program) -> list[str]:
    """Return the warning, if one is due, for a row with no side."""
    sides = zip(program.row_names, program.row_lower, program.row_upper, strict=True)
    free = [name for name, low, high in sides if low is None and high is None]
    return [
        f"the row {quoted(name)} has no side and gets -1e30, which HiGHS, SCIP and CBC read as"
        " infinite; GLPK takes it as finite, and may then give a wrong optimum"
        for name in free[:1]
    ]


def comment_lines(comment: str | None, lead: str, width: int | None = None) -> list[str]:
    lines = [printable(line) for line in (comment or "").splitlines()]
    if width is not None:
        lines = [part for line in lines for part in textwrap.wrap(line, width) or [""]]
    return [f"{lead} {line}".rstrip() for line in lines]


def put_lines(file: IO[bytes], lines: Iterable[str]) -> None:
    file.write("\n".join([*lines, ""]).encode())


def put_records(file: IO[bytes], fields: Sequence[tuple[Array, Array]]) -> None:
    """Write record after record. A field is an array of strings and each record's index in it."""
    count = len(fields[0][1])
    for start in range(0, count, _BATCH):
        pieces = np.empty((min(_BATCH, count - start), len(fields)), object)
        for k, (table, index) in enumerate(fields):
            pieces[:, k] = table[index[start : start + _BATCH]]
        file.write("".join(pieces.ravel().tolist()).encode())


def put_grid(file: IO[bytes], matrix: Matrix, spell: Speller, format: str, gap: str) -> None:
    """Write every entry, zeros too, one row to a line."""
    texts, index = entry_texts(matrix, spell, format)
    table, n = strings(texts), matrix.shape[1]
    for start, end in zip(matrix._indptr[:-1].tolist(), matrix._indptr[1:].tolist(), strict=True):
        row = np.full(n, "0", object)
        row[matrix._indices[start:end]] = table[index[start:end]]
        put_lines(file, [gap.join(row.tolist())])
