"""Dissection of rows and columns together, and local search on the hierarchy.

A few layouts are kept. Each task either makes a new one, from another basis or with other columns
treated as linking, or carries one of them on. The method is in docs/algorithms/heuristics.md.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from bdcore._native.core import Budget
from bdcore._native.structure import column_lengths
from bdcore.decomposition._forest import hierarchy_of_forest, top_down
from bdcore.decomposition._hierarchy import Hierarchy
from bdcore.depth._parallel import run_all
from bdcore.depth._problem import Problem
from bdcore.depth.heuristics._layout import Layout, Moves
from bdcore.linalg._matrix import Matrix
from bdcore.linalg._numbers import Array

# A plan yields layouts, so that those before an interruption still count.
Plan = Callable[[Moves], Iterator[Layout]]

_KEPT = 4
_ROUND_STEPS = 8_000_000
_LEAST_PATIENCE, _MOST_PATIENCE = 200_000, 1_000_000_000
_MOST_LINKING_ENTRIES = 2_000_000  # each becomes an edge
_FRESH_CHANCE, _REBASING_CHANCE = 0.25, 0.15


@dataclass
class _Task:
    plan: Plan
    source: Layout | None = None  # the layout that the result may replace
    found: list[Layout] = field(default_factory=list)


class Dissection:
    """A search that is resumed one round at a time."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._random = random.Random(problem.seed)
        self._layouts: list[Layout] = []  # the best first
        self._forest: Array | None = None
        self._adopted = problem.rank  # the least depth that has been taken up, or found here
        self._nonzeros = math.inf  # of the sparsest known rows of that depth
        self._patience = min(_LEAST_PATIENCE + 500 * problem.rank**3, _MOST_PATIENCE)
        self._spent = self._spent_at_gain = 0

    @property
    def stalled(self) -> bool:
        """Whether another round is unlikely to help. Another engine's gain ends a stall."""
        problem = self._problem
        if problem.settled or problem.rank < 2:
            return True
        return self._spent - self._spent_at_gain > self._patience and self._adopted <= problem.depth

    def improve(self, forest: Array | None) -> None:
        """Do one round. `forest` is the best known on `problem.rows`, if there is one."""
        problem = self._problem
        if problem.settled or problem.rank < 2:
            return
        self._forest = forest
        if self._spent:
            self._run([self._next_task() for _ in range(problem.budget.threads)])
            return
        self._run([_Task(self._by_longest_columns)])
        if not problem.settled:
            self._run([_Task(self._by_thinning), _Task(self._by_all_columns)])

    def _run(self, tasks: list[_Task]) -> None:
        problem = self._problem
        size = problem.rows.nnz + problem.columns
        steps = min(self._spent // 4 + 1000 * problem.rank, _ROUND_STEPS) + 20 * size
        self._spent += 3 * steps + 200 * size  # two searches, and the changes of view between
        seeds = [self._random.getrandbits(64) for _ in tasks]
        jobs = [partial(self._work, *pair, steps) for pair in zip(tasks, seeds, strict=True)]
        try:
            run_all(jobs, problem.budget)
        finally:
            for task in tasks:
                if task.found:
                    self._offer(min(task.found, key=lambda found: (found.depth, found.rows.nnz)))
                    self._keep(min(task.found[::-1], key=lambda found: found.badness), task.source)

    def _work(self, task: _Task, seed: int, steps: int, budget: Budget) -> None:
        scalars, goal = self._problem.field._native, self._problem.lower_bound
        assert scalars is not None
        for layout in task.plan(Moves(scalars, goal, steps, seed, budget)):
            task.found.append(layout)
            if layout.depth <= goal:
                return

    def _next_task(self) -> _Task:
        if self._problem.depth < self._adopted:
            self._adopted, self._spent_at_gain = self._problem.depth, self._spent
            self._nonzeros = math.inf
            return _Task(partial(self._by_adoption, self._problem.hierarchy))
        if not self._layouts or self._random.random() < _FRESH_CHANCE:
            return _Task(self._by_chance)
        source = self._layouts[int(len(self._layouts) * self._random.random() ** 3)]
        plan = _by_rebasing if self._random.random() < _REBASING_CHANCE else _by_polishing
        return _Task(partial(plan, source), source)

    def _keep(self, layout: Layout, source: Layout | None) -> None:
        if source in self._layouts:
            if layout.depth > source.depth:
                return
            self._layouts.remove(source)
        self._layouts = sorted([layout, *self._layouts], key=lambda kept: kept.badness)[:_KEPT]

    def _offer(self, layout: Layout) -> None:
        """Hand over a layout that is shallower than the last, or as shallow and sparser."""
        problem, nonzeros = self._problem, layout.rows.nnz
        if layout.depth < problem.depth:
            problem.offer(hierarchy_of_forest(layout.rows, layout.parents), layout.depth)
            self._adopted, self._spent_at_gain = layout.depth, self._spent
            self._nonzeros = nonzeros
        elif layout.depth == problem.depth == self._adopted and nonzeros < self._nonzeros:
            hierarchy = hierarchy_of_forest(layout.rows, layout.parents)
            problem.offer(hierarchy, layout.depth, sparser=True)
            self._nonzeros = nonzeros

    def _by_longest_columns(self, moves: Moves) -> Iterator[Layout]:
        """Take as linking the columns above the widest gap in length."""
        rows = self._problem.rows
        lengths = column_lengths(rows)
        distinct = np.unique(np.append(np.maximum(lengths, 2), 2))
        if len(distinct) == 1:
            return
        linking = lengths > distinct[np.argmax(distinct[1:] / distinct[:-1])]
        few = np.count_nonzero(linking) < self._problem.depth
        if few and (layout := moves.layout_of(rows, moves.tree_without(rows, linking))):
            yield layout

    def _by_thinning(self, moves: Moves) -> Iterator[Layout]:
        yield from self._by_rows(moves.thin(self._problem.rows), moves)

    def _by_rows(self, rows: Matrix, moves: Moves) -> Iterator[Layout]:
        yield (layout := moves.dissect(rows))
        if layout.depth <= 2 * self._problem.depth:
            yield from _by_polishing(layout, moves)

    def _by_all_columns(self, moves: Moves) -> Iterator[Layout]:
        rows = self._problem.rows
        if rows.nnz <= _MOST_LINKING_ENTRIES:
            yield from _settle(moves, rows, moves.tree_through(rows, column_lengths(rows) > 2))

    def _by_chance(self, moves: Moves) -> Iterator[Layout]:
        """Start afresh from some basis, with the columns from some length on as linking."""
        choice, rows = moves.random, self._problem.rows
        if self._forest is not None and choice.random() < 0.1:
            layout = Layout.of(rows, top_down(self._forest))
            if layout.depth <= 2 * self._problem.depth:
                yield from _by_polishing(layout, moves)
                return
        if choice.random() < 0.75:
            rows = moves.thin(choice.choice([rows, *(kept.rows for kept in self._layouts[:1])]))
        lengths = column_lengths(rows)
        linking = lengths > choice.choice(np.unique(np.maximum(lengths, 2)).tolist())
        if 0 < lengths[linking].sum() <= _MOST_LINKING_ENTRIES and choice.random() < 0.75:
            few = np.count_nonzero(linking) < self._problem.depth and choice.random() < 0.5
            tree = (moves.tree_without if few else moves.tree_through)(rows, linking)
            yield from _settle(moves, rows, tree)
        else:
            yield from self._by_rows(rows, moves)

    def _by_adoption(self, hierarchy: Hierarchy, moves: Moves) -> Iterator[Layout]:
        """Carry on from the hierarchy that another method found."""
        if layout := moves.layout_of(self._problem.rows, moves.tree_of_hierarchy(hierarchy)):
            yield layout
            yield from _by_polishing(layout, moves)


def _by_polishing(layout: Layout, moves: Moves) -> Iterator[Layout]:
    yield from _settle(moves, layout.rows, moves.tree_of(layout))


def _by_rebasing(layout: Layout, moves: Moves) -> Iterator[Layout]:
    """Thin the rows with no regard to their forest, and repair it."""
    rebased = Layout.of(moves.thin(layout.rows), top_down(layout.parents))
    if rebased.depth <= 2 * layout.depth:
        yield (rebased := moves.permute(rebased))
        yield from _by_polishing(rebased, moves)


def _settle(moves: Moves, rows: Matrix, tree: Array) -> Iterator[Layout]:
    """Improve a tree of the columns, and then the forest on its rows."""
    if layout := moves.rotate(rows, tree):
        yield layout
        yield moves.permute(layout)
