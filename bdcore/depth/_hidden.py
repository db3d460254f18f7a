"""Find the structure that row operations hide, by nested minimum cuts of the column matroid.

The method is in docs/algorithms/hidden.md, and its loops in csrc/hidden. This module decides how
long they run. Work is counted in visits to entries of the reduced form.
"""

from dataclasses import dataclass

from bdcore._native.hidden import CutTree
from bdcore.decomposition._hierarchy import Hierarchy
from bdcore.depth._problem import Problem


@dataclass(frozen=True)
class _Patience:
    """When to stop: after `passes` passes without a gain, or once their work is used up."""

    passes: int
    work: int
    work_per_entry: int


_QUICK = _Patience(passes=4, work=20_000_000, work_per_entry=500)
_THOROUGH = _Patience(passes=64, work=300_000_000, work_per_entry=5000)


def hidden(problem: Problem) -> None:
    """Find a structure that is there, and give up soon if there is none."""
    _search(problem, _QUICK, problem.seed)


def hidden_thorough(problem: Problem) -> None:
    """Try many more bases and cuts than `hidden` does, until that stops paying."""
    _search(problem, _THOROUGH, problem.seed + (1 << 63))


def _search(problem: Problem, patience: _Patience, seed: int) -> None:
    if problem.settled:
        return
    form = problem.reduced()
    assert problem.field._native is not None
    tree = CutTree(form.rows, form.pivots, problem.field._native, seed, problem.budget)
    allowance = patience.work + patience.work_per_entry * form.rows.nnz
    failures, work_at_gain = 0, 0
    _offer(problem, tree)
    while not problem.settled and problem.depth > tree.floor and failures < patience.passes:
        left = work_at_gain + allowance - tree.work
        if left <= 0:
            return
        try:
            tree.improve(problem.depth - 1, left)
        finally:
            gained = _offer(problem, tree)
        failures, work_at_gain = (0, tree.work) if gained else (failures + 1, work_at_gain)


def _offer(problem: Problem, tree: CutTree) -> bool:
    return tree.depth < problem.depth and problem.offer(Hierarchy(*tree.hierarchy()), tree.depth)
