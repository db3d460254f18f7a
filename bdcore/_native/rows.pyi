from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from bdcore._native.core import Budget, Scalars

_Array = NDArray[Any]

class Builder:
    def __init__(
        self,
        matrix: object,
        parents: _Array,
        home: _Array,
        order: int | None,
        scalars: Scalars | None,
        budget: Budget,
        *,
        target: int,
        spare_work: int,
        largest: int | None,
        most_entries: int,
        lifting: float,
        rehearsal: bool,
        clear: Callable[[Builder], None] | None,
    ) -> None: ...
    def run(self) -> None: ...
    @property
    def refused(self) -> int: ...
    @property
    def out_of_time(self) -> bool: ...
    @property
    def unlucky(self) -> bool: ...
    def forecast(self) -> tuple[float, float] | None: ...
    def places(self) -> tuple[_Array, _Array, _Array, _Array]: ...
    def rows(self) -> tuple[tuple[_Array, _Array, _Array], _Array]: ...
    def front(self) -> tuple[list[int], list[int]]: ...
    def window(self, row: int) -> dict[int, int]: ...
    def replace(self, row: int, factors: dict[int, int]) -> None: ...
