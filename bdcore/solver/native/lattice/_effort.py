"""The searches of this package are generators that yield the nanoseconds they have counted."""

from collections.abc import Generator
from dataclasses import dataclass
from random import Random
from typing import TypeVar

from bdcore._native.core import Budget

T = TypeVar("T")
Steps = Generator[int, None, T]

UNIT = 3  # nanoseconds, for each unit that the C code counts


@dataclass
class Effort:
    """What a paused search and its caller tell each other."""

    budget: Budget  # of the current turn
    random: Random
    left: int = 0  # of the current turn's work
    forecast: float | None = None  # the work that the current enumeration may need
