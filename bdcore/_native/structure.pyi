from typing import Any, TypedDict, TypeVar, type_check_only

from numpy.typing import NDArray

from bdcore._native.core import Budget, Scalars

_Array = NDArray[Any]
_Rows = TypeVar("_Rows")

@type_check_only
class Cooling(TypedDict):
    steps: int
    base: float
    temperature: float
    goal: int

def column_lengths(matrix: object) -> _Array: ...
def row_degrees(matrix: object) -> _Array: ...

class DualGraph:
    def __init__(self, matrix: object, budget: Budget) -> None: ...
    @property
    def size(self) -> int: ...
    def start(self, order: _Array, seed: int, budget: Budget) -> None: ...
    def improve(self, order: _Array, goal: int, steps: int, seed: int, budget: Budget) -> None: ...
    def prove(
        self, order: _Array, lower: _Array, steps: int, seed: int, budget: Budget
    ) -> None: ...

def binary_tree(parents: _Array, home: _Array, join_cost: float, budget: Budget) -> _Array: ...
def anneal(
    rows: object,
    field: Scalars,
    tree: _Array,
    most_steps: int,
    cooling: Cooling,
    seed: int,
    budget: Budget,
) -> None: ...
def rows_for_tree(
    rows: _Rows, field: Scalars, tree: _Array, most_steps: int, budget: Budget
) -> _Rows | None: ...
def thin(
    rows: _Rows,
    field: Scalars,
    first: _Array,
    end: _Array,
    steps: int,
    seed: int,
    budget: Budget,
) -> _Rows: ...
