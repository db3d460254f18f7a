from typing import Any

from numpy.typing import NDArray

from bdcore._native.core import Budget, Scalars

MAX_COLUMNS: int

def rho_table(kernel: NDArray[Any], field: Scalars, budget: Budget) -> bytearray: ...
def fits(table: bytearray, depth: int, budget: Budget) -> bool: ...
