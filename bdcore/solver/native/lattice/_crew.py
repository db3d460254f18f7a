"""One enumeration, shared among threads."""

from concurrent.futures import ThreadPoolExecutor

from bdcore._native.core import Budget
from bdcore._native.lattice import Walk
from bdcore.solver.native.lattice._effort import UNIT
from bdcore.solver.native.lattice._frame import Tree

SHORTEST_SHIFT, LONGEST_SHIFT = 2_000_000, 20_000_000  # nanoseconds between two meetings


class Crew:
    """Walks that cover a tree between them.

    They meet after equal counts of work, and only then does an idle one take over from another.
    So the outcome does not depend on which thread is faster.
    """

    def __init__(self, tree: Tree, patience: float, budget: Budget) -> None:
        self.tree, self.patience, self.spent = tree, patience, 0
        self.walks = [Walk(tree, patience, False, budget)]

    @property
    def ended(self) -> bool:
        return all(walk.ended for walk in self.walks)

    def shift(self, work: int, budget: Budget) -> tuple[list[list[int]], int]:
        """Work until the next meeting. Return the candidates, and the nanoseconds counted."""
        if self.spent >= SHORTEST_SHIFT:
            while len(self.walks) < budget.threads:
                self.walks.append(Walk(self.tree, self.patience, True, budget))
            for idle in self.walks[: budget.threads]:
                for other in self.walks:
                    other.share(idle)
        first, *others = [walk for walk in self.walks if not walk.ended][: budget.threads]
        length = min(max(self.spent // 64, SHORTEST_SHIFT), LONGEST_SHIFT)
        units = 1 + min(length, max(work, 0) // (1 + len(others))) // UNIT
        if others:
            with ThreadPoolExecutor(len(others)) as pool:
                futures = [pool.submit(walk.run, units, budget) for walk in others]
                results = [first.run(units, budget), *(future.result() for future in futures)]
        else:
            results = [first.run(units, budget)]
        spent = UNIT * sum(count for _, count in results)
        self.spent += spent
        return [values for values, _ in results if values is not None], spent
