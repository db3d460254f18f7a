"""Matrix Market."""

import re
from typing import IO

import numpy as np

from bdcore._errors import FormatError
from bdcore._native import text as native
from bdcore.io._paths import quoted
from bdcore.io._source import Source
from bdcore.io._spelling import comment_lines, decimal, entry_texts, put_lines, put_records, strings
from bdcore.io._tokens import Tokens
from bdcore.io._values import counts, decimals, nonzero, row_major, shape_at
from bdcore.linalg import Array, Matrix

BANNER = re.compile(rb"^[ \t]*%%?[ \t]*MatrixMarket\b(.*)", re.IGNORECASE | re.MULTILINE)
_FIELDS = ("integer", "unsigned-integer", "real", "double", "pattern")
# What an entry is multiplied by across the diagonal.
_MIRRORS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}


def _banner(text: bytes) -> tuple[str, str, int]:
    """Return the layout, the field and the mirror factor."""
    match = BANNER.search(text)
    if match is None:
        raise FormatError("expected a first line that begins %%MatrixMarket", line=1)
    line = text.count(b"\n", 0, match.start()) + 1
    words = match[1].decode().lower().split()
    if len(words) != 4:
        raise FormatError("expected four words, as in: matrix coordinate real general", line=line)
    for word, known in zip(
        words, (["matrix"], ["coordinate", "array"], _FIELDS, _MIRRORS), strict=True
    ):
        if word not in known:
            raise FormatError(f"expected {' or '.join(known)}, not {quoted(word)}", line=line)
    if words[1:3] == ["array", "pattern"]:
        raise FormatError("an array cannot be a pattern", line=line)
    return words[1], words[2], _MIRRORS[words[3]]


def read(source: Source) -> Matrix:
    layout, field, mirror = _banner(source.text)
    tokens = Tokens(source, native.BLANKS, "%")
    if not len(tokens.count) or tokens.count[0] != 2 + (layout == "coordinate"):
        entries = " and entries" * (layout == "coordinate")
        tokens.fail(0, f"expected a line with the numbers of rows, columns{entries}")
    shape = shape_at(tokens, 0, 1)
    if mirror and shape[0] != shape[1]:
        tokens.fail(0, "a symmetric matrix must be square")
    if layout == "array":
        rows, columns, positions = _array(tokens, shape, mirror)
    else:
        rows, columns, positions = _coordinates(tokens, shape, field == "pattern", mirror)
    values = decimals(tokens, positions)
    if field.endswith("integer"):
        doubtful = np.flatnonzero((values.exponents < 0) | (values.denominators is not None))
        broken = doubtful[values[doubtful].exact() % 1 != 0]
        tokens.refuse(positions[broken], "{} is no integer, though the first line says so")
    if not mirror:
        return values.matrix(shape, rows, columns)
    if mirror < 0:
        on_diagonal = (rows == columns) & (values.mantissas != 0) & (positions >= 0)
        cause = "a skew-symmetric matrix has {} on its diagonal; as in SciPy it is kept"
        tokens.warn(positions[on_diagonal], cause)
    off = np.flatnonzero(rows != columns)
    signs = np.repeat([1, mirror], [len(rows), len(off)])
    values = values[np.concatenate([np.arange(len(rows)), off])].signed(signs)
    return values.matrix(shape, np.append(rows, columns[off]), np.append(columns, rows[off]))


def _check_count(tokens: Tokens, starts: Array, expected: int) -> None:
    cause = f"the size line promises {expected} entries, and the file has {len(starts)}"
    if len(starts) != expected:
        tokens.fail(starts[expected] if len(starts) > expected else len(tokens.ids), cause)


def _array(tokens: Tokens, shape: tuple[int, int], mirror: int) -> tuple[Array, Array, Array]:
    """Entries come column by column; with a mirror, only those of the lower triangle."""
    m, n = shape
    positions = np.arange(2, len(tokens.ids))
    _check_count(tokens, positions, n * (n + mirror) // 2 if mirror else m * n)
    present = nonzero(tokens, positions)
    if mirror:
        columns, rows = (index[present] for index in np.triu_indices(n, int(mirror < 0)))
    else:
        columns, rows = np.divmod(present, max(m, 1))
    return rows, columns, positions[present]


def _coordinates(
    tokens: Tokens, shape: tuple[int, int], pattern: bool, mirror: int
) -> tuple[Array, Array, Array]:
    first = tokens.first[1:]
    wanted = "a row and a column" if pattern else "a row, a column and a value"
    tokens.refuse(first[tokens.count[1:] != 3 - pattern], f"expected {wanted}")
    _check_count(tokens, first, int(counts(tokens, np.array([2]), 0, 2**62, "count")[0]))
    rows = counts(tokens, first, 1, shape[0], "row") - 1
    columns = counts(tokens, first + 1, 1, shape[1], "column") - 1
    if mirror:
        order, repeated = row_major(np.maximum(rows, columns), np.minimum(rows, columns))
        across = repeated & (rows[order] != np.roll(rows[order], 1))
        tokens.refuse(
            first[order[across]],
            "this entry is also given across the diagonal: a symmetric file lists one triangle",
        )
    else:
        order, repeated = row_major(rows, columns)
    tokens.warn(first[order[repeated]], "an entry is given twice; as in SciPy the values add up")
    return rows[order], columns[order], np.full(len(order), -1) if pattern else first[order] + 2


def dump(file: IO[bytes], matrix: Matrix, comment: str | None) -> None:
    texts, index = entry_texts(matrix, decimal, "Matrix Market")
    field = "integer" if matrix._denominators is None else "real"
    head = [f"%%MatrixMarket matrix coordinate {field} general", *comment_lines(comment, "%")]
    put_lines(file, [*head, "{} {} {}".format(*matrix.shape, matrix.nnz)])
    fields = []
    for places in matrix._row_of(), matrix._indices:
        used = np.bincount(places) > 0
        labels = strings(f"{k} " for k in (np.flatnonzero(used) + 1).tolist())
        fields.append((labels, (np.cumsum(used) - 1)[places]))
    put_records(file, [*fields, (strings(text + "\n" for text in texts), index)])
