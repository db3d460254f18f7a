"""The lattice method, against enumeration."""

import itertools
import math
import random
import threading
import time
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import bdcore
from bdcore._native import lattice as native
from bdcore._native.core import unlimited
from bdcore.solver.native.lattice import _basis, _coset, _crew, _frame, _search
from bdcore.solver.native.lattice._cell import Cell
from bdcore.solver.native.lattice._effort import Effort

# Each forces a route that small programs would not take by themselves.
ROUTES = {
    "plain": [],
    "cuts everywhere": [(_search, "PATIENCE", -1.0)],
    "slices only": [(_frame, "MOST_REACH", 0)],
    "no doubles": [(_frame, "LONGEST", 0)],
    "scouts": [(_search, "reduction_work", lambda rows: 10), (_search, "FRESH_START", 0)],
    "short trials": [(_search, "WIDE_REACH", 0), (_search, "WIDE_TRIAL", 1e-3)],
}


@pytest.fixture(autouse=True)
def _without_presolve(monkeypatch):
    monkeypatch.setattr("bdcore.solver.presolve._presolve.RULES", ())


def dot(a, b):
    return sum(x * y for x, y in zip(a, b, strict=True))


def seeded_program(seed):
    """Return rows, sides, bounds and costs, with repeats, zeros and very unlike sizes."""
    rng = random.Random(seed)
    n, m = rng.randint(1, 7), rng.randint(1, 3)
    sizes = rng.choice([[1], [3], [30], [1, 1000], [2, 10**9], [1, 5, 10**30]])

    def number():
        return rng.randint(-3, 3) * rng.choice(sizes) + rng.choice([0, 0, 1, -2])

    rows = [[number() for _ in range(n)] for _ in range(m)]
    if rng.random() < 0.2:
        rows.append([a - 2 * b for a, b in zip(rows[0], rows[-1], strict=True)])
    lower = [rng.choice([0, 0, -2, rng.choice(sizes)]) for _ in range(n)]
    upper = [low + rng.randint(0, int(1500 ** (1 / n)) if n > 1 else 9) for low in lower]
    point = [rng.choice([a, b, rng.randint(a, b)]) for a, b in zip(lower, upper, strict=True)]
    sides = []
    for row in rows:
        side = dot(row, point) + rng.choice([0, 0, 0, 0, 1, number()])
        sides.append((side, side + rng.choice([0, 0, abs(number())])))
    cost = [number() * (seed % 5 > 0) for _ in range(n)]
    return rows, sides, lower, upper, cost


def least_by_enumeration(rows, sides, lower, upper, cost):
    points = itertools.product(*(range(a, b + 1) for a, b in zip(lower, upper, strict=True)))
    values = (
        dot(cost, x)
        for x in points
        if all(a <= dot(row, x) <= b for row, (a, b) in zip(rows, sides, strict=True))
    )
    return min(values, default=None)


def solve(rows, sides, lower, upper, cost, **options):
    program = bdcore.Program(rows, sides, lower=lower, upper=upper, cost=cost)
    return bdcore.solve(program, method="lattice", time_limit=60, **options)


@pytest.mark.parametrize("seeds", [30, pytest.param(700, marks=pytest.mark.slow)])
@pytest.mark.parametrize("route", ROUTES)
def test_agrees_with_enumeration(route, seeds, monkeypatch):
    for change in ROUTES[route]:
        monkeypatch.setattr(*change)
    first = 1000 * list(ROUTES).index(route)
    for seed in range(first, first + seeds):
        program = seeded_program(seed)
        least, solution = least_by_enumeration(*program), solve(*program)
        assert solution.status == ("infeasible" if least is None else "optimal"), seed
        assert solution.objective == least, seed


