"""Dissection of rows and columns together, and local search on the hierarchy.

A few layouts are kept. Each task either makes a new one, from another basis or with other columns
treated as linking, or carries one of them on. The method is in docs/algorithms/heuristics.md.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from bdcore._native.core import Budget
from bdcore.decomposition._forest import hierarchy_of_forest, top_down
from bdcore.decomposition._hierarchy import Hierarchy
from bdcore.depth._layout import Layout, Moves
from bdcore.depth._parallel import run_all
from bdcore.depth._problem import Problem
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array

# A plan yields layouts, so that those before an interruption still count.
Plan = Callable[[Moves], Iterator[Layout]]

_KEPT = 4
_ROUND_STEPS = 20_000_000
_MOST_PATIENCE = 1_000_000_000


class Dissection:
    """A search that is resumed one round at a time. `spent` counts its work in steps."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._random = random.Random(problem.seed)
        self._layouts: list[Layout] = []  # the best first
        self._forest: Array | None = None
        self._adopted = problem.rank
        self._openings: list[Plan] = [
            self._by_longest_columns,
            self._by_thinning,
            self._by_all_columns,
        ]
        self._patience = min(500 * problem.rank**3, _MOST_PATIENCE)
        self.spent = self._spent_at_gain = 0

    @property
    def stalled(self) -> bool:
        problem = self._problem
        if problem.settled or problem.rank < 2:
            return True
        idle = self.spent - self._spent_at_gain > self._patience
        return idle and not self._openings and self._adopted <= problem.depth

    def improve(self, forest: Array | None) -> None:
        """Do one round. `forest` is the best known on `problem.rows`, if there is one."""
        problem = self._problem
        if problem.settled or problem.rank < 2:
            return
        assert problem.field._native is not None
        self._forest = forest
        size = problem.rows.nnz + problem.columns
        steps = min(self.spent // 4 + 2000 * problem.rank, int(_ROUND_STEPS)) + 20 * size
        self.spent += 3 * steps + 200 * size
        tasks = [self._next_task() for _ in range(problem.budget.threads)]
        found: list[list[Layout]] = [[] for _ in tasks]

        def run(plan: Plan, seed: int, results: list[Layout], budget: Budget) -> None:
            for layout in plan(
                Moves(problem.field._native, problem.lower_bound, steps, seed, budget)
            ):
                results.append(layout)

        try:
            run_all(
                [
                    partial(run, plan, self._random.getrandbits(64), results)
                    for (plan, _), results in zip(tasks, found, strict=True)
                ],
                problem.budget,
            )
        finally:
            for (plan, source), results in zip(tasks, found, strict=True):
                if results:
                    self._keep(min(reversed(results), key=lambda layout: layout.badness), source)

    def _next_task(self) -> tuple[Plan, Layout | None]:
        """Return a plan, and the layout that its result may replace."""
        if self._openings:
            return self._openings.pop(0), None
        if self._problem.depth < self._adopted:
            self._adopted, self._spent_at_gain = self._problem.depth, self.spent
            return partial(self._by_adoption, self._problem.hierarchy), None
        if not self._layouts or self._random.random() < 0.25:
            return self._by_chance, None
        source = self._layouts[int(len(self._layouts) * self._random.random() ** 2)]
        plan = self._by_rebasing if self._random.random() < 0.25 else self._by_polishing
        return partial(plan, source), source

    def _keep(self, layout: Layout, source: Layout | None) -> None:
        if source in self._layouts:
            if layout.depth > source.depth:
                return
            self._layouts.remove(source)
        self._layouts = sorted([layout, *self._layouts], key=lambda kept: kept.badness)[:_KEPT]
        if layout.depth < self._problem.depth:
            self._problem.offer(hierarchy_of_forest(layout.rows, layout.parents), layout.depth)
            self._adopted, self._spent_at_gain = layout.depth, self.spent

    def _by_longest_columns(self, moves: Moves) -> Iterator[Layout]:
        """Take as linking the columns above the widest gap in length."""
        rows = self._problem.rows
        lengths = _column_lengths(rows)
        distinct = np.unique(np.append(np.maximum(lengths, 2), 2))
        if len(distinct) > 1:
            linking = lengths > distinct[np.argmax(distinct[1:] / distinct[:-1])]
            if np.count_nonzero(linking) < self._problem.depth:
                yield from _settle(moves, rows, moves.tree_without(rows, linking))

    def _by_thinning(self, moves: Moves) -> Iterator[Layout]:
        yield (layout := moves.dissect(moves.thin(self._problem.rows)))
        yield from self._by_polishing(layout, moves)

    def _by_all_columns(self, moves: Moves) -> Iterator[Layout]:
        rows = self._problem.rows
        yield from _settle(moves, rows, moves.tree_through(rows, _column_lengths(rows) > 2))

    def _by_chance(self, moves: Moves) -> Iterator[Layout]:
        """Start afresh from some basis, with the columns from some length on as linking."""
        choice, rows = moves.random, self._problem.rows
        if self._forest is not None and choice.random() < 0.1:
            yield from self._by_polishing(Layout.of(rows, top_down(self._forest)), moves)
            return
        if choice.random() < 0.75:
            rows = moves.thin(choice.choice([rows, *(kept.rows for kept in self._layouts[:1])]))
        lengths = _column_lengths(rows)
        linking = lengths > choice.choice(np.unique(np.maximum(lengths, 2)).tolist())
        if linking.any() and choice.random() < 0.75:
            few = np.count_nonzero(linking) < self._problem.depth and choice.random() < 0.5
            tree = (moves.tree_without if few else moves.tree_through)(rows, linking)
            yield from _settle(moves, rows, tree)
        else:
            yield (layout := moves.dissect(rows))
            yield from self._by_polishing(layout, moves)

    def _by_adoption(self, hierarchy: Hierarchy, moves: Moves) -> Iterator[Layout]:
        """Carry on from the hierarchy that another method found."""
        if layout := moves.layout_of(self._problem.rows, moves.tree_of_hierarchy(hierarchy)):
            yield layout
            yield from self._by_polishing(layout, moves)

    def _by_polishing(self, layout: Layout, moves: Moves) -> Iterator[Layout]:
        yield from _settle(moves, layout.rows, moves.tree_of(layout))

    def _by_rebasing(self, layout: Layout, moves: Moves) -> Iterator[Layout]:
        """Thin the rows with no regard to their forest, and repair it."""
        yield (
            layout := moves.permute(Layout.of(moves.thin(layout.rows), top_down(layout.parents)))
        )
        yield from self._by_polishing(layout, moves)


def _settle(moves: Moves, rows: Matrix, tree: Array) -> Iterator[Layout]:
    """Improve a tree of the columns, and then the forest on its rows."""
    if layout := moves.layout_of(rows, moves.rotate(rows, tree)):
        yield layout
        yield moves.permute(layout)


def _column_lengths(rows: Matrix) -> Array:
    return np.bincount(rows._indices, minlength=rows.shape[1])
