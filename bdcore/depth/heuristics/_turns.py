"""Sharing counted work among searches, and noticing when their gains have dried up."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from bdcore._errors import OutOfBudget
from bdcore.depth._problem import Problem

# A gain of 1 in this many halves a search's debt.
_REWARD = 50
# The searches end after this many times the work that their last real gain took, and some more.
_PATIENCE_FACTOR, _PATIENCE, _PATIENCE_PER_ENTRY = 1.5, 700_000_000, 4000
_REAL_GAIN = 0.005


class Search(Protocol):
    @property
    def spent(self) -> int: ...
    @property
    def stalled(self) -> bool: ...


@dataclass
class Turn:
    """A search, with its share of the work while nobody gains."""

    search: Search
    one_round: Callable[[], None]
    share: float
    debt: float = 0
    beside: bool = False  # it looks for no hierarchy, so it neither tries the patience nor waits


def take_turns(
    turns: list[Turn], problem: Problem, between: Callable[[], None], persistence: float = 1
) -> None:
    """Give each round to the search with the least debt, the first listed among equals.

    Work adds to a search's debt, and a gain takes some away. One that runs out of memory drops out.
    """
    spent, spent_at_gain, depth_at_gain = 0, 0, problem.depth
    patience = persistence * (_PATIENCE + _PATIENCE_PER_ENTRY * problem.rows.nnz)
    while not problem.settled and spent <= (1 + _PATIENCE_FACTOR) * spent_at_gain + patience:
        active = [turn for turn in turns if not turn.search.stalled]
        if all(turn.beside for turn in active):
            return
        turn = min(active, key=lambda turn: turn.debt)
        depth, start = problem.depth, turn.search.spent
        if not attempt(turn.one_round, problem):
            turns = [other for other in turns if other is not turn]
        spent += 0 if turn.beside else turn.search.spent - start
        turn.debt += (turn.search.spent - start + 1) / turn.share
        turn.debt /= 1 + _REWARD * min(1 - problem.depth / depth, 1 / _REWARD)
        if problem.depth < (1 - _REAL_GAIN) * depth_at_gain:
            spent_at_gain, depth_at_gain = spent, problem.depth
        between()


def attempt(step: Callable[[], None], problem: Problem) -> bool:
    """Take a step if it is still needed. Return False if it ran out of memory."""
    try:
        if not problem.settled:
            step()
    except OutOfBudget:
        problem.budget.check()
        return False
    return True
