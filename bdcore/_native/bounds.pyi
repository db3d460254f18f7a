from collections.abc import Callable
from typing import Any

from bdcore._native.core import Budget, Scalars
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array

class Table:
    @staticmethod
    def read(
        columns: Matrix, row_labels: Array, column_labels: Array, field: Scalars, budget: Budget
    ) -> Table: ...
    @property
    def size(self) -> int: ...
    def basis(self) -> Array: ...
    def others(self) -> Array: ...
    def entries(self) -> tuple[Array, Array, Array]: ...
    def transposed(self) -> Table: ...
    def reduced(self, penalty: int, room: int, seed: int) -> tuple[Table, int]: ...
    def shortened(self, kept: Array, heat: float, units: int, seed: int) -> tuple[Table, int]: ...
    def descend(
        self,
        style: Any,
        floor: int,
        known: int,
        enough: int,
        limit: int,
        seed: int,
        keep: Callable[[int, list[Any]], None],
    ) -> tuple[int, int, Array]: ...
