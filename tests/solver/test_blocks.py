"""The method blocks, against enumeration."""

import pytest
from mixed_programs import assignment, block_program

import bdcore
from bdcore.solver.native import _blocks


@pytest.fixture(autouse=True)
def _without_presolve(monkeypatch):
    monkeypatch.setattr("bdcore.solver.presolve._presolve.RULES", ())


@pytest.mark.parametrize("seeds", [100, pytest.param(2000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("coarse", [False, True])
def test_agrees_with_enumeration(coarse, seeds, monkeypatch):
    if coarse:  # poor prices leave more to the branching
        monkeypatch.setattr(_blocks, "HEADROOM", 1 << 8)
        monkeypatch.setattr(_blocks, "SCALE", 1)
    solved = 0
    for seed in range(coarse * seeds, (coarse + 1) * seeds):
        program, least = block_program(seed)
        try:
            solution = bdcore.solve(program, method="blocks", time_limit=60)
        except bdcore.UnsupportedError:
            continue
        solved += solution.reason == "proved by whole blocks"
        assert solution.status == ("infeasible" if least is None else "optimal"), seed
        assert solution.objective == least, seed
    assert solved > seeds // 2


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
