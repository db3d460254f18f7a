"""The border: anything that users call a matrix becomes a Matrix, or a clear error."""

from typing import Any

from bdcore.linalg._matrix import Matrix


def as_matrix(source: Any) -> Matrix:
    return source if isinstance(source, Matrix) else Matrix._from_source(source)
