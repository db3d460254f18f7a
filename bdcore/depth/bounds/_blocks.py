"""Lower bounds from blocks and their links, in a matroid and in its dual."""

from __future__ import annotations

import random
from functools import partial
from typing import Any

import numpy as np

from bdcore._native.bounds import Table
from bdcore.decomposition._witness import Kind, Part
from bdcore.depth._problem import Problem
from bdcore.depth.bounds._descents import Descents
from bdcore.linalg._numbers import Array

_ROOM, _ROOM_PER_ENTRY = 1_000_000, 4  # entries of a reduced form
_PENALTY = 8


class BlockSearch:
    """Descents on a sparse reduced form of a problem, which they give their witnesses."""

    def __init__(self, problem: Problem) -> None:
        assert problem.field._native is not None
        self._problem = problem
        chance = random.Random(problem.seed)
        names = np.arange(problem.rank), np.arange(problem.columns)
        plain = Table.read(problem.rows._transpose(), *names, problem.field._native, problem.budget)
        room = _ROOM + _ROOM_PER_ENTRY * problem.rows.nnz
        self.table, self._set_up = plain.reduced(_PENALTY, room, chance.getrandbits(63))
        self._elements = np.concatenate([self.table.basis(), self.table.others()])
        self._sides = [
            Descents(table, chance.getrandbits(63), partial(self._keep, dual), flat=dual)
            for dual, table in ((False, self.table), (True, self.table.transposed()))
            if table.size
        ]
        if 2 * problem.rank > problem.columns:  # the dual has fewer rows, and shorter columns
            self._sides.reverse()

    @property
    def spent(self) -> int:
        return self._set_up + sum(side.spent for side in self._sides)

    def run(self, work: int) -> None:
        """Make descents until about this much more work is spent, or the problem is settled."""
        problem, end = self._problem, self.spent + work
        while self._sides and self.spent < end and not problem.settled:
            side = min(self._sides, key=self._debt)
            # A bound that `verify` can check replaces an equal one that it cannot.
            known = problem.lower_bound - (problem.witness.kind == "exhaustive")
            side.step(known + side.flat, problem.goal + 1 + side.flat)

    def _debt(self, side: Descents) -> float:
        """The side whose bound is further behind gets much less of the work."""
        return side.spent / (side.bound - side.flat + 1) ** 4 if side.bound else 0

    def _keep(self, dual: bool, bound: int, found: list[Any], basis: Array) -> None:
        """Turn parts into a witness. In the dual, deleting and contracting change places."""
        parts = tuple(Part(*part) for part in found)
        named = sorted({j for part in parts for group in part[1:] for j in group})
        whole = np.setdiff1d(self._elements, basis) if dual else basis
        contracted = np.setdiff1d(whole, named).tolist()
        kind: Kind = "dual-blocks" if dual else "blocks"
        self._problem.prove(kind, bound - dual, named, contracted, parts=parts)
