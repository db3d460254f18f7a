"""A turn that can use only one thread, with other work on the remaining threads."""

import threading
from collections.abc import Callable
from contextlib import suppress

from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget


def side_by_side(
    turn: Callable[[Budget], object],
    filler: Callable[[Budget], bool],
    needless: Callable[[], bool],
    budget: Budget,
) -> None:
    """Take `turn` on this thread. Until it ends, repeat the short `filler` on another.

    That tells whether it found work. The turn is stopped if it becomes `needless`. An exception
    from either stops both, and is raised once both have ended.
    """
    own, rest = budget.child(threads=1), budget.child(threads=budget.threads - 1)
    ended, filled, errors = threading.Event(), threading.Event(), list[BaseException]()

    def fill() -> None:
        try:
            while not ended.is_set() and not needless() and filler(rest):
                pass
            if not needless():
                return
        except BaseException as error:
            errors.append(error)
        finally:
            filled.set()
        ended.set()
        own.cancel()

    def finish() -> None:
        ended.set()
        if thread.is_alive():
            filled.wait()  # Ctrl-C during a join could mark the thread as ended while it runs
            thread.join()

    thread = threading.Thread(target=fill, name="bdcore methods")
    try:
        with suppress(RuntimeError):  # if no thread can be had, the turn runs alone
            thread.start()
        try:
            turn(own)
        except OutOfBudget:
            if not ended.is_set():
                raise
        finish()
    except BaseException:
        rest.cancel()
        finish()
        raise
    if errors:
        raise errors[0]
