"""Proof: find a point of a cell, or show that it has none.

Only two things say that a cell is empty: `Cell.tighten`, and the end of a walk over `Tree.of`.
"""

import math
from enum import Enum, auto

from bdcore.linalg import Array
from bdcore.solver.native.lattice._basis import Basis, improve, tree_of
from bdcore.solver.native.lattice._cell import Cell, reduction_work
from bdcore.solver.native.lattice._crew import Crew
from bdcore.solver.native.lattice._effort import Effort, Steps
from bdcore.solver.native.lattice._scouting import forecast, pruned, walk_work

PATIENCE = 400.0  # see walk.h
WIDE_REACH = 256  # past this, a slice may be so unlike its cell that it needs a basis of its own
WIDE_TRIAL = 20  # the walk of a wide cell gets the work of this many reductions
MOST_NEAR_MISSES = 16  # candidates outside the box, before doubles count as too coarse for it
CANDIDATE = 30_000  # nanoseconds for an exact check
FIRST_SCOUT, LAST_SCOUT, SCOUT_STEP = -1.5, 2.25, 0.25  # deviations; a step about doubles the cost
# Once a scout costs as much as a new basis, many scouts on new bases beat one wider scout. So the
# steps are this much finer, while so many more of them would fit into the whole walk.
FINER, ROOM = 4, 100
FRESH_START = 12  # with credit for so many tours, the basis is shuffled first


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
    tree = tree_of(cell.frame)
    if tree is None:
        return _Outcome.TOO_COARSE
    crew, trial = Crew(tree, PATIENCE, effort.budget), reduction_work(cell.coset)
    if tree.frame.reach.max() > WIDE_REACH:
        effort.forecast = None
        return (yield from _walk(cell, crew, WIDE_TRIAL * trial, effort))
    basis, best, deviations = Basis(cell, tree), (cell, tree), FIRST_SCOUT
    ready: list[Basis] = []  # with threads, several bases are improved at once
    while deviations <= LAST_SCOUT:
        effort.forecast = forecast(best[1], cell.upper - cell.lower)
        outcome = yield from _walk(best[0], crew, trial, effort)
        if outcome is not _Outcome.PAUSED:
            return outcome
        if not ready:
            basis.credit += 2 * trial
            afresh = basis.credit > FRESH_START * reduction_work(basis.cell.coset)
            threads = range(effort.budget.threads)
            ready = [basis.shuffled(effort.random) for _ in threads] if afresh else [basis]
            yield from improve(ready, effort)
            best = min(*(each.best for each in ready), best, key=lambda pair: walk_work(pair[1]))
        basis = ready.pop()
        narrow = pruned(basis.tree, cell.upper - cell.lower, deviations)
        scout = Crew(narrow, math.inf, effort.budget)
        outcome = yield from _walk(basis.cell, scout, math.inf, effort)
        if not isinstance(outcome, _Outcome):
            return outcome
        crew, trial = Crew(best[1], PATIENCE, effort.budget), max(trial, scout.spent // 4)
        repeats = afresh and scout.spent < walk_work(best[1]) / ROOM
        deviations += SCOUT_STEP / (FINER if repeats else 1)
    return (yield from _walk(best[0], crew, math.inf, effort))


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
