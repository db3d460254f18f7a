from typing import Any

from numpy.typing import NDArray

from bdcore._native.core import Budget, Scalars

_Rows = tuple[NDArray[Any], NDArray[Any], NDArray[Any]]

class Factors:
    def pivot_rows(self) -> NDArray[Any]: ...
    def pivot_columns(self) -> NDArray[Any]: ...
    def dependent_rows(self) -> NDArray[Any]: ...
    def reduced(self, size_limit: float = ...) -> _Rows | None: ...
    def solution(self) -> NDArray[Any]: ...
    def relations(self, dependent: NDArray[Any]) -> _Rows: ...

def eliminate(
    matrix: object,
    field: Scalars,
    budget: Budget,
    leading: int = 0,
    frozen: bool = False,
    history: bool = False,
    augmented: bool = False,
    work_limit: float = ...,
) -> Factors | None: ...
def multiply(left: object, right: object, field: Scalars | None, budget: Budget) -> _Rows: ...
