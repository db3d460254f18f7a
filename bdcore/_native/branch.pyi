from collections.abc import Callable, Sequence

from bdcore._native.core import Budget
from bdcore.linalg._numbers import Array

NONE: int

class Tree:
    def __init__(
        self,
        start: Array,
        index: Array,
        entry: Array,
        integer: Array,
        box: Array,
        relaxed: bool,
        seed: int,
        budget: Budget,
        eager: bool = False,
        tamper: Callable[[list[float]], Sequence[float]] | None = None,
    ) -> None: ...
    def open(self, box: Array, bound: int) -> None: ...
    def cut_off(self, upper: int, near: Array | None = None) -> None: ...
    def advance(self, work: int, threads: int, budget: Budget) -> None: ...
    def progress(self) -> dict[str, int]: ...
    def point(self) -> Array: ...
    def take(self) -> tuple[Array, Array, int, bool]: ...
