from typing import Any

from bdcore._native.core import Budget, Scalars

MOST_ROWS: int
MOST_COLUMNS: int

def settle(
    matrix: Any, field: Scalars, budget: Budget
) -> tuple[int, int, tuple[int, ...], tuple[int, ...]] | None: ...
