"""A project of 4ti2: a matrix file, and beside it the rest of a model in files of the same stem."""

import os
from typing import Any

import numpy as np

from bdcore._errors import FormatError
from bdcore._native import text as native
from bdcore.io import _compression, _mat
from bdcore.io._paths import printable
from bdcore.io._source import Source, opened
from bdcore.io._tokens import Tokens
from bdcore.io._values import numbers, shape_at
from bdcore.linalg import Matrix, Number
from bdcore.model import Program

_PARTS = ("rel", "rhs", "sign", "lb", "ub", "cost", "zsol")
# The words that a part may hold. A relation says whether the side is a lower and an upper limit.
_WORDS: dict[str, dict[str, Any]] = {
    "rel": {"=": (1, 1), "==": (1, 1), "<": (0, 1), "<=": (0, 1), ">": (1, 0), ">=": (1, 0)},
    "sign": {"1": (0, None), "-1": (None, 0), "0": (None, None), "2": (None, None)},
    "lb": {"*": None},
    "ub": {"*": None},
}


def companions(path: str) -> dict[str, str]:
    """Return the files that lie beside a .mat file and belong to its project, by part."""
    stem, extension = os.path.splitext(_compression.split(path)[0])
    if extension.lower() != ".mat":
        return {}
    spellings = [(part, f"{stem}.{form}") for part in _PARTS for form in (part.upper(), part)]
    return {part: name for part, name in spellings if os.path.isfile(name)}


def read_matrix(source: Source) -> Matrix:
    """Read the matrix alone, and say what that leaves out."""
    if beside := companions(source.path):
        names = ", ".join(printable(os.path.basename(name)) for name in beside.values())
        note = f"only the matrix is read, and not {names}: the format project reads the model"
        source.notes.append((note, None))
    return _mat.read(source)


def read(source: Source) -> Program:
    matrix, files = _mat.read(source), companions(source.path)
    if not files:
        listed = ", ".join(f".{part}" for part in _PARTS)
        raise FormatError(f"a project is a .mat file with some of {listed} beside it")
    m, n = matrix.shape
    parts = {
        part: _vector(path, part, m if part in ("rel", "rhs") else n, source)
        for part, path in files.items()
    }
    rhs: list[Number] = parts.get("rhs", [0] * m)
    if "rhs" not in parts and "zsol" in parts:  # a feasible point stands for its right-hand side
        for i, j, value in matrix.entries():
            rhs[i] += value * parts["zsol"][j]
    sides = [
        (side if low else None, side if high else None)
        for side, (low, high) in zip(rhs, parts.get("rel", [(1, 1)] * m), strict=True)
    ]
    signs = parts.get("sign") or [(_usual_lower(parts, source), None)] * n
    lower, upper = (
        [
            tighter((b for b in (sign[k], given) if b is not None), default=None)
            for sign, given in zip(signs, parts.get(part, [None] * n), strict=True)
        ]
        for k, (part, tighter) in enumerate((("lb", max), ("ub", min)))
    )
    return Program(matrix, sides, lower=lower, upper=upper, cost=parts.get("cost"))


def _usual_lower(parts: dict[str, Any], source: Source) -> int | None:
    """With no .sign file, each program of 4ti2 has a default of its own."""
    if "lb" in parts:
        return None
    reading = "non-negative, as in minimize" if "cost" in parts else "free, as in zsolve"
    source.notes.append((f"with no .sign or .lb file the variables are {reading}", None))
    return 0 if "cost" in parts else None


def _vector(path: str, part: str, length: int, project: Source) -> list[Any]:
    with opened(path, project.limits) as source:
        tokens = Tokens(source, native.BLANKS, "#")
        if len(tokens.ids) < 2:
            tokens.fail_at_end("expected the numbers of rows and columns")
        if shape_at(tokens, 0, 1) != (1, length) or len(tokens.ids) != 2 + length:
            tokens.fail(0, f"expected the sizes 1 {length} and then {length} entries")
        positions, known = np.arange(2, 2 + length), _WORDS.get(part, {})
        words = tokens.strings(positions)
        others = positions[np.array([word not in known for word in words], bool)]
        if part in ("rel", "sign"):
            tokens.refuse(others, f"expected one of {' '.join(known)}, not {{}}")
        values = iter(numbers(tokens, others))
        return [known[word] if word in known else next(values) for word in words]
