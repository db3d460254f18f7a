"""Better bases for a cell, by block reduction. `_coset.rebased` checks each change."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from random import Random

from bdcore._native import lattice as native
from bdcore._native.core import Budget
from bdcore.linalg import Array
from bdcore.solver.native.lattice import _coset
from bdcore.solver.native.lattice._cell import Cell, reduction_work
from bdcore.solver.native.lattice._effort import UNIT, Effort, Steps
from bdcore.solver.native.lattice._frame import Frame, Tree
from bdcore.solver.native.lattice._scouting import walk_work

FIRST_BLOCK, BLOCK_STEP, LAST_BLOCK = 10, 2, 36
RESTART_BLOCK = 24  # after a shuffle


def tree_of(frame: Frame | None) -> Tree | None:
    return None if frame is None else Tree.of(frame)


class Basis:
    """A cell and its tree. Tours go on while there is `credit`, which is in nanoseconds."""

    def __init__(self, cell: Cell, tree: Tree, block: int = FIRST_BLOCK, credit: int = 0) -> None:
        self.cell, self.tree, self.block, self.credit = cell, tree, block, credit
        self.best = cell, tree  # the smallest tree on the way

    def shuffled(self, random: Random) -> Basis:
        other, rank = Basis(self.cell, self.tree, RESTART_BLOCK, self.credit), self.cell.rank
        other._adopt(self.cell.coset[[*random.sample(range(rank), rank), -1]])
        return other

    def tours(self, work: int, budget: Budget) -> int:
        """Make one tour, or as many as it takes to spend `work`. Return the nanoseconds."""
        before = self.credit
        while self.credit > max(before - max(work, 1), 0):
            change, units = native.tour(self.tree.frame.vectors[:-1], self.block, budget)
            self._adopt(_coset.rebased(self.cell.coset, change))
            self.best = min((self.cell, self.tree), self.best, key=lambda pair: walk_work(pair[1]))
            self.block = min(self.block + BLOCK_STEP, LAST_BLOCK)
            self.credit -= units * UNIT + reduction_work(self.cell.coset)
        return before - self.credit

    def _adopt(self, coset: Array) -> None:
        """Take another basis of the same coset, if doubles can carry it."""
        lower, upper = self.cell.lower, self.cell.upper
        if (tree := tree_of(Frame.of(coset, lower, upper))) is not None:
            self.cell, self.tree = Cell(coset, lower, upper), tree


def improve(bases: list[Basis], effort: Effort) -> Steps[None]:
    """Spend the credit of each basis. With threads, several have their tours at once."""
    while going := [basis for basis in bases if basis.credit > 0][: effort.budget.threads]:
        first, *others = going
        work = effort.left // len(going) if others else 0
        budget = effort.budget.child()
        with ThreadPoolExecutor(len(going)) as pool:
            try:
                futures = [pool.submit(basis.tours, work, budget) for basis in others]
                spent = first.tours(work, budget) + sum(each.result() for each in futures)
            finally:
                budget.cancel()  # the others do not hear of a Ctrl-C that is raised in Python
        yield spent
