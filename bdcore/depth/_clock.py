"""How one time limit is shared by the search and the phases that turn it into an answer."""

import time

from bdcore._native.core import Budget

# The last phases are planned to end by the limit. Rather than lose their work, they may run over
# by a share of it, or by some seconds if that is more.
GRACE_SHARE, LEAST_GRACE = 0.2, 1.0
GRACE_AFTER_CTRL_C = 5.0
LEAST_MEMORY = 1 << 26  # a lower limit binds the engines alone


class Clock:
    def __init__(self, budget: Budget) -> None:
        self._run = budget
        self._end = time.monotonic() + budget.remaining()
        self._grace = max(GRACE_SHARE * budget.remaining(), LEAST_GRACE)

    @property
    def memory(self) -> int:
        """What the engines have left of the memory limit."""
        return max(self._run.memory_left(), LEAST_MEMORY)

    def left(self, graces: float = 0) -> float:
        """Return the seconds until the limit, or until some part of the grace has passed too."""
        return max(self._end + (graces and graces * self._grace) - time.monotonic(), 0)

    def budget(self, seconds: float) -> Budget:
        """Return a budget that may outlast the run's own."""
        return Budget(max(seconds, 0), self.memory, self._run.threads)

    def interrupt(self) -> None:
        self._end, self._grace = min(self._end, time.monotonic()), GRACE_AFTER_CTRL_C
