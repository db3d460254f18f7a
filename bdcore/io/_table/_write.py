"""Write CSV: numbers alone, with a fraction where no decimal is exact."""

from typing import IO

from bdcore._errors import UnsupportedError
from bdcore.io._spelling import decimal_or_fraction, put_grid
from bdcore.linalg import Matrix


def dump(file: IO[bytes], matrix: Matrix, comment: str | None, gap: str = ",") -> None:
    if 0 in matrix.shape:
        m, n = matrix.shape
        raise UnsupportedError(f"a table cannot hold a {m} x {n} matrix: write .mtx or .mat")
    put_grid(file, matrix, decimal_or_fraction, "CSV", gap)
