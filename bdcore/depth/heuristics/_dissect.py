"""Local search on hierarchies under their true ranks.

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
from bdcore._native.pattern import LEVEL
from bdcore._native.structure import column_lengths
from bdcore.decomposition import Hierarchy, hierarchy_of_forest, top_down
from bdcore.depth._parallel import run_all
from bdcore.depth._problem import Problem
from bdcore.depth.heuristics import _row_tree
from bdcore.depth.heuristics._dearness import with_cheap, with_twins_merged
from bdcore.depth.heuristics._layout import Layout, Moves
from bdcore.depth.heuristics._permutation import has_small_graph, longest_column
from bdcore.depth.heuristics._subproblems import improve_subtrees
from bdcore.linalg import Array, Matrix

# A plan yields layouts, so that those before an interruption still count.
Plan = Callable[[Moves], Iterator[Layout]]

_KEPT = 4
_WHOLE_ENTRIES = 250_000  # a larger layout is only polished in parts
_SUBTREE_ENTRIES, _SUBTREES_WORK = (2000, 60_000), 100_000_000
_NEARLY_FREE = 1 / 16
_ROUND_STEPS, _STEPS_PER_ENTRY = 8_000_000, 80
_LEAST_PATIENCE, _MOST_PATIENCE = 200_000, 1_000_000_000
_GIVING_UP = 4  # times its work is charged to a task that found the true ranks too costly
_FRESH_CHANCE, _REBASING_CHANCE = 0.25, 0.15


@dataclass
class _Task:
    plan: Plan
    source: Layout | None = None  # the layout that the result may replace
    found: list[Layout] = field(default_factory=list)
    spent: int = 0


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
        self._opening = self._first_plans()
        self._twins: Array | None = None
        self.spent = self._spent_at_gain = 0

    @property
    def stalled(self) -> bool:
        """Whether another round is unlikely to help. Another engine's gain ends a stall."""
        problem = self._problem
        if problem.settled or problem.rank < 2:
            return True
        return self.spent - self._spent_at_gain > self._patience and self._adopted <= problem.depth

    def improve(self, forest: Array | None) -> None:
        """Do one round. `forest` is the best known on `problem.rows`, if there is one."""
        problem = self._problem
        if problem.settled or problem.rank < 2:
            return
        self._forest = forest
        self._run([self._next_task() for _ in range(problem.budget.threads)])

    def _run(self, tasks: list[_Task]) -> None:
        problem = self._problem
        size = problem.rows.nnz + problem.columns
        steps = min(self.spent // 4 + 1000 * problem.rank, _ROUND_STEPS) + _STEPS_PER_ENTRY * size
        seeds = [self._random.getrandbits(64) for _ in tasks]
        jobs = [partial(self._work, *pair, steps) for pair in zip(tasks, seeds, strict=True)]
        try:
            run_all(jobs, problem.budget)
        finally:
            self.spent += max(task.spent for task in tasks)
            for task in tasks:
                if task.found:
                    self._offer(min(task.found, key=lambda found: (found.depth, found.rows.nnz)))
                    self._keep(min(task.found[::-1], key=lambda found: found.badness), task.source)

    def _work(self, task: _Task, seed: int, steps: int, budget: Budget) -> None:
        goal = self._problem.lower_bound
        moves = Moves(self._problem.field, goal, steps, seed, budget)
        for layout in task.plan(moves):
            task.found.append(layout)
            if layout.depth <= goal:
                break
        task.spent = 1 + moves.work.spent * (_GIVING_UP if moves.gave_up else 1)

    def _next_task(self) -> _Task:
        if self.spent and self._problem.depth < self._adopted:
            return _Task(self._adoption())
        if (opening := next(self._opening, None)) is not None:
            return _Task(opening)
        if not self._layouts or self._random.random() < _FRESH_CHANCE:
            return _Task(self._by_chance)
        source = self._layouts[int(len(self._layouts) * self._random.random() ** 3)]
        plan = _by_rebasing if self._random.random() < _REBASING_CHANCE else _by_polishing
        return _Task(partial(plan, source), source)

    def _adoption(self) -> Plan:
        self._adopted, self._spent_at_gain = self._problem.depth, self.spent
        self._nonzeros = math.inf
        return partial(self._by_adoption, self._problem.hierarchy)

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
            self._adopted, self._spent_at_gain = layout.depth, self.spent
            self._nonzeros = nonzeros
        elif layout.depth == problem.depth == self._adopted and nonzeros < self._nonzeros:
            hierarchy = hierarchy_of_forest(layout.rows, layout.parents)
            problem.offer(hierarchy, layout.depth, sparser=True)
            self._nonzeros = nonzeros

    def _first_plans(self) -> Iterator[Plan]:
        """Start where the pattern is likely to have overrated the ranks."""
        rows = self._problem.rows
        self._twins = with_twins_merged(rows)
        if self._twins is not None:
            yield partial(_by_twins, rows, self._twins)
        elif self._problem.depth < self._adopted:
            yield self._adoption()
        lengths = column_lengths(rows)
        distinct = np.unique(np.append(np.maximum(lengths, 2), 2))
        if len(distinct) > 1 and self._twins is None:
            # The columns above the widest gap in length link the rest.
            linking = lengths > distinct[np.argmax(distinct[1:] / distinct[:-1])]
            if np.count_nonzero(linking) < 2 * self._problem.depth:
                yield partial(_by_pattern, rows, with_cheap(linking, _NEARLY_FREE))
        yield self._by_thinning

    def _by_thinning(self, moves: Moves) -> Iterator[Layout]:
        yield from self._by_rows(moves.thin(self._problem.rows), moves)

    def _by_rows(self, rows: Matrix, moves: Moves) -> Iterator[Layout]:
        if longest_column(rows) > 2 * self._problem.depth or not has_small_graph(rows):
            yield from _by_pattern(rows, _row_tree.all_alike(rows), moves)
            return
        yield (layout := moves.dissect(rows))
        if layout.depth <= 2 * self._problem.depth:
            yield from _by_polishing(layout, moves)

    def _by_chance(self, moves: Moves) -> Iterator[Layout]:
        """Start afresh from some basis, with the columns from some length on cheap to tear."""
        choice, rows = moves.random, self._problem.rows
        if self._forest is not None and choice.random() < 0.1:
            layout = Layout.of(rows, top_down(self._forest))
            if layout.depth <= 2 * self._problem.depth:
                yield from _by_polishing(layout, moves)
                return
        if self._twins is not None and choice.random() < 0.3:
            yield from _by_twins(rows, self._twins, moves)
            return
        if choice.random() < 0.75:
            rows = moves.thin(choice.choice([rows, *(kept.rows for kept in self._layouts[:1])]))
        lengths = column_lengths(rows)
        linking = lengths > choice.choice(np.unique(np.maximum(lengths, 2)).tolist())
        if choice.random() < 0.6:
            share = min(_row_tree.between(choice, _NEARLY_FREE, 4), 1)
            yield from _by_pattern(rows, with_cheap(linking, share), moves)
        else:
            yield from self._by_rows(rows, moves)

    def _by_adoption(self, hierarchy: Hierarchy, moves: Moves) -> Iterator[Layout]:
        """Carry on from the hierarchy that another method found."""
        yield from _by_settling(moves.build(self._problem.rows, hierarchy), moves)


def _by_pattern(rows: Matrix, dearness: Array, moves: Moves) -> Iterator[Layout]:
    yield from _by_settling(moves.dissect_pattern(rows, dearness), moves)


def _by_twins(rows: Matrix, twins: Array, moves: Moves) -> Iterator[Layout]:
    """Twins that are torn again and again can cost even less than their shared level."""
    yield (shared := moves.dissect_pattern(rows, twins))
    free = moves.dissect_pattern(rows, with_cheap(twins < LEVEL, _NEARLY_FREE))
    yield from _by_settling(min(shared, free, key=lambda found: found.badness), moves)


def _by_settling(layout: Layout, moves: Moves) -> Iterator[Layout]:
    yield layout
    yield (layout := moves.thin_within(layout))
    yield from _by_polishing(layout, moves)


def _by_polishing(layout: Layout, moves: Moves) -> Iterator[Layout]:
    """Improve the tree of the columns, and then the forest on its rows: whole, or else in parts."""
    if layout.rows.nnz <= _WHOLE_ENTRIES and (
        rotated := moves.rotate(layout.rows, moves.tree_of(layout))
    ):
        yield rotated
        yield moves.permute(rotated)
    else:
        entries = int(_row_tree.between(moves.random, *_SUBTREE_ENTRIES))
        yield improve_subtrees(layout, entries, _SUBTREES_WORK, moves)


def _by_rebasing(layout: Layout, moves: Moves) -> Iterator[Layout]:
    """Thin the rows with no regard to their forest, and repair it."""
    rebased = Layout.of(moves.thin(layout.rows), top_down(layout.parents))
    if rebased.depth <= 2 * layout.depth:
        yield (rebased := moves.permute(rebased))
        yield from _by_polishing(rebased, moves)
