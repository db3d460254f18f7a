"""Lower bounds from blocks and their links, in a matroid and in its dual."""

from __future__ import annotations

import random
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from bdcore._native.bounds import Table
from bdcore.decomposition import Kind, Part, levels, rows_for
from bdcore.depth._problem import Problem
from bdcore.depth.bounds._descents import Descents
from bdcore.linalg import Array, Matrix

_ROOM, _ROOM_PER_ENTRY = 1_000_000, 4  # entries of a reduced form
_KINDS: tuple[tuple[Kind, Kind], ...] = (("blocks", "graph"), ("dual-blocks", "dual-graph"))
_PENALTIES = (8, 0, 2, 100)  # for a column that would enter the basis out of triangular order
_GUIDE_WORK = 4_000  # what it takes to build the rows of a hierarchy, for each row
_FORM_WORK = 100_000  # added for each new form, so that a small one is given time
_RESTARTS = 30  # new reduced forms get one part in so many of the work


class BlockSearch:
    """Descents on sparse reduced forms of a problem, which they give their witnesses."""

    def __init__(self, problem: Problem, salt: int = 0) -> None:
        self.problem, self._chance = problem, random.Random(problem.seed + salt)
        self._forming = 0  # work on reduced forms
        self._given = self._guide = self._read(problem.rows), np.zeros(problem.columns, bool)
        self._guide_depth = problem.rank
        self.table = self._reduced(self._given, _PENALTIES[0])
        self._elements = np.concatenate([self.table.basis(), self.table.others()])
        self._primal, dual = (
            Descents(table, self._chance.getrandbits(63), partial(self._keep, flat), flat=flat)
            for flat, table in ((False, self.table), (True, self.table.transposed()))
        )
        # In a tall matrix the dual has fewer rows and shorter columns, and goes first.
        tall = 2 * problem.rank > problem.columns
        self._sides = [dual, self._primal] if tall else [self._primal, dual]

    @property
    def spent(self) -> int:
        return self._forming + sum(side.spent for side in self._sides)

    @property
    def _known(self) -> int:
        """A bound that `verify` can check replaces an equal one that it cannot."""
        return self.problem.lower_bound - (self.problem.witness.kind == "exhaustive")

    def run(self, work: int) -> None:
        """Make descents until about this much more work is spent, or they can add nothing."""
        problem, end = self.problem, self.spent + work
        while self.table.size and self.spent < end and self._known <= problem.goal:
            side = min(self._sides, key=self._debt)
            guided = (
                problem.depth < self._guide_depth
                and _GUIDE_WORK * problem.rank < self.spent - self._forming
            )
            if not side.flat and side.trials and (guided or _RESTARTS * self._forming < side.spent):
                self._restart(guided)
            side.step(self._known + side.flat, problem.goal + 1 + side.flat)

    def _restart(self, guided: bool) -> None:
        """Reduce the given rows anew, or those of the best hierarchy, whose top they then keep."""
        problem = self.problem
        if guided:
            self._guide_depth = problem.depth
            self._forming += _GUIDE_WORK * problem.rank
            rows, parents = rows_for(problem.rows, problem.field, problem.hierarchy, problem.budget)
            self._guide = self._read(rows), _on_top(rows, parents)
        source = self._guide if guided or self._chance.random() < 0.5 else self._given
        table = self._reduced(source, self._chance.choice(_PENALTIES))
        if table.size:
            self._primal.restart(table, at_once=guided)

    def _read(self, rows: Matrix) -> Table:
        problem = self.problem
        assert problem.field._native is not None
        names = np.arange(problem.rank), np.arange(problem.columns)
        return Table.read(rows._transpose(), *names, problem.field._native, problem.budget)

    def _reduced(self, source: tuple[Table, Array], penalty: int) -> Table:
        room = _ROOM + _ROOM_PER_ENTRY * self.problem.rows.nnz
        plain, early = source
        table, work = plain.reduced(early, penalty, room, self._chance.getrandbits(63))
        self._forming += work + _FORM_WORK
        return table

    def _debt(self, side: Descents) -> float:
        """The side whose bound is further behind gets much less of the work."""
        bound = max(side.bound - side.flat, side.by_core)
        return side.spent / (max(bound, 1) + 1) ** 4

    def _keep(self, dual: bool, bound: int, graph: bool, found: list[Any], basis: Array) -> None:
        """Turn parts into a witness. In the dual, deleting and contracting change places."""
        parts = tuple(Part(*part) for part in found)
        named, contracted = np.zeros((2, self.problem.columns), bool)
        named[list(chain.from_iterable(group for part in parts for group in part[1:]))] = True
        contracted[self._elements] = dual
        contracted[basis] = not dual
        kind = _KINDS[dual][graph]
        columns, others = (np.flatnonzero(marks).tolist() for marks in (named, contracted & ~named))
        self.problem.prove(kind, bound - dual, columns, others, parts=parts)


def _on_top(rows: Matrix, parents: Array) -> Array:
    """Mark the columns that end above the blocks, which begin where the forest widens most."""
    level = levels(parents)
    deep = level[rows._row_of()] >= np.diff(np.bincount(level)).argmax() + 1
    return np.asarray(np.bincount(rows._indices[deep], minlength=rows.shape[1]) == 0)
