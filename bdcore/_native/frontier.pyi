from typing import Any

from numpy.typing import NDArray

from bdcore._native.core import Budget, Scalars

_Array = NDArray[Any]

def descend(
    rows: object, columns: object, budget: Budget
) -> tuple[_Array, _Array, _Array, _Array]: ...
def decide(
    rows: object,
    columns: object,
    level: _Array,
    field: Scalars,
    depth: int,
    parents: _Array,
    home: _Array,
    depths: _Array,
    statistics: dict[str, int],
    budget: Budget,
) -> bool: ...
