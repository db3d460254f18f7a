"""Write MPS. Fields keep to the fixed columns where they fit, so both kinds of reader take it."""

import warnings
from collections.abc import Iterator
from typing import IO

import numpy as np

from bdcore._errors import InputWarning, UnsupportedError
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
from bdcore.io._values import row_major
from bdcore.linalg import Array
from bdcore.model import Program

_MARKER = "    MARKER    'MARKER'                 '{}'\n"
# HiGHS takes a line that begins with one of these for a header, however it is indented.
_MISREAD = frozenset(["NAME", "OBJSENSE", "QCMATRIX", "QSECTION", "CSECTION"])


def check_names(program: Program) -> None:
    """Refuse names that would not read back."""
    names = [*program.names, *program.row_names, program.objective_name]
    joined = "".join(names)
    if joined.isascii() and joined.isprintable() and not any(sign in joined for sign in " *'"):
        return
    for name in names:
        if not reads_back(name) or name != name.strip() or name in ("*", "'MARKER'"):
            raise UnsupportedError(f"MPS cannot hold the name {quoted(name)}")
    spaced = next((name for name in names if " " in name), None)
    if spaced is not None:
        for name in names:
            if len(name) > 8 or not name.isascii() or name.startswith(("$", "* ")):
                raise UnsupportedError(
                    f"MPS cannot hold the name {quoted(spaced)}: a blank needs the fixed form,"
                    f" whose names are 8 ASCII characters at most, and {quoted(name)} does not fit"
                )


def dump(file: IO[bytes], program: Program, comment: str | None) -> None:
    check_names(program)
    for message in _doubts(program):
        warnings.warn(message, InputWarning, stacklevel=2)
    program = _without_dollar_rows(program)
    spell = ModelSpeller(program, "MPS")
    objective = unused(program.objective_name, set(program.row_names))
    rows, sides, ranges = _rows(program, spell)
    if program.constant:
        sides.append((objective, spell.number(-program.constant, "the constant", objective)))
    # A reader that allows set names to be left out tells them from other names by spelling.
    taken = {*program.names, *program.row_names, objective}
    rhs_set, range_set, bound_set = (unused(name, taken) for name in ("RHS", "RNG", "BND"))
    head = [*comment_lines(comment, "*", 200), f"NAME          {printable(program.name)}".rstrip()]
    head += ["OBJSENSE", "    MAX"] * program.maximize
    put_lines(file, [*head, "ROWS", f" N  {objective}", *rows, "COLUMNS"])
    _put_columns(file, program, objective, spell)
    put_lines(file, ["RHS", *(_line("", rhs_set, *side) for side in sides)])
    for header, lines in (
        ("RANGES", [_line("", range_set, *width) for width in ranges]),
        ("BOUNDS", [_line(kind, bound_set, x, v) for kind, x, v in _bounds(program, spell)]),
        ("QUADOBJ", list(_squares(program, spell))),
    ):
        if lines:
            put_lines(file, [header, *lines])
    put_lines(file, ["ENDATA"])


def _doubts(program: Program) -> Iterator[str]:
    """Yield what some solver will misread, where MPS has no spelling that all read alike."""
    if risky := [name for name in program.names if name.upper() in _MISREAD or name[0] in "$*"]:
        yield f"other programs may misread the name {quoted(risky[0])} in MPS"
    if marked := [name for name in (*program.row_names, program.objective_name) if name[0] == "$"]:
        yield f"GLPK and SCIP take the row name {quoted(marked[0])} for a comment, so it is renamed"
    yield from doubt_of_free_rows(program)
    if program.constant:
        yield (
            "the constant is written as minus the objective's right-hand side, as HiGHS, SCIP and"
            " CBC read it; GLPK takes the other sign"
        )
    if program.maximize:
        yield (
            "OBJSENSE MAX is written, as HiGHS and SCIP read it; CBC minimises all the same and"
            " GLPK refuses the file, but both maximise in LP format"
        )


