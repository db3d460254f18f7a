"""`bdcore.pulp.Solver` against PuLP's own call of HiGHS."""

import random
import subprocess
import sys

import pytest

import bdcore

pulp = pytest.importorskip("pulp")


def random_problem(seed):
    rng = random.Random(seed)
    problem = pulp.LpProblem("drawn", rng.choice([pulp.LpMinimize, pulp.LpMaximize]))
    kinds = [rng.choice(["Integer", "Continuous", "Binary"]) for _ in range(rng.randint(1, 5))]
    x = [problem.add_variable(f"x{j}", -2, rng.randint(0, 6), kind) for j, kind in enumerate(kinds)]

    def expression():
        return pulp.lpSum(rng.randint(1, 30) * rng.choice([-1, 1]) / 10 * v for v in x)

    problem += expression() + 7
    for _ in range(rng.randint(0, 3)):
        sense = rng.choice([pulp.LpConstraintLE, pulp.LpConstraintGE, pulp.LpConstraintEQ])
        problem += pulp.LpConstraint(expression(), sense, rhs=rng.randint(-4, 4))
    return problem


@pytest.mark.parametrize("mip", [True, False])
def test_random_problems(mip):
    statuses = set()
    for seed in range(30):
        ours, theirs, solver = random_problem(seed), random_problem(seed), bdcore.pulp.Solver(mip)
        statuses.add(ours.solve(solver))
        theirs.solve(pulp.HiGHS(mip=mip, msg=False, gapRel=0))
        assert (ours.status, ours.sol_status) == (theirs.status, theirs.sol_status)
        assert solver.solution.proof == "exact"
        if ours.status == pulp.LpStatusOptimal:
            assert ours.objective.value() == pytest.approx(theirs.objective.value(), abs=1e-5)
            assert ours.objective.value() == pytest.approx(float(solver.solution.objective))
            for row in ours.constraints():
                assert row.valid(1e-9) and row.slack == pytest.approx(-row.value(), abs=1e-9)
    assert statuses == {pulp.LpStatusOptimal, pulp.LpStatusInfeasible}


def test_solving_again_leaves_no_stale_value():
    problem = pulp.LpProblem("steps")
    x = problem.add_variable("x", cat="Integer")
    problem += x >= 2**53
    solver = bdcore.pulp.Solver()
    assert problem.solve(solver) == pulp.LpStatusOptimal and problem.objective is None
    problem += -x
    assert problem.solve(solver) == pulp.LpStatusUnbounded
    x.upBound = 2**53 + 1
    assert (problem.solve(solver), x.value()) == (pulp.LpStatusOptimal, 2**53 + 1)
    problem += x <= 0
    assert (problem.solve(solver), x.value()) == (pulp.LpStatusInfeasible, None)


def test_limits_and_gaps():
    rng, problem = random.Random(0), pulp.LpProblem("hard", pulp.LpMaximize)
    x = [problem.add_variable(f"x{j}", cat="Binary") for j in range(90)]
    rows = [pulp.lpSum(rng.randrange(100) * v for v in x) for _ in range(10)]
    problem += pulp.lpSum(rows)
    for row in rows:
        problem += row <= sum(row.values()) // 2
    assert problem.solve(bdcore.pulp.Solver(timeLimit=0)) == pulp.LpStatusNotSolved
    solver = bdcore.pulp.Solver(gapAbs=1000, seed=3).copy()
    assert problem.solve(solver) == pulp.LpStatusOptimal and problem.valid()
    assert problem.sol_status == pulp.LpSolutionIntegerFeasible
    assert 0 < solver.solution.bound - problem.objective.value() <= 1000


def test_refusals():
    with pytest.raises(bdcore.InputError, match="no option warmStart"):
        bdcore.pulp.Solver(warmStart=True)
    problem = random_problem(0)
    problem.sos1["set"] = dict.fromkeys(problem.variables(), 1)
    with pytest.raises(bdcore.UnsupportedError, match="SOS"):
        problem.solve(bdcore.pulp.Solver())


def test_without_pulp_the_error_names_the_extra():
    script = "import sys; sys.modules['pulp'] = None; import bdcore; bdcore.pulp"
    run = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=False
    )
    assert "MissingExtraError" in run.stderr and "bdcore[pulp]" in run.stderr
