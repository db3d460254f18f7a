from typing import Any

from numpy.typing import NDArray

from bdcore._native.core import Budget

_Array = NDArray[Any]
_Entries = tuple[list[int], list[int], list[int]]

def peel(matrix: object, eligible: _Array | None = None) -> tuple[_Array, _Array]: ...
def substitute(
    rows: object, order: _Array, pivots: _Array, targets: object, budget: Budget
) -> tuple[_Entries, dict[int, int]]: ...
