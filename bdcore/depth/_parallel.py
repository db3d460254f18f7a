"""Independent native searches on the threads of a budget."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

from bdcore._native.core import Budget

_POLL_SECONDS = 0.05


def run_all(tasks: Sequence[Callable[[Budget], None]], budget: Budget) -> None:
    """Run tasks that share nothing, so that their order cannot matter.

    If one fails, or Ctrl-C comes, the others are stopped before the exception passes on.
    """
    if budget.threads == 1 or len(tasks) == 1:
        for task in tasks:
            task(budget)
        return
    shared = budget.child(threads=1)
    with ThreadPoolExecutor(budget.threads) as pool:
        try:
            for future in [pool.submit(task, shared) for task in tasks]:
                # A signal that lands on a worker does not wake this thread, so it looks up.
                while not wait([future], _POLL_SECONDS).done:
                    budget.check()
                future.result()
        finally:
            shared.cancel()
