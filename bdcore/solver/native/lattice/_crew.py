"""One enumeration, shared among threads."""

from bdcore._native.core import Budget
from bdcore._native.lattice import Walk, run_walks
from bdcore.solver.native.lattice._effort import UNIT
from bdcore.solver.native.lattice._frame import Tree

SHORTEST_SHIFT, LONGEST_SHIFT = 2_000_000, 20_000_000  # nanoseconds of each thread


class Crew:
    """Walks that cover a tree between them. One that ends takes over from another."""

    def __init__(self, tree: Tree, patience: float, budget: Budget) -> None:
        self.tree, self.patience, self.spent = tree, patience, 0
        self.walks = [Walk(tree, patience, False, budget)]

    @property
    def ended(self) -> bool:
        return all(walk.ended for walk in self.walks)

    def shift(self, work: int, budget: Budget) -> tuple[list[list[int]], int]:
        """Work for a while. Return the candidates, and the nanoseconds counted."""
        threads = budget.threads if self.spent >= SHORTEST_SHIFT else 1
        while len(self.walks) < threads:
            self.walks.append(Walk(self.tree, self.patience, True, budget))
        self.walks.sort(key=lambda walk: walk.ended)
        length = min(max(self.spent // 64, SHORTEST_SHIFT), LONGEST_SHIFT)
        length = length if threads == 1 else threads * LONGEST_SHIFT  # threads are dear to start
        units = 1 + min(length, max(work, 0)) // UNIT
        candidates, count = run_walks(self.walks[:threads], units, budget)
        self.spent += UNIT * count
        return candidates, UNIT * count
