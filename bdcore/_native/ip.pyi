from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from bdcore._native.core import Budget

SUM_BITS: int
COST_BITS: int
LOW_BITS: int

def minimise(
    layout: Any,
    entries: NDArray[Any],
    rhs: NDArray[Any],
    reach: NDArray[Any],
    least: NDArray[Any],
    values: NDArray[Any],
    first_cost: NDArray[Any],
    costs: NDArray[Any],
    cutoff: int,
    granule: int,
    work_limit: int,
    beam: int,
    budget: Budget,
    pause: Callable[[int], None] | None = None,
) -> tuple[NDArray[Any], NDArray[Any], int, bool, int]: ...

class NormalEquations:
    def __init__(
        self,
        parent: NDArray[Any],
        first: NDArray[Any],
        indptr: NDArray[Any],
        indices: NDArray[Any],
        data: NDArray[Any],
    ) -> None: ...
    def minimise(self, model: Any, budget: Budget) -> tuple[NDArray[Any], NDArray[Any], float]: ...
