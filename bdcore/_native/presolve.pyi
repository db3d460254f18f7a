from typing import Any

from numpy.typing import NDArray

from bdcore._native.core import Budget

OPEN: int
SHRINK: int

def propagate(
    matrix: Any,
    low: NDArray[Any],
    high: NDArray[Any],
    integer: NDArray[Any],
    lower: NDArray[Any],
    upper: NDArray[Any],
    budget: Budget,
) -> bool: ...
def keys(matrix: Any) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]: ...
def parts(matrix: Any, budget: Budget) -> tuple[NDArray[Any], NDArray[Any]]: ...
