"""What every way of solving a part has in common, so that they can take turns."""

import importlib
from abc import ABC, abstractmethod

from bdcore._native.core import Budget
from bdcore.solver._options import NATIVE_METHODS, Options
from bdcore.solver.native._part import Part
from bdcore.solver.native._run import Run

MILLISECOND = 1_000_000  # in units of work


class Method(ABC):
    """A search that can be resumed. It tells the run all that it finds or proves.

    Making one costs nothing: whatever it must prepare is done in `advance`, as counted work.
    """

    title: str  # completes "proved by ..."
    parallel = True  # it can keep several threads busy
    merit: float = 1  # its own measure of its success, which multiplies its share of the work

    def __init__(self, part: Part, run: Run, options: Options) -> None:
        self.part, self.run, self.options = part, run, options
        self.stalled: str | None = None  # why it can do no more, once that is so

    @staticmethod
    @abstractmethod
    def refusal(part: Part) -> str | None:
        """Say why the method does not apply, such as "x3 is continuous". This must be cheap."""

    @abstractmethod
    def advance(self, work: int, budget: Budget) -> int:
        """Go on for about `work` nanoseconds of one thread, by count. Return the work spent.

        It returns early once the run is settled, or with `stalled` set. It may use all of
        `budget.threads`, which together spend `work`. When the budget ends it first gives the run
        what it has, and then raises as `budget.check()` does. Calls may come from different
        threads, one at a time, and the budgets of all calls have one root, which owns the memory.
        Other methods improve the run's point between the calls, and with threads during them.
        """

    def least_turn(self) -> int:
        """Return the least work that is worth a turn now. This must be cheap.

        It is large before a set-up that cannot pause, and grows if each turn starts afresh.
        """
        return MILLISECOND

    def close(self) -> None:  # noqa: B027
        """End any thread that waits for another turn. What it knows goes to the run first."""

    def remaining(self) -> float | None:
        """Estimate the work that would settle the run, or return None for no idea."""
        return None


def method_named(name: str) -> type[Method]:
    module, attribute = NATIVE_METHODS[name]
    kind: type[Method] = getattr(importlib.import_module(module), attribute)
    return kind
