"""How long a dissection of a pattern runs. Its loops are in csrc/pattern."""

import random

import numpy as np

from bdcore._native.pattern import LEVEL, RowTree
from bdcore._native.structure import Work
from bdcore.linalg import Array, Matrix

_FEWEST_ROWS = 12


def all_alike(rows: Matrix, dearness: int = LEVEL) -> Array:
    return np.full(rows.shape[1], dearness, np.uint8)


def start(tree: RowTree, rows: Matrix, goal: int, work: Work) -> None:
    """Dissect once, and rebalance what that gave."""
    tree.start(goal, work)
    if tree.estimate > goal:
        rebalance(tree, rows, work)


def rebalance(tree: RowTree, rows: Matrix, work: Work) -> None:
    tree.rework(rows.shape[0], False, 1, work)


def rework(tree: RowTree, rows: Matrix, units: int, choice: random.Random, work: Work) -> None:
    """Dissect the deepest subtrees anew, those of a random size at a time, for about `units`."""
    count, end = rows.shape[0], work.spent + units
    while work.spent < end:
        most = between(choice, max(_FEWEST_ROWS, count / 100), 4 * count)
        tree.rework(int(min(most, count)), True, end - work.spent, work)


def between(choice: random.Random, low: float, high: float) -> float:
    """Return a number with a uniform logarithm."""
    return float(low * (high / low) ** choice.random())
