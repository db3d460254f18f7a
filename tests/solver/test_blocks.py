"""The method blocks, against enumeration."""

import numpy as np
import pytest

import bdcore
from bdcore.solver.native import _blocks


@pytest.fixture(autouse=True)
def _without_presolve(monkeypatch):
    monkeypatch.setattr("bdcore.solver.presolve._presolve.RULES", ())


def seeded_program(seed):
    """Return a program with blocks of any sense and signs, and its least value or None."""
    rng = np.random.default_rng(seed)
    blocks, width, loose, widest = [(3, 4, 1, 1), (2, 3, 1, 3), (4, 3, 0, 1)][seed % 3]
    n = blocks * width + loose
    rows = np.zeros((blocks, n), np.int64)
    for b in range(blocks):
        weights = rng.choice(np.arange(1, 14), width, replace=False)
        rows[b, b * width : (b + 1) * width] = weights * rng.choice([1, 1, -1], width)
    links = rng.choice([-1, 1], (rng.integers(1, 4), n)) * rng.choice([1, 1, 1000])
    links[1:] *= rng.integers(0, 2, links[1:].shape)
    rows = np.vstack([rows, links])
    lower, sizes = rng.integers(-2, 2, n), rng.integers(1, widest + 1, n) + 1
    points = lower + np.indices(sizes).reshape(n, -1).T
    sums = points @ rows.T
    middle = sums[rng.integers(len(sums))] + (rng.random(len(rows)) < 0.1)
    low, high = middle - rng.choice([0, 0, 3, 10**6], (2, len(rows))) * [[1], [-1]]
    cost = rng.integers(-9, 10, n) * rng.choice([0, 1, 1, 1, 10**6]) + rng.integers(0, 2, n)
    values = (points @ cost)[((low <= sums) & (sums <= high)).all(axis=1)]
    sides = [
        (None if b - a >= 10**6 and a < -(10**5) else a, b)
        for a, b in zip(low.tolist(), high.tolist(), strict=True)
    ]
    program = bdcore.Program(rows, sides, lower=lower, upper=lower + sizes - 1, cost=cost)
    return program, min(values.tolist(), default=None)


@pytest.mark.parametrize("seeds", [100, pytest.param(2000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("coarse", [False, True])
def test_agrees_with_enumeration(coarse, seeds, monkeypatch):
    if coarse:  # poor prices leave more to the branching
        monkeypatch.setattr(_blocks, "HEADROOM", 1 << 8)
        monkeypatch.setattr(_blocks, "SCALE", 1)
    solved = 0
    for seed in range(coarse * seeds, (coarse + 1) * seeds):
        program, least = seeded_program(seed)
        try:
            solution = bdcore.solve(program, method="blocks", time_limit=60)
        except bdcore.UnsupportedError:
            continue
        solved += solution.reason == "proved by whole blocks"
        assert solution.status == ("infeasible" if least is None else "optimal"), seed
        assert solution.objective == least, seed
    assert solved > seeds // 2


def assignment(seed, agents, jobs):
    rng = np.random.default_rng(seed)
    weight = rng.integers(1, 60, (agents, jobs))
    cost = 70 - weight + rng.integers(0, 12, weight.shape)
    rows = np.vstack([np.kron(np.eye(agents, dtype=int), [1] * jobs) * weight.ravel()])
    rows = np.vstack([rows, np.tile(np.eye(jobs, dtype=int), agents)])
    sides = [(None, int(total * 0.8 / agents)) for total in weight.sum(axis=1)] + [1] * jobs
    return bdcore.Program(rows, sides, upper=1, cost=cost.ravel())


@pytest.mark.parametrize("seeds", [5, pytest.param(150, marks=pytest.mark.slow)])
def test_assignments_agree_with_the_dynamic_program(seeds):
    for seed in range(seeds):
        program = assignment(seed, 3, 24)
        ours, theirs = (bdcore.solve(program, method=name) for name in ("blocks", "prices"))
        assert (ours.status, ours.objective) == ("optimal", theirs.objective), seed


def test_refusals_name_the_cause():
    rows = [[2, 3, 0, 0], [0, 0, 4, 5], [1, 1, 1, 1]]
    for changes, cause in [
        ({"upper": None}, "infinite bound"),
        ({"cost": [1, 10**20, 3, 4]}, "machine words"),
        ({"upper": 10**7}, "small sides"),
    ]:
        options = {"upper": 3, "cost": [1, -2, 3, -4], **changes}
        sides = [(None, 7 + 10**7 * ("upper" in changes)), (9, None), (2, 6)]
        with pytest.raises(bdcore.UnsupportedError, match=cause):
            bdcore.solve(bdcore.Program(rows, sides, **options), method="blocks")
