"""Run an outside solver so that Ctrl-C and the deadline can reach it."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget

POLL = 0.05  # seconds


def run_watched(solve: Callable[[], object], stop: Callable[[], object], budget: Budget) -> bool:
    """Solve on another thread, since only this one hears of Ctrl-C. Tell whether Ctrl-C came."""
    interrupted = False
    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(solve)
        try:
            while not wait([job], POLL).done:
                budget.check()
        except OutOfBudget:
            pass
        except KeyboardInterrupt:
            interrupted = True
        finally:
            while not job.done():  # a solver that has not quite begun forgets the first request
                stop()
                wait([job], POLL)
        job.result()
    return interrupted
