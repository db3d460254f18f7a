"""The nodes of branch and bound, lent to a method that uses the forest.

That method solves the part within the node's box, below the best value. Its points are the part's,
and its bound holds for every open node within the box, however the tree has grown meanwhile.
"""

from contextlib import closing
from dataclasses import replace

import numpy as np

from bdcore._native.core import Budget
from bdcore.linalg import vector
from bdcore.solver.native._method import MILLISECOND, Method
from bdcore.solver.native._run import UNLIMITED, Run
from bdcore.solver.native.branch._method import Branch
from bdcore.solver.native.branch._rows import Box

LEAST_LOAN = 10 * MILLISECOND
FIRST_MERIT, LEAST_MERIT, MOST_MERIT = 1 / 8, 1 / 64, 4.0  # where the tree has the weight 1
PAYS = 4  # closing every open node so may cost this multiple of the tree's work so far


class Lending(Method):
    """Each turn lends the node with the least bound to a new method of one kind.

    The tree makes the gaps smaller as it goes. The share of the loans doubles with each that pays,
    and halves with each that does not. `weight` is what the structure gives that kind of method.
    """

    def __init__(self, tree: Branch, kind: type[Method], weight: float) -> None:
        super().__init__(tree.part, tree.run, tree.options)
        self.tree, self.kind, self.title = tree, kind, tree.title
        self.parallel, self._weight = kind.parallel, min(weight, 1)
        self.merit = FIRST_MERIT * self._weight
        self._price = max(kind(self.part, self.run, self.options).least_turn(), LEAST_LOAN)

    @staticmethod
    def refusal(part: object) -> None:
        """The kind of method has a say on each box."""

    def least_turn(self) -> int:
        """Without a point there is no gap."""
        ready = self.run.point is not None and self.tree.words is not None
        return self._price if ready or self.tree.stalled else UNLIMITED

    def advance(self, work: int, budget: Budget) -> int:
        self.stalled, words = self.tree.stalled, self.tree.words
        if self.stalled or words is None or (loan := words.lend()) is None:
            return 0
        (count, box), value = loan, self.run.value
        run, spent = self._run_within(box, budget), 0
        assert run.part is not None
        try:
            if self.kind.refusal(run.part) is None:
                with closing(self.kind(run.part, run, self.options)) as method:
                    spent = method.advance(work, budget)
        finally:
            if run.point is not None:
                self.run.offer(run.point)
            words.raise_bound(box, run.bound)
        closed = run.bound >= value and count * spent <= PAYS * self.tree.spent
        merit = self.merit * 2 if closed or run.point is not None else self.merit / 2
        self.merit = min(max(merit, LEAST_MERIT * self._weight), MOST_MERIT)
        return spent

    def _run_within(self, box: Box, budget: Budget) -> Run:
        part, (lower, upper) = self.part, map(vector, zip(*box, strict=True))
        lower = np.concatenate([lower, part.lower[len(box) :]])
        upper = np.concatenate([upper, part.upper[len(box) :]])
        return Run.of(replace(part, lower=lower, upper=upper), budget, below=self.run.value)
