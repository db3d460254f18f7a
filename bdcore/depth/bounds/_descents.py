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
_DESCENT_WORK, _DESCENT_PASSES = 10_000_000, 200
_LARGE = 50_000  # entries
_PASSES = 30  # the work of one change of basis, for each entry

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
class _Trial:
    table: Table
    contracted: tuple[Array, ...]  # the elements that were contracted to give the table
    style: Style
    bound: int
    lasted: Array


# Takes a bound, the parts that prove it, and a basis that holds their rows.
Keeper = Callable[[int, list[Any], Array], None]


class Descents:
    """A search that can be taken up again. With `flat`, every block counts as depth 1."""

    def __init__(
        self, table: Table, seed: int, keep: Keeper, *, flat: bool, pivots: bool = True
    ) -> None:
        self._whole, self._keep, self.flat, self._pivots = table, keep, flat, pivots
        self._chance = random.Random(seed)
        self._best: _Trial | None = None  # since the last fresh start
        self._idle = 0
        self.bound = 0
        self.spent = 0
        self.trials = 0

    def step(self, known: int, enough: int) -> None:
        """Make one descent. Only bounds above `known` are kept, and it stops at `enough`."""
        chance, best = self._chance, self._best
        self.trials += 1
        move = chance.random()
        table, contracted = self._whole, ()
        if best is None:
            style = Style(nesting=2 if table.size < _LARGE else 0)
        elif move < 0.3 or self.trials < 5:
            style = best.style.varied(chance, chance.choice((0.3, 1)))
            if chance.random() < 0.4:
                table = self._whole = self._shortened(table, None, chance.choice((0, 0.1, 0.5)))
        elif move < 0.65 or not self._pivots:
            table, contracted = best.table, best.contracted
            style = best.style.varied(chance, 0.25)
        else:
            style = best.style.varied(chance, 0.15)
            kept = best.lasted <= max(best.bound, 2) * 2 ** chance.uniform(0.3, 4)
            kept |= not kept.any()
            contracted = (*best.contracted, best.table.basis()[~kept])
            table = self._shortened(best.table, kept, chance.choice((0, 0.1, 0.5)))
        hoped = self.bound + 1 if best else max(enough // 2, 2)
        style = dataclasses.replace(
            style,
            place_at=min(round(style.slack * hoped), NEVER),
            nesting=-1 if self.flat else style.nesting,
        )

        def keep(bound: int, parts: list[Any]) -> None:
            self._keep(bound, parts, np.concatenate([table.basis(), *contracted]))

        limit = _DESCENT_WORK + _DESCENT_PASSES * table.size + self.spent
        floor = 3 * best.bound // 4 if best else 0
        bound, work, lasted = table.descend(
            style, floor, known, enough, limit, chance.getrandbits(63), keep
        )
        self.spent += work + _CALL_WORK
        self._idle += 1
        if best is None or (bound > floor and bound >= best.bound - self._idle // 60):
            if best is None or bound != best.bound:
                self._idle = 0
            self._best = _Trial(table, contracted, style, bound, lasted)
        self.bound = max(self.bound, bound)

    def _shortened(self, table: Table, kept: Array | None, heat: float) -> Table:
        if not self._pivots:
            return table
        kept = np.ones(len(table.basis()), bool) if kept is None else kept
        units = int(_PASSES * table.size * kept.mean()) + 5 * _CALL_WORK
        table, work = table.shortened(kept, heat, units, self._chance.getrandbits(63))
        self.spent += work + _CALL_WORK
        return table