@pytest.mark.parametrize("seeds", [25, pytest.param(250, marks=pytest.mark.slow)])
def test_infinite_bounds_after_a_change_of_variables(seeds):
    """With x = U·y for a unimodular U and free y, the answer is that of the program in x."""
    for seed in range(seeds):
        rng = random.Random(seed)
        rows, sides, lower, upper, cost = program = seeded_program(10**4 + seed)
        n, least = len(cost), least_by_enumeration(*program)
        change = np.eye(n, dtype=int).astype(object)
        for _ in range(2 * (n - 1)):
            i, j = rng.sample(range(n), 2)
            change[i] += rng.randint(-999, 999) * change[j]
        mixed = np.vstack([np.array(rows, object) @ change, change]).tolist()
        costs = (np.array(cost, object) @ change).tolist()
        solution = solve(mixed, [*sides, *zip(lower, upper, strict=True)], None, None, costs)
        assert solution.status == ("infeasible" if least is None else "optimal"), seed
        assert solution.objective == least, seed


@pytest.mark.parametrize("seed", range(6))
def test_frobenius_numbers(seed):
    """Shortest paths over the residues give the last side that has no solution."""
    rng = random.Random(seed)
    row = [1009, *(rng.randint(2000, 90000) for _ in range(2 + seed))]
    least = np.append(0, np.full(1008, 1 << 60))
    for entry, power in itertools.product(row, range(10)):
        least = np.minimum(least, np.roll(least, entry << power) + (entry << power))
    last = int(least.max()) - 1009
    assert solve([row], [last], 0, None, 0).status == "infeasible"
    assert solve([row], [(last, None)], 0, None, row).objective == last + 1


@pytest.mark.parametrize("digits", [3, 12, 40, 400])
def test_numbers_of_any_size(digits):
    a, b = 10**digits + 1, 7 ** (digits + 1)
    b += math.gcd(a, b) > 1
    x = pow(a, -1, b)
    assert solve([[a, -b]], [1], 0, None, [1, 0]).objective == x
    assert solve([[a, b]], [a * b - a - b], 0, None, 0).status == "infeasible"
    assert solve([[3 * a, -3 * a, 1]], [2 * a], [None, None, 0], [None, None, a], 0).status == (
        "infeasible"
    )


def test_a_wide_region_has_a_small_point_or_a_ray():
    assert max(solve([[1234, -999, 77, -5]], [3], 0, None, 0).x) <= 256
    assert solve([[1234, -999]], [3], 0, None, [1, -2]).status == "unbounded"
    assert solve([[1234, -998]], [3], 0, None, [1, -2]).status == "infeasible"
    assert solve([[1, 1, 1]], [10**30], 0, None, [3, 2, 4]).objective == 2 * 10**30


