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
        lift: Callable[[Builder], None] | None,
    ) -> None: ...
    def run(self) -> None: ...
    @property
    def refused(self) -> int: ...
    def rows(self) -> tuple[tuple[_Array, _Array, _Array], _Array, _Array]: ...
    def front(self) -> tuple[list[int], list[int]]: ...
    def window(self, row: int) -> dict[int, int]: ...
    def use_prime(self, prime: Scalars) -> bool: ...
    def relation(self, row: int) -> dict[int, int] | None: ...
    def replace(self, row: int, factors: dict[int, int]) -> bool: ...
