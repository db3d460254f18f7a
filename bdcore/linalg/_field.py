"""What every field offers. The fields themselves are in `_fields`, above the packed matrices."""

from abc import ABC, abstractmethod
from typing import Any

from bdcore._native.core import Scalars
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Number


class Field(ABC):
    """Q or a GF, with the arithmetic that lets one slow path serve both."""

    __slots__ = ()
    _order: int | None  # None for Q
    _native: Scalars | None  # None for Q and past 2^63

    @abstractmethod
    def _add(self, a: Any, b: Any) -> Number: ...

    @abstractmethod
    def _multiply(self, a: Any, b: Any) -> Number: ...

    @abstractmethod
    def _negate(self, a: Any) -> Number: ...

    @abstractmethod
    def _invert(self, a: Any) -> Number: ...

    @abstractmethod
    def _residues(self, matrix: Matrix) -> Matrix:
        """Return the matrix with each entry as the field holds it."""
