"""A search by the dynamic program on a thread of its own, where it can wait for its next turn."""

from collections.abc import Callable

from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore.solver._paused import Turns
from bdcore.solver.native._run import UNLIMITED, Run


class Pausing:
    """Work is in the units of `run.spend`. The search stops for good with `root`, or at `close`."""

    def __init__(self, search: Callable[[], None], run: Run, root: Budget) -> None:
        self._search, self._run, self._budget = search, run, root.child(threads=1)
        self._start, self._memory = run.work, root.memory_left()
        self._turns = Turns(self._work, self._budget)

    @property
    def ended(self) -> bool:
        return self._turns.ended

    def advance(self, work: int, budget: Budget) -> int:
        """Give a turn, and return the work spent. This raises what the search or `budget` does."""
        spent = self._turns.advance(work, budget)
        self._budget.check()
        return spent

    def close(self) -> None:
        self._budget.cancel()  # before it wakes, so that it stops at the same place in every run
        self._turns.close()

    def _work(self) -> None:
        run = self._run
        run.budget, run.work_left, run.pause = self._budget, UNLIMITED, self._pause
        try:
            self._search()
        except OutOfBudget:
            if not self._turns.stopping:
                raise
        finally:
            run.pause = None

    def _pause(self, uncounted: int) -> None:
        """Tables that fill half of the memory must not wait, while the others go short of it."""
        work = self._run.work + uncounted - self._start - self._turns.spent
        if 2 * self._budget.memory_left() >= self._memory:
            self._turns.poll(work)
