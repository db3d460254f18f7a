from typing import Any

from numpy.typing import NDArray

OTHER: int
SHORT: int
LONG: int
FRACTION: int
INFINITE: int
BLANKS: int
FREE_MPS: int
FIXED_MPS: int
LP: int
CELLS: int

def split(
    text: bytes, dialect: int, mark: int
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]: ...
def strings(text: bytes, starts: NDArray[Any], lengths: NDArray[Any]) -> list[str]: ...
