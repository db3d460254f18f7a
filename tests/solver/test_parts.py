"""The dynamic programs and the Graver bound, against naive ones, on forests given outright."""

import itertools
import random

import numpy as np
import pytest

from bdcore._native.core import Budget
from bdcore.linalg._arrays import filled, product, vector
from bdcore.linalg._matrix import Matrix
from bdcore.solver.native._graver import graver_bound
from bdcore.solver.native._instance import Forest, Instance
from bdcore.solver.native._integer_point import lattice_point
from bdcore.solver.native._objective import Objective
from bdcore.solver.native._run import Run
from bdcore.solver.native._search import Search


def random_forest(rng, rows, columns, size=2):
    parents = [rng.randint(max(-1, i - 3), i - 1) for i in range(rows)]
    dense = np.zeros((rows, columns), np.int64)
    for j in range(columns):
        i = rng.randrange(rows)
        while i >= 0:
            dense[i, j], i = rng.randint(-size, size), parents[i]
    return Forest.ordered(Matrix._from_dense(dense), np.array(parents))[0]


def solved_row_by_row(instance, objective):
    """The optimum by one table over all rows, which knows nothing of the forest."""
    states = {(0,) * len(instance.rhs): 0}
    for j, column in enumerate(instance.forest.transposed.tolist()):
        after = {}
        for sums, cost in states.items():
            for x in range(instance.lower[j], instance.upper[j] + 1):
                key = tuple(s + a * x for s, a in zip(sums, column, strict=True))
                value = cost + objective.term(j, x)
                after[key] = min(value, after.get(key, value))
        states = after
    return states.get(tuple(instance.rhs))


def random_search(rng, rows, n, widths):
    forest = random_forest(rng, rows, n)
    lower = vector(rng.randint(-2, 0) for _ in range(n))
    upper = lower + vector(widths)
    rhs = product(forest.matrix, vector(map(rng.randint, lower, upper)))
    rhs[0] += rng.random() < 0.2
    squares = vector(rng.randint(0, 2) * (width < 9) for width in widths)
    objective = Objective(vector(rng.randint(-9, 9) for _ in range(n)), squares, {})
    instance = Instance(forest, rhs, lower, upper)
    return instance, objective, Search(Run(objective, Budget()), instance, objective, lower)


def value_found(instance, objective, outcome):
    if outcome.point is None:
        return None
    assert not instance.residual(outcome.point).any()
    assert (instance.lower <= outcome.point).all() and (outcome.point <= instance.upper).all()
    return objective.value(outcome.point)


def test_both_dynamic_programs_match_a_flat_one():
    for seed in range(120):
        rng = random.Random(seed)
        widths = [rng.randint(0, 2) for _ in range(rng.randint(2, 7))] + [rng.choice([3, 70])]
        instance, objective, search = random_search(rng, rng.randint(1, 5), len(widths), widths)
        expected = solved_row_by_row(instance, objective)
        for search.small_sums in True, False:
            outcome = search.solve()
            assert outcome.finished and value_found(instance, objective, outcome) == expected
            if expected is not None:
                assert outcome.bound == expected
                assert search.solve(expected).point is None


@pytest.mark.parametrize("count", [10, pytest.param(600, marks=pytest.mark.slow)])
def test_prices_and_meeting_keep_the_optimum_and_early_stops_keep_the_bound(count):
    stopped = 0
    for seed in range(count):
        rng = random.Random(seed)
        widths = [rng.randint(1, 3) for _ in range(34)]
        instance, objective, search = random_search(rng, rng.randint(2, 7), 34, widths)
        best = value_found(instance, objective, search.solve())
        for early in search.solve(work=0), search.solve(beam=2, work=10**6):
            stopped += not early.finished
            found = value_found(instance, objective, early)
            assert found is None or early.bound <= best <= found
            assert best is None or early.bound <= best
            assert not early.finished or found == best
        search.small_sums = False
        plain = search.solve(work=4_000_000)
        assert not plain.finished or value_found(instance, objective, plain) == best
    assert stopped


def graver_basis_within(forest, radius):
    n = forest.matrix.shape[1]
    points = np.array(list(itertools.product(range(-radius, radius + 1), repeat=n)))
    kernel = points[~(points @ forest.matrix.toarray().T).any(axis=1) & points.any(axis=1)]
    basis = np.zeros((0, n), np.int64)
    for h in kernel[np.argsort(abs(kernel).sum(axis=1))]:
        if not ((basis * h >= 0) & (abs(basis) <= abs(h))).all(axis=1).any():
            basis = np.vstack([basis, h])
    return basis


@pytest.mark.parametrize("by_minors", [True, False])
def test_no_graver_step_passes_the_bound(by_minors, monkeypatch):
    if not by_minors:
        monkeypatch.setattr("bdcore.solver.native._graver.MOST_DENSE", 0)
    tight = 0
    for seed in range(10):
        rng = random.Random(seed)
        forest = random_forest(rng, rng.randint(1, 3), 4, size=3)
        bound = graver_bound(forest, np.ones(4, bool), Budget())
        for step in graver_basis_within(forest, 6):
            assert (abs(step) <= bound.entry).all()
            assert abs(step).sum() <= bound.norm[step != 0].min()
            tight += (abs(step) == bound.entry).any()
    assert tight


def test_lattice_points_solve_the_rows_and_parity_refutes():
    for seed in range(60):
        rng = random.Random(seed)
        forest = random_forest(rng, rng.randint(1, 8), 12, size=9)
        rhs = product(forest.matrix, vector(rng.randint(-99, 99) for _ in range(12)))
        instance = Instance(forest, rhs, filled(12, 0), filled(12, 1))
        assert not instance.residual(lattice_point(instance, instance.lower, Budget())).any()
        doubled = Forest(forest.matrix._with_data(2 * forest.matrix._data), forest.row_parent)
        odd = 2 * rhs
        odd[rng.randrange(len(odd))] += 1
        refuted = Instance(doubled, odd, instance.lower, instance.upper)
        assert lattice_point(refuted, instance.lower, Budget()) is None
