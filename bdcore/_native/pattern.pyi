from typing import Any

from numpy.typing import NDArray

from bdcore._native.core import Budget
from bdcore._native.structure import Work

_Array = NDArray[Any]

LEVEL: int
NEVER_TORN: int

class RowTree:
    def __init__(self, matrix: object, dearness: _Array, budget: Budget) -> None: ...
    @property
    def estimate(self) -> float: ...
    def start(self, goal: int, work: Work) -> None: ...
    def rework(self, most: int, afresh: bool, units: int, work: Work) -> None: ...
    def order(self) -> _Array: ...
    def hierarchy(self) -> tuple[_Array, _Array, int]: ...
