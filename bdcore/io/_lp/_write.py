"""Write CPLEX LP, in the part of the format that CPLEX, HiGHS and SCIP all read."""

import re
import warnings
from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np

from bdcore._errors import InputWarning, UnsupportedError
from bdcore.io._lp._sections import KEYWORDS
from bdcore.io._model import unused
from bdcore.io._paths import printable, quoted
from bdcore.io._spelling import (
    ModelSpeller,
    comment_lines,
    doubt_of_free_rows,
    put_lines,
    put_records,
    reads_back,
    strings,
)
from bdcore.io._tokens import spans
from bdcore.linalg import Array
from bdcore.model import Program

_NAME = re.compile(r"(?![0-9.,;/])[^ *+\-:<=>\[\\\]^]{1,255}")
_RESERVED = KEYWORDS | {"INF", "INFINITY", "NAN", "FREE"}
_WIDTH = 200  # old readers take 255 characters to a line


def _fits(name: str) -> bool:
    return bool(_NAME.fullmatch(name)) and reads_back(name) and name.upper() not in _RESERVED


def check_names(program: Program) -> None:
    """Refuse variables whose names would not read back. Rows can be renamed, and are."""
    for name in program.names:
        if not _fits(name):
            raise UnsupportedError(
                f"LP format cannot hold the variable name {quoted(name)}: write MPS instead"
            )


def dump(file: IO[bytes], program: Program, comment: str | None) -> None:
    check_names(program)
    spell = ModelSpeller(program, "LP format")
    rows = _rows(program, spell)
    doubts = doubt_of_free_rows(program)
    if program.constant:
        doubts.append(
            "the constant is written in the objective, as HiGHS and SCIP read it;"
            " CBC drops it and GLPK refuses the file"
        )
    for message in doubts:
        warnings.warn(message, InputWarning, stacklevel=2)
    objective = program.objective_name if _fits(program.objective_name) else "obj"
    objective = unused(objective, {name for _, name, _ in rows})
    head = [f"\\Problem name: {printable(program.name)[:_WIDTH]}"] * bool(program.name)
    head += comment_lines(comment, "\\", _WIDTH)
    head.append("Maximize" if program.maximize else "Minimize")
    put_lines(file, [*head, *_wrapped(_objective(program, objective, spell)), "Subject To"])
    _put_rows(file, program, rows, spell)
    integers = [name for name, flag in zip(program.names, program.integer, strict=True) if flag]
    for header, lines in ("Bounds", list(_bounds(program, spell))), ("Generals", integers):
        if lines:
            put_lines(file, [header, *(f" {line}" for line in lines)])
    put_lines(file, ["End"])


def _signed(number: str) -> str:
    return f"- {number[1:]}" if number[0] == "-" else f"+ {number}"


def _wrapped(pieces: Iterable[str]) -> Iterator[str]:
    line = ""
    for piece in pieces:
        if line and len(line) + len(piece) > _WIDTH:
            yield line
            line = ""
        line += f" {piece}"
    yield line


def _objective(program: Program, label: str, spell: ModelSpeller) -> Iterator[str]:
    """Name every variable, even at no cost, since the first mention fixes the column order."""
    yield f"{label}:"
    for name, cost in zip(program.names, program.cost, strict=True):
        yield f"{_signed(spell.number(cost, 'the cost', name))} {name}"
    if any(program.quadratic):
        yield "+ ["
        for name, value in zip(program.names, program.quadratic, strict=True):
            if value:
                doubled = spell.number(2 * value, "twice the quadratic cost", name)
                yield f"{_signed(doubled)} {name}^2"
        yield "] / 2"
    if program.constant:
        yield _signed(spell.number(program.constant, "the constant", label))


def _rows(program: Program, spell: ModelSpeller) -> list[tuple[int, str, str]]:
    """Return the row, the label and the comparison of each constraint to write."""
    rows, taken, renamed, split = [], set(program.row_names), [], []
    for i, (name, low, high) in enumerate(
        zip(program.row_names, program.row_lower, program.row_upper, strict=True)
    ):
        if low is not None and low == high:
            sides = [f"= {spell.number(low, 'the right-hand side', name)}"]
        else:
            limits = (">=", low, -1), ("<=", high, 1)
            sides = [
                f"{sign} {spell.bound(value, side, 'the side', name)}"
                for sign, value, side in limits
                if value is not None
            ] or [">= -1e30"]
        label = name
        if not _fits(name):
            renamed.append(name)
            taken.add(label := unused(f"r{i}", taken))
        rows.append((i, label, sides[0]))
        if len(sides) == 2:
            split.append(name)
            taken.add(label := unused(f"{label[:240]}_upper", taken))
            rows.append((i, label, sides[1]))
    for names, change in (
        (renamed, "cannot hold the row name {}, so such rows are renamed"),
        (split, "has no ranges, so rows such as {} are written as two"),
    ):
        if names:
            message = f"LP format {change.format(quoted(names[0]))}; MPS keeps them"
            warnings.warn(message, InputWarning, stacklevel=2)
    return rows


def _put_rows(
    file: IO[bytes], program: Program, rows: list[tuple[int, str, str]], spell: ModelSpeller
) -> None:
    """Write one record for each term, and one more to end each row and begin the next."""
    if not rows:
        return
    matrix = program.matrix
    texts, index = spell.entries()
    chosen = np.array([i for i, _, _ in rows])
    lengths = matrix._lengths()[chosen]
    entries = spans(matrix._indptr[chosen], lengths)
    longest = max(map(len, texts), default=0) + max(map(len, program.names), default=0) + 4
    rank = spans(np.zeros_like(lengths), lengths)
    breaks = (rank > 0) & (rank % max(1, _WIDTH // longest) == 0)

    nothing = f" 0 {program.names[0]}" if program.names else ""
    heads = [
        f" {label}:{'' if length else nothing}"
        for (_, label, _), length in zip(rows, lengths.tolist(), strict=True)
    ]
    joints = [f" {side}\n{head}" for (_, _, side), head in zip(rows, [*heads[1:], ""], strict=True)]
    ends = np.cumsum(lengths)
    file.write(heads[0].encode())
    fields: list[tuple[Array, Array, Array | int]] = [
        (strings(["", "\n", *joints]), breaks.astype(np.int64), 2 + np.arange(len(rows))),
        (strings([*(f" {_signed(text)} " for text in texts), ""]), index[entries], -1),
        (strings([*program.names, ""]), matrix._indices[entries], -1),
    ]
    put_records(file, [(table, np.insert(terms, ends, joint)) for table, terms, joint in fields])


def _bounds(program: Program, spell: ModelSpeller) -> Iterator[str]:
    for name, low, high in zip(program.names, program.lower, program.upper, strict=True):
        if low is None and high is None:
            yield f"{name} free"
        elif low is not None and low == high:
            yield f"{name} = {spell.number(low, 'the bound', name)}"
        elif low != 0 or high is not None:
            left = "-inf" if low is None else spell.bound(low, -1, "the lower bound", name)
            right = "+inf" if high is None else spell.bound(high, 1, "the upper bound", name)
            yield f"{left} <= {name} <= {right}"
