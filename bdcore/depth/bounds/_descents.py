"""Restarts of the native descent, which learn what style and basis suit a matroid."""

from __future__ import annotations

import dataclasses
import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bdcore._native.bounds import Table
from bdcore.linalg._numbers import Array

NEVER = 1 << 30
_CALL_WORK = 20_000  # what a native call costs in Python
_DESCENT_WORK, _DESCENT_PASSES = 10_000_000, 200  # the most for a first descent; for each entry
_PIVOT_PASSES = 30  # the work of one change of basis, for each entry
_LARGE = 50_000  # entries, from which the first descent does not look inside its blocks
_HEATS = (0, 0.1, 0.5)

_CHOICES: dict[str, tuple[float, ...]] = {
    "slack": (0.7, 1, 1, 1.3, 1.7, 2.5, 4, NEVER),
    "nesting": (0, 1, 2, 3),
    "pairs": (0, 0, 0.1, 0.3, 0.6, 1),
    "shared": (0, 1, 1, 1),
    "strong": (-0.02, 0, 0.02, 0.1, 0.4),
    "noise": (0.01, 0.3, 1.5),
    "lift": (0, 1, 100),
    "gather": (0, 0, 0.3, 2, 100),
}


@dataclass(frozen=True)
class Style:
    """How a descent chooses; csrc/bounds/blocks.h explains the fields."""

    slack: float = 1  # `place_at` over the bound that is hoped for
    place_at: int = NEVER
    nesting: int = 2
    pairs: float = 0
    shared: float = 1
    strong: float = 0.02
    noise: float = 0.01
    lift: float = 1
    gather: float = 0

    def varied(self, chance: random.Random, share: float) -> Style:
        """Draw about this share of the choices anew."""
        drawn: dict[str, Any] = {
            name: chance.choice(values)
            for name, values in _CHOICES.items()
            if chance.random() < share
        }
        return dataclasses.replace(self, **drawn)


@dataclass(frozen=True, eq=False)
class _Minor:
    table: Table
    contracted: tuple[Array, ...] = ()  # the elements that were contracted to give the table


@dataclass(frozen=True, eq=False)
class _Trial:
    minor: _Minor
    style: Style
    bound: int
    lasted: Array  # for each row, how many parts were left when it was contracted


# Takes a bound, the parts that prove it, and a basis that holds their rows.
Keeper = Callable[[int, list[Any], Array], None]


class Descents:
    """A search that can be taken up again. With `flat`, every block counts as depth 1.

    Without `pivots`, the table's values mean nothing, and its basis is never changed.
    """

    def __init__(self, table: Table, seed: int, keep: Keeper, *, flat: bool, pivots: bool = True) -> None:
        self._whole, self._keep, self.flat, self._pivots = _Minor(table), keep, flat, pivots
        self._chance = random.Random(seed)
        self._best: _Trial | None = None
        self._idle = 0  # descents since the best one changed its bound
        self._fresh = True  # no descent has seen `_whole`
        self.bound = self.spent = self.trials = 0

    def restart(self, table: Table) -> None:
        """Go on from another reduced form of the whole matroid."""
        self._whole, self._fresh = _Minor(table), True

    def step(self, known: int, enough: int) -> None:
        """Try one move. Only bounds above `known` are kept, and it stops at `enough`."""
        chance, best, move = self._chance, self._best, self._chance.random()
        self.trials += 1
        if self._fresh or best is None:
            self._fresh = False
            first = Style(nesting=2 if self._whole.table.size < _LARGE else 0)
            known = max(known, self._fold(self._whole, first, known, enough))
            if known < enough:
                self._descend(self._whole, best.style if best else first, known, enough)
        elif move < 0.3 or self.trials < 5:
            if chance.random() < 0.4:
                self._whole = self._narrowed(self._whole, None)
            style = best.style.varied(chance, chance.choice((0.3, 1)))
            if chance.random() < 0.3:
                self._fold(self._whole, style, known, enough)
            else:
                self._descend(self._whole, style, known, enough)
        elif move < 0.65:
            self._descend(best.minor, best.style.varied(chance, 0.25), known, enough)
        else:
            kept = best.lasted <= max(best.bound, 2) * 2 ** chance.uniform(0.3, 4)
            minor = self._narrowed(best.minor, kept if kept.any() else None)
            self._descend(minor, best.style.varied(chance, 0.15), known, enough)

    def _descend(self, minor: _Minor, style: Style, known: int, enough: int) -> None:
        """Descend, and make it the trial to go on from unless it is worse."""
        best = self._best
        floor = 3 * best.bound // 4 if best else 0
        bound, lasted = self._run(minor, style, (floor, known, enough))
        self._idle += 1
        if best is None or (bound > floor and bound >= best.bound - self._idle // 60):
            if best is None or bound != best.bound:
                self._idle = 0
            self._best = _Trial(minor, style, bound, lasted)
        self.bound = max(self.bound, bound)

    def _fold(self, minor: _Minor, style: Style, known: int, enough: int) -> int:
        """Look for a core among the longest rows, and return the bound."""
        if self.flat or not self._pivots:
            return known
        order = np.argsort(-minor.table.degrees(), kind="stable")
        return self._run(minor, style, (known, known, enough), order)[0]

    def _run(
        self, minor: _Minor, style: Style, goal: tuple[int, int, int], order: Array | None = None
    ) -> tuple[int, Array]:
        def keep(bound: int, parts: list[Any]) -> None:
            self._keep(bound, parts, np.concatenate([minor.table.basis(), *minor.contracted]))

        hoped = self.bound + 1 if self._best else max(goal[2] // 2, 2)
        place_at, nesting = min(round(style.slack * hoped), NEVER), -1 if self.flat else style.nesting
        style = dataclasses.replace(style, place_at=place_at, nesting=nesting)
        limit = _DESCENT_WORK + _DESCENT_PASSES * minor.table.size + self.spent
        bound, work, lasted = minor.table.descend(style, goal, limit, self._seed(), keep, order)
        self.spent += work + _CALL_WORK
        return bound, lasted

    def _narrowed(self, minor: _Minor, kept: Array | None) -> _Minor:
        """Contract the rows that are not kept, and pivot towards short columns."""
        basis = minor.table.basis()
        kept = np.ones(len(basis), bool) if kept is None else kept
        units = int(_PIVOT_PASSES * minor.table.size * kept.mean()) + 5 * _CALL_WORK
        heat = self._chance.choice(_HEATS)
        table, work = minor.table.shortened(kept, heat, units * self._pivots, self._seed())
        self.spent += work + _CALL_WORK
        return _Minor(table, minor.contracted if kept.all() else (*minor.contracted, basis[~kept]))

    def _seed(self) -> int:
        return self._chance.getrandbits(63)