def _without_dollar_rows(program: Program) -> Program:
    """Put an underscore for the $ that begins a row's name."""
    names = [*program.row_names, program.objective_name]
    taken = set(names)
    for i, name in enumerate(names):
        if name[0] == "$":
            names[i] = unused(f"_{name[1:]}", taken)
            taken.add(names[i])
    return program._replace(row_names=tuple(names[:-1]), objective_name=names[-1])


def _line(kind: str, first: str, second: str, value: str) -> str:
    return f" {kind or '  '} {first.ljust(8)}  {second.ljust(8)}  {value}".rstrip()


def _rows(
    program: Program, spell: ModelSpeller
) -> tuple[list[str], list[tuple[str, str]], list[tuple[str, str]]]:
    """Return the lines of ROWS, and the names and values for RHS and RANGES."""
    rows, sides, ranges = [], [], []
    for name, low, high in zip(
        program.row_names, program.row_lower, program.row_upper, strict=True
    ):
        if high is None:  # an N row would be dropped, so a free row gets an infinite side
            kind, side = "G", "-1e30" if low is None else spell.bound(low, -1, "the side", name)
        elif low == high:
            kind, side = "E", spell.number(high, "the right-hand side", name)
        else:
            kind, side = "L", spell.bound(high, 1, "the side", name)
            if low is not None:
                if low > high:
                    raise UnsupportedError(f"MPS cannot hold the crossed sides of {quoted(name)}")
                spell.number(low, "the side", name)
                ranges.append((name, spell.bound(high - low, 1, "the range", name)))
        rows.append(f" {kind}  {name}")
        if side != "0":
            sides.append((name, side))
    return rows, sides, ranges


def _put_columns(file: IO[bytes], program: Program, objective: str, spell: ModelSpeller) -> None:
    matrix, (m, n) = program.matrix, program.shape
    texts, index = spell.entries()
    # A column exists only if it has a line, so an empty one gets its cost even if that is 0.
    empty = np.bincount(matrix._indices, minlength=n) == 0
    priced = np.flatnonzero(empty | np.array(program.cost, bool))
    index = np.concatenate([len(texts) + np.arange(len(priced)), index])
    texts += [spell.number(program.cost[j], "the cost", program.names[j]) for j in priced.tolist()]
    rows = np.concatenate([np.full(len(priced), -1), matrix._row_of()])
    columns = np.concatenate([priced, matrix._indices])
    order, _ = row_major(columns, rows + 1)
    rows, columns, index = rows[order], columns[order], index[order]
    integer = np.array(program.integer, np.int8)[columns]
    change: Array = np.diff(integer, prepend=0)
    markers = strings(["", _MARKER.format("INTORG"), _MARKER.format("INTEND")])
    fields = [
        (markers, change),
        (strings(f"    {name.ljust(8)}  " for name in program.names), columns),
        (strings(f"{name.ljust(8)}  " for name in (*program.row_names, objective)), rows % (m + 1)),
        (strings(text + "\n" for text in texts), index),
    ]
    put_records(file, fields)
    if n and program.integer[-1]:
        file.write(markers[-1].encode())


def _bounds(program: Program, spell: ModelSpeller) -> Iterator[tuple[str, str, str]]:
    """Leave out only what every reader assumes: not the bounds of integers, nor 0 below a minus."""
    for name, low, high, integer in zip(
        program.names, program.lower, program.upper, program.integer, strict=True
    ):
        if low is None:
            yield "FR" if high is None else "MI", name, ""
        elif low == high:
            yield "FX", name, spell.number(low, "the bound", name)
            continue
        elif low or (high is not None and high < 0):
            yield "LO", name, spell.bound(low, -1, "the lower bound", name)
        if high is not None:
            yield "UP", name, spell.bound(high, 1, "the upper bound", name)
        elif integer and low is not None:
            yield "PL", name, ""


def _squares(program: Program, spell: ModelSpeller) -> Iterator[str]:
    for name, value in zip(program.names, program.quadratic, strict=True):
        if value:
            yield _line("", name, name, spell.number(2 * value, "twice the quadratic cost", name))