def test_refusals_name_the_cause():
    with pytest.raises(bdcore.UnsupportedError, match="is not linear"):
        bdcore.solve(bdcore.Program([[2, 3, 5]], [70], quadratic=1), method="lattice")
    with pytest.raises(bdcore.UnsupportedError, match="300 columns"):
        solve([list(range(700, 1000))], [90001], 0, 1, list(range(300, 0, -1)))
    rng = random.Random(0)
    rows = [[rng.getrandbits(2000) for _ in range(200)] for _ in range(8)]
    with pytest.raises(bdcore.UnsupportedError, match="too many digits"):
        solve(rows, [sum(row) // 2 for row in rows], 0, 1, 0)
    program = bdcore.Program(rows[:2], [sum(row) // 2 for row in rows[:2]], upper=1)
    solution = bdcore.solve(program, method="lattice", time_limit=2)
    assert (solution.status, "pass the time limit" in solution.reason) == ("unknown", True)


def split_cell(seed, m, n, largest, width=1):
    """Return a tightened cell of random equations, and its number of points, met in the middle."""
    rng = np.random.default_rng(seed)
    matrix = rng.integers(0, largest, (m, n))
    sides = matrix @ rng.integers(0, width + 1, n)

    def sums(columns):
        points = np.array(list(itertools.product(range(width + 1), repeat=columns.shape[1])))
        return points @ columns.T

    left = Counter(map(bytes, sums(matrix[:, : n // 2])))
    count = sum(left[bytes(rest)] for rest in sides - sums(matrix[:, n // 2 :]))
    coset = _coset.restricted(_coset.all_points(n), np.vstack([matrix.T, -sides]).astype(object))
    cell = Cell(coset, np.zeros(n, object), np.full(n, width, object))
    list(cell.tighten(Effort(unlimited(), random.Random(0))))
    return cell, count


def all_points(cell, tree, patience, threads=1):
    budget = unlimited(threads)
    crew, points = _crew.Crew(tree, patience, budget), []
    while not crew.ended:
        points += [cell.point(values) for values in crew.shift(20_000, budget)[0]]
    return [tuple(x) for x in points if x is not None]


SHAPES = [(2, 22, 60, 1), (3, 26, 30, 1), (2, 12, 90, 3), (2, 6, 30, 24)]


@pytest.mark.parametrize("seeds", [2, pytest.param(30, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("patience", "threads"), [(math.inf, 1), (-1.0, 1), (3.0, 3)])
def test_a_walk_meets_every_point_once(patience, threads, seeds, monkeypatch):
    monkeypatch.setattr(_crew, "SHORTEST_SHIFT", 2000)
    for seed, shape in itertools.product(range(seeds), SHAPES):
        cell, count = split_cell(seed, *shape)
        points = all_points(cell, _frame.Tree.of(cell.frame), patience, threads)
        assert len(points) == len(set(points)) == count, (seed, shape)


def test_wrong_axes_are_measured_or_refused():
    cell, count = split_cell(0, *SHAPES[0])
    rng, axes = np.random.default_rng(0), cell.frame.axes
    noisy = (axes * (1 + size * rng.normal(size=axes.shape)) for size in (1e-9, 1e-7, 1e-2))
    *trees, refused = (_frame.Tree.of(replace(cell.frame, axes=wrong)) for wrong in noisy)
    assert refused is None
    for tree in (*trees, _frame.Tree.of(replace(cell.frame, axes=1.2 * axes))):
        assert len(all_points(cell, tree, math.inf)) == count


def test_no_multipliers_cut_off_a_solution():
    cell, _ = split_cell(1, *SHAPES[0])
    frame, rng = cell.frame, np.random.default_rng(0)
    crew, narrowed = _crew.Crew(_frame.Tree.of(frame), math.inf, unlimited()), 0
    while not crew.ended:
        for found in crew.shift(10**6, unlimited())[0]:
            values = np.array([*found, 1.0])
            corner = np.rint(np.einsum("l,lj->j", values, frame.vectors))
            guesses = [corner, rng.normal(size=len(corner)), frame.axes[0]]
            for y, scale in itertools.product(guesses, [1 / 3, 1e-320, 1e307, math.nan]):
                low, high = native.cut(frame, y * scale, values, 0)
                assert low <= values[0] <= high
                narrowed += high - low < 2 * frame.reach[0]
    assert narrowed


def test_a_change_that_is_not_unimodular_is_ignored():
    coset = _coset.all_points(2)
    for change in ([[2.0, 0], [0, 1]], [[math.nan, 0], [0, 1]]):
        assert _coset.rebased(coset, np.array(change)) is coset


def test_threads_and_time_limits():
    rng = np.random.default_rng(3)
    matrix = rng.integers(0, 1000, (5, 48))
    sides = (matrix @ rng.integers(0, 2, 48)).tolist()
    assert solve(matrix, sides, 0, 1, 0, threads=2).status == "optimal"
    matrix = rng.integers(0, 1000, (10, 90))
    program = bdcore.Program(matrix, (matrix.sum(axis=1) // 2).tolist(), upper=1)
    assert bdcore.solve(program, method="lattice", time_limit=0.2).status == "unknown"


def test_ctrl_c_between_two_tours_stops_those_of_the_other_threads():
    begun, finished = threading.Event(), []

    def interrupted(work, budget):
        begun.wait()
        raise KeyboardInterrupt

    def long_tours(work, budget):
        begun.set()
        for _ in range(1000):
            budget.check()
            time.sleep(0.001)
        finished.append(True)

    bases = [SimpleNamespace(credit=1, tours=tours) for tours in (interrupted, long_tours)]
    with pytest.raises(KeyboardInterrupt):
        next(_basis.improve(bases, Effort(unlimited(2), random.Random(0))))
    assert not finished
