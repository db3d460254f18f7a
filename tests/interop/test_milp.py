"""`milp` against `scipy.optimize.milp`."""

import inspect
import random
from fractions import Fraction

import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.optimize import Bounds, LinearConstraint

from bdcore import InputError, milp

A = [[-1, 1], [3, 2], [2, 3]]


def assert_same(c, **arguments):
    ours, theirs = milp(c, **arguments), optimize.milp(c, **arguments)
    assert type(ours) is type(theirs) and set(theirs) <= set(ours)
    assert (ours.status, ours.success) == (theirs.status, theirs.success)
    if ours.success:
        assert ours.fun == pytest.approx(theirs.fun, abs=1e-5) == ours.mip_dual_bound
        assert (ours.x.dtype, ours.x.shape, ours.mip_gap) == (theirs.x.dtype, theirs.x.shape, 0)
        assert ours.x @ np.atleast_1d(c) == pytest.approx(float(ours.exact_fun))
    else:
        assert ours.x is ours.fun is ours.exact_x is theirs.x is None
    assert ours.proof is not None
    return ours.status


def test_the_signature_is_scipys():
    ours, theirs = (inspect.signature(f).parameters.values() for f in (milp, optimize.milp))
    assert [(p.name, p.kind, p.default) for p in ours] == [
        (p.name, p.kind, p.default) for p in theirs
    ]


def test_random_models_of_every_integrality():
    statuses = set()
    for seed in range(60):
        rng = np.random.default_rng(seed)
        n, m = rng.integers(1, 6, 2)
        rows, lower = rng.integers(-30, 30, (m, n)) / 10, rng.integers(-3, 3, n)
        kinds = rng.integers(0, 4, n)
        lower = np.where(kinds > 1, abs(lower), lower)  # HiGHS takes no other
        sides = rows @ (lower + rng.integers(0, 3, n)) + rng.integers(-2, 2, m)
        statuses.add(
            assert_same(
                rng.integers(-9, 9, n) / 2,
                integrality=kinds,
                bounds=Bounds(lower, lower + rng.integers(1, 6, n)),
                constraints=LinearConstraint(rows, sides.round(1) - 3, sides.round(1) + 1),
            )
        )
    assert statuses == {0, 2}


@pytest.mark.parametrize(
    "constraints",
    [
        LinearConstraint(A, ub=[1, 12, 12]),
        LinearConstraint(sparse.csr_array(A), -np.inf, [1, 12, 12]),
        (A, -np.inf, [1, 12, 12]),
        [(A, -np.inf, [1, 12, 12])],
        [LinearConstraint(row, ub=side) for row, side in zip(A, [1, 12, 12], strict=True)],
        [(row, -np.inf, side) for row, side in zip(A, [1, 12, 12], strict=True)],
        [LinearConstraint(A[:2], ub=[1, 12]), (sparse.coo_matrix(A[2:]), 0, 12)],
        ([1, 1], 0, 3),
        [],
        None,
    ],
)
def test_every_form_of_constraints(constraints):
    for bounds in (0, 5), Bounds([0, 1], [4, 9]):
        assert assert_same([0, -1], integrality=1, bounds=bounds, constraints=constraints) == 0


def test_defaults_and_other_verdicts():
    assert assert_same(1) == 0
    assert assert_same([-1, 1], constraints=([1, -1], 0, np.inf)) == 3
    assert assert_same([1], bounds=(2, 1)) == 2


def test_semi_continuous_ranges_that_are_endless_or_negative():
    for sign, bounds in (1, (5, np.inf)), (-1, (-np.inf, -5)), (-1, (-200, -5)):
        for least, best in (0, 0), (1, 5), (Fraction(301, 3), Fraction(301, 3)):
            result = milp([sign], integrality=2, bounds=bounds, constraints=([sign], least, None))
            assert result.exact_x == (sign * best,)


def test_long_numbers_stay_exact():
    big = 2**53
    result = milp(
        [1, 0.5], integrality=1, bounds=([big + 1, 0.5], None), constraints=([1, -1], None, big - 2)
    )
    assert (result.exact_x, result.proof) == ((big + 1, 3), "exact")
    assert result.exact_fun == big + Fraction(5, 2)
    assert milp([1], bounds=(10**400, None)).fun == np.inf


def hard_model():
    rng = random.Random(0)
    rows = np.array([[rng.randrange(100) for _ in range(90)] for _ in range(10)])
    sides = rows.sum(axis=1) // 2
    return {
        "c": -rows.sum(axis=0),
        "integrality": 1,
        "bounds": (0, 1),
        "constraints": LinearConstraint(rows, ub=sides),
    }


def test_limits_and_gaps():
    stopped = milp(**hard_model(), options={"time_limit": 0})
    assert (stopped.status, stopped.success, stopped.x, stopped.proof) == (1, False, None, None)
    near = milp(**hard_model(), options={"mip_rel_gap": 0.05})
    assert (near.status, near.proof) == (0, None)
    assert 0 < near.mip_gap <= 0.05 and near.mip_dual_bound < near.fun


def test_options(capsys):
    options = {"disp": True, "presolve": False, "node_limit": None, "engine": "highs"}
    assert milp([1], options=options).proof == "floating-point"
    assert "optimal" in capsys.readouterr().out and len(options) == 4
    with pytest.warns(RuntimeWarning, match="'node_limit', 'colour'"):
        milp([1], options={"node_limit": 5, "colour": 1})
    with pytest.raises(InputError, match="mip_rel_gap"):
        milp([1], options={"mip_rel_gap": -1})


@pytest.mark.parametrize(
    "arguments",
    [
        {"c": []},
        {"c": [[1, 2], [3, 4]]},
        {"c": [1, np.nan]},
        {"c": sparse.coo_array([[1, 2]])},
        {"integrality": [1, 5]},
        {"integrality": [1, 0, 1]},
        {"bounds": 10},
        {"bounds": ([1, 2, 3], 4)},
        {"bounds": ("a", 4)},
        {"constraints": 10},
        {"constraints": ([[1, 2, 3]], 0, 1)},
        {"constraints": ([[1, 2]], [1, 2], [3, 4])},
        {"constraints": optimize.NonlinearConstraint(sum, 0, 1)},
    ],
)
def test_what_scipy_refuses_is_refused(arguments):
    for function, error in (optimize.milp, ValueError), (milp, InputError):
        with pytest.raises(error):
            function(**{"c": [1, 2], **arguments})
