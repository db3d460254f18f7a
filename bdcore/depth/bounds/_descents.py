"""Restarts of the native descent, which learn what style and basis suit a matroid."""

from __future__ import annotations

import dataclasses
import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bdcore._native.bounds import Table
from bdcore.linalg import Array

NEVER = 1 << 30
_CALL_WORK = 20_000  # what a native call costs in Python
_DESCENT_WORK, _DESCENT_PASSES = 10_000_000, 200  # the most for a first descent; for each entry
_LARGE = 50_000  # entries, from which the first descent does not look inside its blocks
_HEATS = (0, 0.1, 0.5)
# Stage k holds a minor with about this many rows for each unit of the bound.
_WIDTHS = (NEVER, 12, 6, 3.3, 2)
_PATIENCE = 150  # trials without a gain, after which the search may begin anew
_AGE = 40  # failed descents after which a stage takes a bound that is one less

_CHOICES: dict[str, tuple[float, ...]] = {
    "slack": (0.7, 1, 1, 1.3, 1.7, 2.5, 4, NEVER),
    "vertices": (0, 0, 0, 0, 0, 14, 17, 20, 24, 30, 40),
    "ties": (0, 1, 1, -1),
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
    vertices: int = 0
    ties: int = 1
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
    trace: Array  # for each row and column, how many parts were left when it was used up


@dataclass
class _Stage:
    trial: _Trial | None = None
    idle: int = 0  # descents since its bound changed
    spent: int = 0


# Takes a bound, whether its parts are a graph, the parts, and a basis that holds their rows.
Keeper = Callable[[int, bool, list[Any], Array], None]


class Descents:
    """A search that can be taken up again. With `flat`, every block counts as depth 1."""

    def __init__(self, table: Table, seed: int, keep: Keeper, *, flat: bool) -> None:
        self._whole, self._keep, self.flat = _Minor(table), keep, flat
        self._chance = random.Random(seed)
        self._stages = [_Stage() for _ in _WIDTHS]
        self._style = Style(nesting=2 if table.size < _LARGE else 0)  # the one that did best
        self._fresh = True  # no descent has seen `_whole`
        self.bound = self.by_core = 0  # the best by descents, and by a core
        self.spent = self.trials = 0
        # The best bound since the search last began anew, and the trials of both events.
        self._height = self._gained_at = self._began_at = 0

    def restart(self, table: Table, *, at_once: bool) -> None:
        """Take another reduced form of the whole matroid, for the next step or in its turn."""
        self._whole = _Minor(table)
        self._fresh |= at_once

    def step(self, known: int, enough: int) -> None:
        """Try one move. Only bounds above `known` are kept, and it stops at `enough`."""
        chance, before = self._chance, self.spent
        self.trials += 1
        if self.trials - self._gained_at > max(_PATIENCE, self._gained_at - self._began_at):
            self._begin_anew()
        k = min(range(len(_WIDTHS)), key=lambda k: self._stages[k].spent)
        stage, source = self._stages[k], self._stages[chance.randrange(k or 1)].trial
        if self._fresh:
            self._fresh = False
            stage = self._stages[0]
            known = max(known, self._fold(self._whole, self._style, known, enough))
            if known < enough:
                self._descend(stage, self._whole, self._style, known, enough)
        elif k == 0 or source is None:
            if chance.random() < 0.3:
                self._whole = self._narrowed(
                    self._whole, np.zeros(sum(self._whole.table.shape), bool)
                )
            style = self._style.varied(chance, chance.choice((0.3, 0.3, 1)))
            if chance.random() < 0.2 and not self.flat:
                self._fold(self._whole, style, known, enough)
            else:
                self._descend(self._stages[0], self._whole, style, known, enough)
        elif stage.trial is not None and chance.random() < 0.6:
            style = stage.trial.style.varied(chance, 0.25)
            self._descend(stage, stage.trial.minor, style, known, enough)
        else:
            contracted = source.trace > max(self.bound, 3) * _WIDTHS[k] * chance.uniform(0.8, 1.2)
            if chance.random() < 0.3:  # the blocks stay whole
                contracted[source.minor.table.shape[0] :] = False
            minor = self._narrowed(source.minor, contracted)
            self._descend(stage, minor, source.style.varied(chance, 0.2), known, enough)
        stage.spent += self.spent - before + 1

    def _descend(self, stage: _Stage, minor: _Minor, style: Style, known: int, enough: int) -> None:
        """Descend, and make it the stage's trial unless it is worse."""
        held = stage.trial.bound if stage.trial else 0
        floor = max(held - 1 - stage.idle // _AGE, 0)
        bound, trace = self._run(minor, style, (min(floor, known), known, enough))
        stage.idle += 1
        if bound > max(floor, self._height):
            self._height, self._gained_at = bound, self.trials
        if bound > floor:
            stage.trial = _Trial(minor, style, bound, trace)
            stage.idle *= bound == held
        if bound >= self._height and bound > floor:
            self.bound, self._style = max(self.bound, bound), style

    def _begin_anew(self) -> None:
        """Forget the minors and the style, since other ones may lead higher."""
        self._stages, self._style = [_Stage() for _ in _WIDTHS], self._style.varied(self._chance, 1)
        self._height, self._began_at, self._gained_at = 0, self.trials, self.trials

    def _fold(self, minor: _Minor, style: Style, known: int, enough: int) -> int:
        """Look for a core among the longest rows, and return the bound."""
        if self.flat:
            return known
        order = np.argsort(-minor.table.degrees(), kind="stable")
        bound = self._run(minor, style, (known, known, enough), order)[0]
        self.by_core = max(self.by_core, bound * (bound > known))
        return bound

    def _run(
        self, minor: _Minor, style: Style, goal: tuple[int, int, int], order: Array | None = None
    ) -> tuple[int, Array]:
        def keep(bound: int, graph: bool, parts: list[Any]) -> None:
            self._keep(
                bound, graph, parts, np.concatenate([minor.table.basis(), *minor.contracted])
            )

        hoped = self.bound + 1 if self.bound else max(goal[2] // 2, 2)
        place_at, nesting = (
            min(round(style.slack * hoped), NEVER),
            -1 if self.flat else style.nesting,
        )
        style = dataclasses.replace(style, place_at=place_at, nesting=nesting)
        limit = _DESCENT_WORK + _DESCENT_PASSES * minor.table.size + self.spent
        bound, work, trace = minor.table.descend(style, goal, limit, self._seed(), keep, order)
        self.spent += work + _CALL_WORK
        return bound, trace

    def _narrowed(self, minor: _Minor, contracted: Array) -> _Minor:
        """Contract the marked rows and columns, and pivot towards short columns."""
        heat, units = self._chance.choice(_HEATS), 5 * _CALL_WORK
        table, gone, work = minor.table.narrowed(contracted, heat, units, self._seed())
        self.spent += work + _CALL_WORK
        if not table.size:
            return minor
        return _Minor(table, (*minor.contracted, gone) if len(gone) else minor.contracted)

    def _seed(self) -> int:
        return self._chance.getrandbits(63)
