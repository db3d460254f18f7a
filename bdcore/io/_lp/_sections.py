"""Give each word of an LP file a one-letter class, and find the sections.

The grammar is then a few regular expressions over the string of classes:

    v a name      n a number     i infinity     L a label (a word before a colon)
    < > =         a an arrow     ? nonsense     + - * ^ / : [ ] themselves
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bdcore._native import text as native
from bdcore.io._tokens import Tokens
from bdcore.linalg import Array

_CLASSES = {"<=": "<", "=<": "<", ">=": ">", "=>": ">", "==": "=", "->": "a", "<->": "a"}
_CLASSES |= {sign: sign for sign in "<>=+-*^/:[]"} | {"NAN": "?"}
_HEADERS = {
    "min": "MIN,MINIMIZE,MINIMISE,MINIMUM",
    "max": "MAX,MAXIMIZE,MAXIMISE,MAXIMUM",
    "rows": "SUBJECT TO,SUCH THAT,ST,S.T.,ST.",
    "more rows": "LAZY CONSTRAINTS,USER CUTS",
    "general constraints": "GENERAL CONSTRAINTS,GENERAL CONSTRAINT,GENCONS",
    "piecewise": "PWLOBJ,PWL",
    "bounds": "BOUNDS,BOUND",
    "integer": "GENERAL,GENERALS,GEN,INTEGER,INTEGERS,INT",
    "binary": "BINARY,BINARIES,BIN",
    "semi": "SEMI - CONTINUOUS,SEMI,SEMIS",
    "sos": "SOS",
    "end": "END",
}
_PHRASES = {
    tuple(phrase.split()): kind for kind, text in _HEADERS.items() for phrase in text.split(",")
}
KEYWORDS = frozenset(phrase[0] for phrase in _PHRASES if len(phrase) == 1)
LISTS = ("integer", "binary", "semi")


class Section(NamedTuple):
    kind: str
    start: int  # the first position after its header
    stop: int


def among(classes: Array, letters: str) -> Array:
    table = np.zeros(256, bool)
    table[list(letters.encode())] = True
    return np.asarray(table[classes])


def classify(tokens: Tokens) -> Array:
    """Return the class of each position, and then a blank that also serves as position -1."""
    kinds, initials = tokens.kinds, (tokens.words["folded"] & 0xFF).astype(np.uint8)
    of_word = np.full(len(kinds), ord("v"), np.uint8)
    of_word[among(initials, "0123456789,;<>=")] = ord("?")
    of_word[kinds != native.OTHER] = ord("n")
    of_word[kinds == native.INFINITE] = ord("i")
    for word, keyword in tokens.keywords(_CLASSES).items():
        of_word[word] = ord(_CLASSES[keyword])
    classes = np.append(of_word[tokens.ids], np.uint8(ord(" ")))
    before_colon = np.flatnonzero(classes[1:] == ord(":"))
    classes[before_colon[among(classes[before_colon], "vni")]] = ord("L")
    return classes


def _phrase(tokens: Tokens, line: int) -> tuple[str, int] | None:
    """Return the kind of header that a line's first words spell, and how many words it has."""
    at = int(tokens.first[line])
    words = [w.upper() for w in tokens.strings(at + np.arange(min(tokens.count[line], 3)))]
    for length in range(len(words), 0, -1):
        if kind := _PHRASES.get(tuple(words[:length])):
            return kind, length
    return None


def _in_statement(tokens: Tokens, classes: Array, line: int, kind: str) -> bool:
    """Tell whether a line's first word is tied to its neighbours, and so is a name."""
    at = int(tokens.first[line])
    before, after = chr(classes[at - 1]), chr(classes[at + 1])
    if before in "+-<>=*^[a" or after in "<>=*^:":
        return True
    if tokens.count[line] == 1 or kind == "rows":
        return False
    return after in "+-" or tokens.string(at + 1).upper() == "FREE"


def find_sections(tokens: Tokens, classes: Array) -> list[Section]:
    """A header begins a line. A variable may be spelled like one, where its place shows it."""
    openers = list(tokens.keywords({phrase[0] for phrase in _PHRASES}))
    places = np.flatnonzero(np.isin(tokens.ids, openers))
    headers: list[tuple[str, int, int]] = []
    variables: set[int] = set()
    for at in places.tolist():
        line, word = tokens.line_of(at), int(tokens.ids[at])
        kind, length = (tokens.first[line] == at and _phrase(tokens, line)) or ("", 0)
        previous = headers[-1][0] if headers else ""
        if at > 0 and length == 1:
            misplaced = kind in ("min", "max") or (kind == "rows" and len(headers) != 1)
            if misplaced or _in_statement(tokens, classes, line, kind):
                kind = ""
            elif previous in LISTS and word in variables and at < len(tokens.ids) - 1:
                if tokens.indent[line] > tokens.indent[tokens.line_of(headers[-1][1])]:
                    kind = ""
                else:
                    tokens.warn([at], "{} is taken as a header; indent it to mean the variable")
        if not kind:
            variables.update([word] * int(classes[at] == ord("v")))
            continue
        if kind == "more rows" and tokens.count[line] == length + 1:
            length += int(classes[at + length] == ord("n"))  # Gurobi's level of laziness
        headers.append((kind, at, at + length + (classes[at + length] == ord(":"))))
        if kind == "end":
            break
    if not headers or headers[0][1] > 0 or headers[0][0] not in ("min", "max", "rows"):
        tokens.fail(0, "expected Minimize or Maximize, as an LP file begins, not {}")
    if headers[-1][0] != "end":
        hint = "it may be truncated"
        if tokens.string(len(tokens.ids) - 1).endswith(";"):
            hint = "this looks like the format of lp_solve, and bdcore reads that of CPLEX"
        tokens.fail_at_end(f"the file ends before End: {hint}")
    if headers[-1][2] < len(tokens.ids):
        tokens.warn([headers[-1][2]], "the model stops at End, but text follows")
    return [
        Section(kind, int(start), following[1]) for (kind, _, start), following in pairwise(headers)
    ]
