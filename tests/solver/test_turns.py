"""The race of the native methods, their turns with a back end, and what may be said at the end."""

import heapq
import json
import random
import threading
from fractions import Fraction

import pytest
from programs import assert_optimum, best_value, is_feasible, small_program, value_of

import bdcore
from bdcore import Program, Solution, UnsupportedError, _progress, solve, study
from bdcore.cli._main import main
from bdcore.solver import _race, _turns
from bdcore.solver.backends._attempt import Attempt
from bdcore.solver.native import _dynamic
from bdcore.solver.native._method import MILLISECOND, Method

HALF = Fraction(1, 2)


def knapsacks(rows=4, columns=30, seed=0):
    rng = random.Random(seed)
    weights = [[rng.randint(1, 999) for _ in range(columns)] for _ in range(rows)]
    cost = [sum(column) // rows + rng.randint(0, 200) for column in zip(*weights, strict=True)]
    sides = [(None, sum(row) // 3) for row in weights]
    return Program(weights, sides, upper=1, cost=cost, maximize=True)


@pytest.fixture
def back_end_first(monkeypatch):
    """Give the native engine no turn before or after a back end that it believes."""
    monkeypatch.setattr(_turns, "HEAD_STARTS", (0, 0, 0))
    monkeypatch.setattr(_turns.Solver, "_share", lambda *_: 0)
    monkeypatch.setattr(_turns, "GRACE", -(10**15))


def lying(monkeypatch, lie):
    monkeypatch.setattr(Attempt, "solution", lambda _: lie)
    monkeypatch.setattr(Attempt, "ended", True)
    monkeypatch.setattr(Attempt, "advance", lambda *_: 0)


@pytest.mark.parametrize("threads", [1, 2])
def test_small_programs(threads):
    for seed in range(threads * 1000, threads * 1000 + 60):
        program = small_program(seed)
        assert_optimum(program, solve(program, threads=threads), best_value(program))


def frobenius_number(weights):
    """Return the greatest sum that the weights cannot make, by shortest paths over residues."""
    least, heap = {}, [(0, 0)]
    while heap:
        total, residue = heapq.heappop(heap)
        if residue not in least:
            least[residue] = total
            for weight in weights[1:]:
                heapq.heappush(heap, (total + weight, (total + weight) % weights[0]))
    return max(least.values()) - weights[0]


def test_an_equation_at_and_past_its_frobenius_number():
    weights = [3011, 3023, 9041, 15061]
    side = frobenius_number(weights)
    for engine in "auto", "native":
        assert solve(Program([weights], [side], cost=1), engine=engine).status == "infeasible"
        program = Program([weights], [side + 1], cost=1)
        solution = solve(program, engine=engine)
        assert solution.proof == "exact" and is_feasible(program, solution.x)


@pytest.mark.parametrize("size", [10**6, 10**12, 10**40])
def test_the_first_point_of_a_line_is_far_away(size):
    a, b = size + 1, size + 3
    x = pow(a, -1, b)
    program = Program([[a, -b]], [1], cost=1)
    assert_optimum(program, solve(program), x + (a * x - 1) // b)


def test_a_part_with_huge_numbers_beside_a_wide_one():
    big = 10**21
    rows = [[1, big + 1, -2, 0, 0, 0], [0, 0, 0, 2, 3, 5]]
    bounds = {"lower": [0, 0, -big, 0, 0, 0], "upper": [1, 1, big, None, None, None]}
    program = Program(rows, [1, 30001], cost=[7, 2, 0, 0, 0, 0], **bounds)
    assert_optimum(program, solve(program), 2)


@pytest.mark.parametrize("engine", ["auto", "native"])
@pytest.mark.parametrize("integer", [False, [True, False, True]])
def test_linear_and_mixed_programs_are_unbounded_exactly(engine, integer):
    rows = [[2, -3, 5], [-4, 2, 3]]
    program = Program(rows, [(None, 7), (None, 5)], cost=[-1, -1, 1], integer=integer)
    solution = solve(program, engine=engine)
    assert (solution.status, solution.proof) == ("unbounded", "exact")


def test_a_ray_in_one_part_needs_a_point_in_every_other():
    rows = [[2, -3, 0, 0, 0], [0, 0, 6, 10, 15]]
    for side, status in (29, "infeasible"), (31, "unbounded"):
        solution = solve(Program(rows, [1, side], cost=[-1, 0, 1, 1, 1]))
        assert (solution.status, solution.proof) == (status, "exact")


def test_a_continuous_value_is_a_fraction_and_stays_a_number_in_json(tmp_path, capsys):
    program = Program([[2, 3]], [8], upper=[3, None], cost=[1, 2], integer=[True, False])
    solution = solve(program)
    assert (solution.x, solution.objective) == ((3, Fraction(2, 3)), Fraction(13, 3))
    model, point = tmp_path / "model.lp", tmp_path / "x.sol"
    bdcore.write(model, program)
    assert main(["solve", str(model), "--json", "-o", str(point)]) == 0
    record = json.loads(capsys.readouterr().out)
    assert (record["objective"], record["x"]) == (13 / 3, {"x0": 3, "x1": 2 / 3})
    assert record["exact"] == {"objective": "13/3", "bound": "13/3", "x": {"x0": 3, "x1": "2/3"}}
    assert "x1 0.66666666666666666667 (exact:2/3)" in point.read_text()


@pytest.mark.parametrize("threads", [1, 2])
def test_the_sides_share_points_and_agree(monkeypatch, threads):
    program = knapsacks(5, 40)
    expected = solve(program, engine="native").objective
    monkeypatch.setattr(_turns, "HEAD_STARTS", (0, 0, 0))
    solution = solve(program, threads=threads)
    assert "HiGHS took" in solution.reason and solution.status == "optimal"
    assert solution.objective == expected == value_of(program, solution.x)
    assert threads > 1 or solve(program) == solution


def test_a_quick_exact_proof_follows_a_floating_point_verdict(back_end_first, monkeypatch):
    program = knapsacks(3, 12)
    assert solve(program).proof == "floating-point"
    monkeypatch.setattr(_turns, "GRACE", 1000 * MILLISECOND)
    assert_optimum(program, solve(program), best_value(program))


def test_a_back_end_that_denies_an_exact_bound_is_overruled(back_end_first, monkeypatch):
    program = knapsacks(3, 12)
    monkeypatch.setattr(_turns, "HEAD_STARTS", (MILLISECOND // 2,) * 3)
    lying(monkeypatch, Solution("unbounded", "highs"))
    assert_optimum(program, solve(program), best_value(program))


class Stalls(Method):
    """It offers the origin, and can do no more."""

    title = "nothing"
    refusal = staticmethod(lambda part: None)

    def advance(self, work, budget):
        point = 0 * self.part.lower
        point[self.part.variables :] = self.part.rhs
        self.run.offer(point)
        self.stalled = "it stalled"
        return work


@pytest.mark.parametrize(
    "lie",
    [
        Solution("infeasible", "highs"),
        Solution("unbounded", "highs"),
        Solution("unknown", "highs", bound=-5.0),
        Solution("optimal", "highs", (HALF,) * 12, 10**7, 10**7),
    ],
)
def test_nothing_that_contradicts_an_exact_fact_is_shown(lie, monkeypatch):
    monkeypatch.setattr(_race, "_kind", lambda *_, **__: Stalls)
    lying(monkeypatch, lie)
    program = knapsacks(3, 12)
    solution = solve(program)
    assert (solution.status, solution.engine, solution.objective) == ("feasible", "native", 0)
    assert solution.bound == sum(program.cost)
    assert ("against an exact" in solution.reason) == bool(lie.proof)


def test_a_verdict_on_shaky_numbers_is_not_believed(back_end_first, monkeypatch):
    lying(monkeypatch, Solution("infeasible", "highs"))
    program = Program([[120011, 120017, 360037]], [120011 * 500 + 120017 * 300 + 360037 * 70])
    solution = solve(program)
    assert solution.proof == "exact" and is_feasible(program, solution.x)


def test_what_a_back_end_refuses_is_answered_natively_or_passed_on(back_end_first):
    rows = [[10**30 + 1, 7, 3]]
    program = Program(rows, [(None, 2 * 10**30 + 12)], upper=2, cost=[9, 2, 1], maximize=True)
    assert_optimum(program, solve(program), best_value(program))
    curved = Program(rows, [10**30], lower=-5, quadratic=1, integer=False)
    with pytest.raises(UnsupportedError, match="HiGHS cannot take"):
        solve(curved)


def test_a_promise_that_is_not_kept_loses_its_weight():
    class Boaster(Stalls):
        remaining = staticmethod(lambda: 1)

    entry = _race._Entry("boaster", Boaster(None, None, None))
    for _ in range(10):
        entry.note(MILLISECOND, 1)
        entry.estimate()
    assert entry.remaining > _race.NEAR * entry.spent


def test_progress_shows_the_point_the_bound_and_the_gap():
    lines = []
    token = _progress.listener.set(lambda phase, figures: lines.append(figures))
    try:
        solution = solve(knapsacks())
    finally:
        _progress.listener.reset(token)
    full = [line for line in lines if "gap" in line]
    assert all(int(line["objective"]) <= solution.objective <= int(line["bound"]) for line in full)
    assert full[-1]["gap"] == "0.00%" != full[0]["gap"]


def test_the_dynamic_program_loses_no_work_between_turns(monkeypatch):
    program = study.program(study.tree_fold("4x30,2", columns=6, seed=1), upper=5, seed=1)
    runs, turns, advance = [], [], _dynamic.Prices.advance
    monkeypatch.setattr(_dynamic.Prices, "advance", lambda *a: runs.append(a[0].run) or advance(*a))
    expected, threads = solve(program, method="prices"), threading.active_count()
    work = runs[-1].work

    def short_turn(self, threads):
        turns.append(None)
        return self._entries[0], 1, MILLISECOND // 4

    monkeypatch.setattr(_race.Race, "_next", short_turn)
    assert solve(program, method="prices") == expected
    assert runs[-1].work == work and len(turns) > 3
    assert threading.active_count() == threads


@pytest.mark.parametrize("threads", [1, 2])
def test_a_time_limit_ends_the_dynamic_program_while_it_waits(threads):
    program = study.program(study.tree_fold("12x60,2", columns=6, seed=1), upper=5, seed=1)
    before = threading.active_count()
    solution = solve(program, engine="native", time_limit=0.4, threads=threads)
    assert (solution.proof, solution.reason) == (None, "time ran out")
    assert solution.bound is not None and threading.active_count() == before


def test_blocks_go_to_the_dynamic_program_first():
    program = study.program(study.tree_fold("2x60,2", columns=5, hide="mild", seed=0), upper=5)
    solution = solve(program)
    assert solution.reason == "proved by prices" and solution.depth <= 4


@pytest.mark.parametrize("quadratic", [0, 1])
def test_the_equations_of_a_mixed_part_are_refuted_over_the_integers(quadratic):
    """The first two rows differ by a multiple of 3, whatever the continuous variable is."""
    rows = [[2, 5, 3, 0, 7], [2, 5, 0, 3, 7], [3, 0, 2, 2, 2]]
    keywords = {"lower": None, "integer": [1, 1, 1, 1, 0], "quadratic": quadratic}
    assert_optimum(None, solve(Program(rows, [1, 2, (0, None)], **keywords)), None)
    assert solve(Program(rows, [1, 4, (0, None)], **keywords)).status == "optimal"


@pytest.mark.parametrize(
    ("method", "reason"),
    [("branch", "x0 is not linear"), ("lattice", "x0 is not linear"), ("blocks", "two rows")],
)
def test_a_named_method_says_why_it_does_not_apply(method, reason):
    with pytest.raises(UnsupportedError, match=f"method {method} does not apply: .*{reason}"):
        solve(Program([[3, 5, 7]], [23], upper=4, quadratic=1), method=method)


def test_a_few_free_variables_go_to_the_lattice_early():
    row = [2000003, 1999993]
    solution = solve(Program([row], [(1, None)], lower=None, cost=row))
    assert (solution.objective, solution.reason) == (1, "proved by lattice enumeration")


def test_long_costs_earn_the_exact_methods_more_patience(back_end_first):
    program = knapsacks(3, 12)
    program = program._replace(cost=tuple(c * 10**7 + 1 for c in program.cost))
    assert_optimum(program, solve(program), best_value(program))
