"""Proof: find a point of a cell, or show that it has none.

Only two things say that a cell is empty: `Cell.tighten`, and the end of a walk over `Tree.of`.
"""

import math
from enum import Enum, auto

from bdcore._native import lattice as native
from bdcore.linalg import Array
from bdcore.solver.native.lattice import _coset
from bdcore.solver.native.lattice._cell import Cell, reduction_work
from bdcore.solver.native.lattice._crew import Crew
from bdcore.solver.native.lattice._effort import UNIT, Effort, Steps
from bdcore.solver.native.lattice._frame import Frame, Tree
from bdcore.solver.native.lattice._scouting import forecast, pruned, walk_work

PATIENCE = 400.0  # see walk.h
WIDE_REACH = 256  # past this, a slice may be so unlike its cell that it needs a basis of its own
WIDE_TRIAL = 20  # the walk of a wide cell gets the work of this many reductions
MOST_NEAR_MISSES = 16  # candidates outside the box, before doubles count as too coarse for it
CANDIDATE = 30_000  # nanoseconds for an exact check
FIRST_BLOCK, BLOCK_STEP, LAST_BLOCK = 10, 2, 36
FIRST_SCOUT, LAST_SCOUT, SCOUT_STEP = -1.5, 2.25, 0.25  # deviations; a step about doubles the cost
# Once a scout costs as much as a new basis, many scouts on new bases beat one wider scout. So the
# steps are this much finer, while so many more of them would fit into the whole walk.
FINER, ROOM = 4, 100
FRESH_START, RESTART_BLOCK = 12, 24  # with credit for so many tours, the basis is shuffled first


class _Outcome(Enum):
    ENDED = auto()
    PAUSED = auto()
    TOO_COARSE = auto()


def find_point(whole: Cell, effort: Effort) -> Steps[Array | None]:
    """Enumerate each cell that allows it, and slice the others along their last basis row."""
    stack = [iter([whole])]
    while stack:
        cell = next(stack[-1], None)
        if cell is None:
            stack.pop()
        elif (yield from cell.tighten(effort)):
            if not cell.rank:
                return cell.point([])
            outcome = yield from _enumerate(cell, effort)
            if not isinstance(outcome, _Outcome):
                return outcome
            if outcome is not _Outcome.ENDED:
                stack.append(cell.slices())
    return None


def _enumerate(cell: Cell, effort: Effort) -> Steps[Array | _Outcome]:
    """Walk the whole tree. If that takes long, improve the basis and send scouts ahead first."""
    tree = _tree_of(cell.frame)
    if tree is None:
        return _Outcome.TOO_COARSE
    crew, trial = Crew(tree, PATIENCE, effort.budget), reduction_work(cell.coset)
    if tree.frame.reach.max() > WIDE_REACH:
        effort.forecast = None
        return (yield from _walk(cell, crew, WIDE_TRIAL * trial, effort))
    best, block, credit, deviations = (cell, tree), FIRST_BLOCK, 0, FIRST_SCOUT
    while deviations <= LAST_SCOUT:
        effort.forecast = forecast(best[1], cell.upper - cell.lower)
        outcome = yield from _walk(best[0], crew, trial, effort)
        if outcome is not _Outcome.PAUSED:
            return outcome
        credit += 2 * trial
        afresh = credit > FRESH_START * reduction_work(cell.coset)
        if afresh:
            order = [*effort.random.sample(range(cell.rank), cell.rank), -1]
            cell, tree = _adopted(cell.coset[order], cell, tree)
            block = RESTART_BLOCK
        while credit > 0:
            change, units = native.tour(tree.frame.vectors[:-1], block, effort.budget)
            cell, tree = _adopted(_coset.rebased(cell.coset, change), cell, tree)
            best = min((cell, tree), best, key=lambda pair: walk_work(pair[1]))
            work = units * UNIT + reduction_work(cell.coset)
            block, credit = min(block + BLOCK_STEP, LAST_BLOCK), credit - work
            yield work
        scout = Crew(pruned(tree, cell.upper - cell.lower, deviations), math.inf, effort.budget)
        outcome = yield from _walk(cell, scout, math.inf, effort)
        if not isinstance(outcome, _Outcome):
            return outcome
        crew, trial = Crew(best[1], PATIENCE, effort.budget), max(trial, scout.spent // 4)
        repeats = afresh and scout.spent < walk_work(best[1]) / ROOM
        deviations += SCOUT_STEP / (FINER if repeats else 1)
    return (yield from _walk(best[0], crew, math.inf, effort))


def _adopted(coset: Array, cell: Cell, tree: Tree) -> tuple[Cell, Tree]:
    """Return the cell and its tree for another basis of the same coset, if doubles can carry it."""
    other = _tree_of(Frame.of(coset, cell.lower, cell.upper))
    return (cell, tree) if other is None else (Cell(coset, cell.lower, cell.upper), other)


def _tree_of(frame: Frame | None) -> Tree | None:
    return None if frame is None else Tree.of(frame)


def _walk(cell: Cell, crew: Crew, work: float, effort: Effort) -> Steps[Array | _Outcome]:
    misses = 0
    while not crew.ended:
        if crew.spent >= work:
            return _Outcome.PAUSED
        candidates, spent = crew.shift(int(min(effort.left, work - crew.spent)), effort.budget)
        for values in candidates:
            if (point := cell.point(values)) is not None:
                return point
        misses += len(candidates)
        if misses > MOST_NEAR_MISSES:
            return _Outcome.TOO_COARSE
        yield spent + CANDIDATE
    return _Outcome.ENDED
