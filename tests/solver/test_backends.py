"""What HiGHS and SCIP are given and refused, what of their answers is shown, and their turns."""

import itertools
import random
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from programs import best_value, is_feasible, small_program

from bdcore import Interrupted, Program, UnsupportedError, _progress, solve
from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore.solver._check import violation
from bdcore.solver.backends._attempt import Attempt
from bdcore.solver.backends._backend import Reply
from bdcore.solver.backends._highs import HIGHS
from bdcore.solver.backends._scip import SCIP

TINY = Fraction(1, 10**30)


@pytest.fixture(params=[HIGHS, SCIP], ids=lambda backend: backend.name)
def backend(request):
    if request.param is SCIP:
        pytest.importorskip("pyscipopt")
    return request.param


def answer(backend, program):
    """The back end's own answer, with no exact method beside it."""
    with Attempt(backend, program, Budget(60)) as attempt:
        attempt.advance()
    return attempt.solution()


def market_split(seed, rows, **options):
    """Equations with costly slacks: points come at once, and a proof takes long."""
    rng, n = random.Random(seed), 10 * (rows - 1)
    A = [[rng.randrange(100) for _ in range(n)] for _ in range(rows)]
    b, slacks = [sum(row) // 2 for row in A], np.eye(rows, dtype=int).tolist()
    A = [row + unit for row, unit in zip(A, slacks, strict=True)]
    return Program(A, b, upper=[1] * n + [None] * rows, cost=[0] * n + [1] * rows, **options)


def continuous(A, b, **options):
    return Program(A, b, integer=False, **options)


def rising(upper):
    options = {"cost": [0, 2], "quadratic": [-3, 0], "maximize": True}
    return continuous([[-1, 1]], [(2, None)], upper=[30, upper], **options)


CURED = {
    "a far bound beside a square": (rising(10**9), 2 * 10**9),
    "a flat direction beside a square": (
        continuous([[1, 1]], [(None, 50)], lower=-7, upper=7, cost=[6, 0], quadratic=[1, 0]),
        -9,
    ),
    "a tiny entry": (continuous([[1e-10, 1]], [(None, 2)], cost=[-1, 0]), -2 * 10**10),
    "a tiny row": (Program([[2 * TINY, 3 * TINY]], [(7 * TINY, None)], cost=[3, 4]), 10),
    "a huge row": (Program([[2 * 10**400, 3 * 10**400]], [7 * 10**400], cost=[3, 4]), 10),
    "a tiny square": (continuous([[1, 1]], [4], quadratic=[TINY, 3 * TINY]), 12 * TINY),
    "tiny bounds": (continuous([[1, -2]], [0], upper=TINY, cost=[0, -1 / TINY]), Fraction(-1, 2)),
    "bounds of 1e30": (continuous([[1, -1]], [0], upper=1e30, cost=[-1, 0]), -(10**30)),
    "idle bounds of 1e30": (Program([[1, 1]], [5], upper=1e30, cost=[-1, 0]), -5),
    "values past 2^53": (
        Program([[1, -1]], [1], lower=[2**53 + 1, 2**53], upper=[2**53 + 1, 2**53], cost=[1, 0]),
        2**53 + 1,
    ),
    "a huge constant": (Program([[1, 1]], [3], cost=[1, 2], constant=10**400), 10**400 + 3),
    "a huge mixed constant": (
        continuous([[1, 1]], [3], cost=[1, 2], constant=10**400),
        10**400 + 3,
    ),
    "a side just short": (Program([[1, 1]], [(None, 3 - TINY)], cost=[-1, 0]), -2),
    "noise on a bounded variable": (continuous([[1, 1e-19]], [1], upper=5, cost=[1, 1]), 1),
    "decimals": (
        Program([[0.1, 0.2]], [(0.3, None)], cost=[0.7, 1.5], upper=[1, 5]),
        Fraction(11, 5),
    ),
}


@pytest.mark.parametrize(("program", "optimum"), CURED.values(), ids=CURED)
def test_numbers_that_scaling_or_shifting_cures(backend, program, optimum):
    solution = answer(backend, program)
    assert (solution.status, solution.proof) == ("optimal", "floating-point"), solution.reason
    error = 0 if all(program.integer) else abs(optimum) * Fraction(1, 10**6)
    assert abs(Fraction(solution.objective) - optimum) <= error


def test_a_ray_beside_a_square_is_unbounded(backend):
    assert answer(backend, rising(None)).status == "unbounded"


FREE = {"lower": None, "cost": [2000003, 1999993]}
REFUSED = {
    "entry 1 of x1 in row r0": Program([[10**20, 1]], [(10**20, None)], cost=1),
    "entry 9007199254740993 of x0": Program([[2**53 + 1, 2**53]], [(1, None)], upper=1, cost=1),
    "cost 1e-30 of x1": Program([[1, 1]], [1], cost=[1, TINY]),
    "cost 9007199254740993 of x0": Program([[1, 1]], [1], cost=[2**53 + 1, 2**53]),
    "coefficient 1e-30 of x1 squared": continuous([[1, 1]], [1], cost=[1, 0], quadratic=[0, TINY]),
    "side 9007199254740993 of row r0": Program([[1, 2]], [2**53 + 1], cost=1),
    "entry 2000003 of x0": Program([[2000003, 1999993]], [(1, None)], **FREE),
    "entry -1 of x1": Program([[2**31, -1]], [0], upper=[3, None], cost=[1, 0]),
}


@pytest.mark.parametrize(("number", "program"), REFUSED.items(), ids=REFUSED)
def test_other_numbers_are_refused_by_name(backend, number, program):
    with pytest.raises(UnsupportedError, match=f"{backend.title} cannot take .*the {number}"):
        Attempt(backend, program, Budget())


@pytest.mark.parametrize("integer", [True, False])
def test_a_far_bound_that_matters_is_never_infinite(backend, integer):
    program = Program([[2, -1]], [0], upper=10**20 - 3, cost=[0, -1], integer=integer)
    with Attempt(backend, program, Budget()) as attempt:
        attempt.advance()
    assert "the bound 99999999999999999997 of x0" in attempt.refusal
    assert (attempt.solution().proof, attempt.solution().bound) == (None, None)


@pytest.mark.parametrize("unit", [Fraction(1, 10**6), Fraction(1, 10**9)])
def test_small_costs_and_small_differences_decide(backend, unit):
    for seed in range(3):
        rng = random.Random(seed)
        weights = [rng.randint(10, 60) for _ in range(10)]
        gains = [w + rng.randint(0, 3) for w in weights]
        room = sum(weights) // 2
        fitting = (x for x in itertools.product((0, 1), repeat=10) if np.dot(x, weights) <= room)
        best = int(max(np.dot(x, gains) for x in fitting))
        costs = [g * unit / 60 for g in gains]
        program = Program([weights], [(None, room)], upper=1, cost=costs, maximize=True)
        assert answer(backend, program).objective == best * unit / 60


def test_an_ordinary_model_is_passed_as_it_is():
    seen = []
    program = Program(
        [[0.1, 1e6, 0], [3, 0, -2.5]],
        [(None, 7.25), (1e-14, 40)],
        upper=[1e12, 1, None],
        cost=[1e-5, 300, 1],
        integer=[False, True, False],
    )
    answer(replace(HIGHS, run=lambda model, *rest: seen.append(model) or Reply("stopped")), program)
    assert seen[0].data.tolist() == [0.1, 1e6, 3, -2.5]
    assert (seen[0].cost.tolist(), seen[0].upper.tolist()) == ([1e-5, 300, 1], [1e12, 1, np.inf])
    assert (seen[0].row_lower.tolist(), seen[0].row_upper.tolist()) == (
        [-np.inf, 1e-14],
        [7.25, 40],
    )


def test_public_models_are_taken(public_file):
    from bdcore import read

    for name in "bell5", "timtab1", "glass4", "ej", "flugpl":
        with Attempt(HIGHS, read(public_file(name)), Budget()) as attempt:
            assert not attempt._restated.moved


@pytest.mark.parametrize(
    ("reply", "offered", "status", "bound"),
    [
        (Reply("optimal", np.array([3.0, 0.0]), 3), None, "optimal", 3),
        (Reply("optimal", np.array([2.0, 1.0]), 3.5), None, "feasible", 3.5),
        (Reply("optimal", np.array([2.0, 1.0]), 4), (3, 0), "feasible", None),
        (Reply("optimal", np.array([2.0, 0.0]), 2), None, "unknown", 2),
        (Reply("infeasible"), (3, 0), "unknown", None),
        (Reply("unbounded"), None, "unknown", None),
        (Reply("stopped", np.array([3.0, 0.0]), 5), None, "feasible", None),
    ],
)
def test_what_a_point_contradicts_is_not_shown(reply, offered, status, bound):
    program = Program([[1, 1]], [3], cost=[1, 2])
    replies = iter([reply, replace(reply, status="optimal")] if reply.status == "unbounded" else [])
    with Attempt(replace(HIGHS, run=lambda *_: next(replies, reply)), program, Budget()) as attempt:
        if offered:
            attempt.offer(offered)
        attempt.advance()
    assert (attempt.solution().status, attempt.solution().bound) == (status, bound)


def test_tangents_alone_solve_mixed_squares():
    def linear_only(model, *rest):
        return Reply("failed") if model.quadratic.any() else HIGHS.run(model, *rest)

    for seed in range(8):
        program = small_program(seed, kinds="q")
        solution = answer(replace(HIGHS, run=linear_only, integer_squares=True), program)
        assert solution.proof and solution.objective == best_value(program)


def test_the_check_of_a_point_matches_plain_fractions():
    for seed in range(60):
        program, rng = small_program(seed, kinds="l"), random.Random(seed)
        loose = program._replace(integer=(False,) * program.shape[1])
        for _ in range(5):
            x = list(map(rng.randint, program.lower, program.upper))
            assert (violation(program, x) is None) == is_feasible(program, x)
            x[0] += rng.choice([0, 0.5])
            assert (violation(loose, [v + 1e-9 for v in x]) is None) == is_feasible(
                program, list(map(Fraction, x))
            )


def test_turns_lose_nothing_and_repeat(backend):
    program = market_split(0, 2)

    def history():
        with Attempt(backend, program, Budget()) as attempt:
            while not attempt.ended:
                yield attempt.advance(10**7), attempt.solution()

    first = list(history())
    assert len(first) > 2 and first == list(history())
    assert first[-1][1] == answer(backend, program)


def test_a_paused_solver_rests_takes_a_point_and_stops_from_any_thread(backend):
    program, budget = market_split(0, 5), Budget()
    rng = random.Random(0)
    planted = [rng.randint(0, 1) for _ in range(40)] + [0] * 5
    sides = tuple(int(np.dot(row, planted)) for row in program.matrix.tolist())
    program = program._replace(row_lower=sides, row_upper=sides)
    with Attempt(backend, program, budget.child()) as attempt:
        spent = attempt.advance(2 * 10**7)
        time.sleep(0.05)
        assert attempt.spent == spent and not attempt.ended
        attempt.offer(planted)
        attempt.advance(10**10)
    assert (attempt.solution().status, attempt.solution().objective) == ("optimal", 0)

    with Attempt(backend, market_split(0, 5), budget) as attempt, pytest.raises(OutOfBudget):
        threading.Timer(0.1, budget.cancel).start()
        attempt.advance()
        budget.check()
    assert attempt.ended and attempt.solution().proof is None


@pytest.mark.parametrize("integer", [False, True])
def test_ctrl_c_stops_a_quadratic_solve(backend, integer):
    rng = np.random.default_rng(0)
    A = rng.integers(0, 100, (20, 700))
    program = market_split(0, 6, quadratic=[1] * 50 + [0] * 6)
    if not integer:
        program = continuous(A, A.sum(axis=1), lower=-50, cost=A[0], quadratic=1 + A[1])
    timers = []

    def interrupt(phase, figures):
        if phase == backend.title and not timers:
            main = threading.main_thread().ident
            timers.append(threading.Timer(0.05, signal.pthread_kill, (main, signal.SIGINT)))
            timers[0].start()

    token = _progress.listener.set(interrupt)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(Interrupted) as stop:
            solve(program, engine=backend.name)
    finally:
        _progress.listener.reset(token)
        signal.signal(signal.SIGINT, handler)
    assert stop.value.result.proof is None
    assert not any(thread.name == "bdcore back end" for thread in threading.enumerate())


def assert_solves(backend, k):
    """Linear, square, mixed square and continuous square programs in turn."""
    side, kind = 3 + k % 7 * 2, k % 4
    integer = [[True, True], [True, True], [True, False], [False, False]][kind]
    squares = [[0, 0], [1, 1], [1, backend.integer_squares], [1, 1]][kind]
    program = Program([[1, 1]], [side], upper=20, cost=1, quadratic=squares, integer=integer)
    halves = side**2 / 2 + (kind < 3) / 2
    solution = answer(backend, program)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(side + halves * squares[1], rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("threads", [1, 6])
def test_a_thousand_solves_in_one_process(backend, threads):
    with ThreadPoolExecutor(threads) as pool:
        assert len(list(pool.map(lambda k: assert_solves(backend, k), range(1000)))) == 1000


def test_scip_takes_squares_from_more_than_64_threads():
    pytest.importorskip("pyscipopt")
    for k in range(70):
        assert_solves(SCIP, 4 * k + 2)


@pytest.mark.slow
def test_time_limits_from_a_millisecond_up(backend):
    programs = [market_split(1, 5), market_split(2, 5, quadratic=[1] * 40 + [0] * 5)]
    found = 0
    for k, limit in enumerate(np.geomspace(0.001, 0.35, 500).tolist()):
        solution = solve(programs[k % 2], engine=backend.name, time_limit=limit)
        assert solution.proof is None and "time ran out" in solution.reason
        if solution.x is not None:
            found += 1
            assert is_feasible(programs[k % 2], solution.x)
            assert solution.bound is None or solution.bound <= solution.objective
    assert found


def test_a_speck_past_a_bound_is_not_shown():
    program = Program([[1, 1]], [(1, None)], upper=1, cost=[2, 1], integer=False)
    with Attempt(HIGHS, program, Budget()) as attempt:
        assert attempt._translated(np.array([-9e-15, 1 + 2e-14])) == (0, 1)
