"""The matrix files of 4ti2: the numbers of rows and columns, then every entry."""

from typing import IO

import numpy as np

from bdcore._native import text as native
from bdcore.io._source import Source
from bdcore.io._spelling import put_grid, put_lines
from bdcore.io._tokens import Tokens
from bdcore.io._values import decimals, nonzero, shape_at
from bdcore.linalg import Matrix, text


def read(source: Source) -> Matrix:
    tokens = Tokens(source, native.BLANKS, "#")
    if len(tokens.ids) < 2:
        tokens.fail_at_end("expected the numbers of rows and columns")
    m, n = shape_at(tokens, 0, 1)
    positions = np.arange(2, len(tokens.ids))
    if len(tokens.first) > 1 and tokens.count[0] > 2:
        tokens.fail(0, "expected the numbers of rows and columns alone on the first line")
    first, count = tokens.first[tokens.first >= 2], tokens.count[tokens.first >= 2]
    if n and (len(first) > 1 or len(positions) != m * n):
        # A row may run over several lines, but ends with one. Anything else is a ragged row.
        ragged = count != n if len(first) == m else (first - 2) % n + count > n
        for line in np.flatnonzero(ragged)[:1]:
            line -= bool((first[line] - 2) % n)
            tokens.fail(first[line], f"ragged rows: expected {n} entries, not {count[line]}")
    if len(positions) != m * n:
        tokens.fail(
            2 + m * n,
            f"a {m} x {n} matrix has {m * n} entries, and the file has {len(positions)}",
        )
    present = nonzero(tokens, positions)
    return decimals(tokens, positions[present]).matrix((m, n), *np.divmod(present, max(n, 1)))


def _whole(numerator: int, denominator: int) -> str | None:
    return None if numerator % denominator else text(numerator // denominator)


def dump(file: IO[bytes], matrix: Matrix, comment: str | None) -> None:
    """4ti2 takes integers only, and no comment."""
    put_lines(file, ["{} {}".format(*matrix.shape)])
    put_grid(file, matrix, _whole, "a 4ti2 file", " ")
