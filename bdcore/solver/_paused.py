"""A solver on a thread of its own, which works only in the turns that it is given.

Between turns it waits inside one of its callbacks, so no work is lost. A turn ends at a count of
work and not at a time, so the solver stops at the same place in every run.
"""

import threading
from collections.abc import Callable

from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget

WAKE = 0.02  # seconds between looks at the budget, by a thread that waits


class Turns:
    def __init__(self, job: Callable[[], None], budget: Budget) -> None:
        self.budget = budget
        self._halt: Callable[[], None] | None = None
        self.ended = self.stopping = False
        self._job, self._error = job, list[BaseException]()
        self.spent = self._allowed = 0
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._work, name="bdcore solver")

    def _work(self) -> None:
        try:
            if not self.stopping:  # after Ctrl-C, the thread may begin when it has been closed
                self._job()
        except BaseException as error:
            self.fail(error)
        finally:
            with self._changed:
                self.ended = True
                self._changed.notify_all()

    def fail(self, error: BaseException) -> None:
        """Stop the solver, and keep an exception that must not pass through it for `advance`."""
        self._error.append(error)
        self.stopping = True

    def on_stop(self, halt: Callable[[], None] | None) -> None:
        with self._changed:
            self._halt = halt

    def poll(self, work: int) -> bool:
        """On the solver's thread: count work, wait for a turn, and tell whether to stop."""
        self.spent += work
        if self.spent >= self._allowed:
            with self._changed:
                self._changed.notify_all()
                while self.spent >= self._allowed and not self._must_stop():
                    self._changed.wait(10 * WAKE)
                    # A caller that never closes must not keep Python from ending.
                    self.stopping |= not threading.main_thread().is_alive()
        return self._must_stop()

    def _must_stop(self) -> bool:
        try:
            self.budget.check()
        except OutOfBudget:
            self.stopping = True
        except BaseException as error:
            if not self.stopping:
                self.fail(error)
        return self.stopping

    def allow(self, work: int) -> None:
        """Let the solver do this much more work, and return at once. With 0 it pauses."""
        with self._changed:
            self._allowed = self.spent + work
            if work and self._thread.ident is None and not self.stopping:
                self._thread.start()
            self._changed.notify_all()

    def advance(self, work: int, budget: Budget) -> int:
        """Give a turn and wait for its end. Return the work spent, or raise as `budget` does."""
        start = self.spent
        try:
            with self._changed:
                self.allow(max(work, 1))
                while not self.ended and self.spent < self._allowed:
                    budget.check()
                    self.budget.check()
                    self._changed.wait(WAKE)
        finally:
            self.allow(0)
        if self._error:
            raise self._error.pop()
        return self.spent - start

    def close(self) -> None:
        """Stop the solver, and wait until its thread has ended."""
        with self._changed:
            self.stopping = True
            self._changed.notify_all()
            # Ctrl-C during a join could mark the thread as ended while it runs.
            while self._thread.is_alive() and not self.ended:
                if self._halt is not None:
                    self._halt()
                self._changed.wait(WAKE)
        if self._thread.is_alive():
            self._thread.join()
        self.ended = True
