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

class Work:
    def __init__(self, budget: Budget, seed: int) -> None: ...
    @property
    def budget(self) -> Budget: ...
    @property
    def spent(self) -> int: ...
    def add(self, units: int) -> None: ...

def column_lengths(matrix: object) -> _Array: ...
def row_degrees(matrix: object) -> _Array: ...

class DualGraph:
    def __init__(self, matrix: object, work: Work) -> None: ...
    @property
    def size(self) -> int: ...
    def improve(self, order: _Array, goal: int, steps: int, work: Work) -> None: ...
    def prove(self, order: _Array, lower: _Array, steps: int, work: Work) -> None: ...

def binary_tree(parents: _Array, home: _Array, join_cost: float, work: Work) -> _Array: ...
def anneal(
    rows: object,
    field: Scalars,
    tree: _Array,
    most_steps: int,
    cooling: Cooling,
    work: Work,
) -> bool: ...
def rows_for_tree(
    rows: _Rows, field: Scalars, tree: _Array, most_steps: int, work: Work
) -> _Rows | None: ...
def thin(
    rows: _Rows,
    field: Scalars,
    first: _Array,
    end: _Array,
    steps: int,
    work: Work,
) -> _Rows: ...
