"""`solve` and the command, as users meet them."""

import json
import pickle
import random
import signal
import sys
from fractions import Fraction

import pytest
from programs import assert_optimum, best_value, is_feasible, small_program, value_of

import bdcore
from bdcore import InputError, Interrupted, Program, UnsupportedError, _progress, solve, study
from bdcore.cli._main import main

KNAPSACK = Program([[3, 5, 7]], [23], upper=4, cost=[4, 6, 9], names=["a", "b", "c"])


def planted(shape, columns=5, upper=5, hide="none", seed=0):
    matrix = study.tree_fold(shape, columns=columns, hide=hide, seed=seed)
    return study.program(matrix, upper=upper, seed=seed)


@pytest.fixture(params=["highs", "scip"])
def backend(request):
    if request.param == "scip":
        pytest.importorskip("pyscipopt")
    return request.param


@pytest.fixture
def listen():
    yield _progress.listener.set
    _progress.listener.set(None)


def test_a_solution_prints_and_pickles():
    solution = solve(KNAPSACK)
    assert repr(solution) == "Solution(optimal, objective=28, engine='native', proof='exact')"
    assert solution.as_dict() == {"a": 1, "b": 4, "c": 0}
    assert pickle.loads(pickle.dumps(solution)) == solution == solve(KNAPSACK)


@pytest.mark.parametrize(
    ("shape", "upper"), [("2x12,2", 5), ("4x5,2", 2), ("1x3,1x4,2", 5), ("2x4,2", 1000)]
)
def test_planted_programs_agree_with_highs_however_the_rows_are_mixed(shape, upper):
    expected = solve(planted(shape, upper=upper), engine="highs").objective
    for hide in "none", "dense":
        program = planted(shape, upper=upper, hide=hide)
        assert_optimum(program, solve(program), expected)


@pytest.mark.parametrize("count", [2, pytest.param(150, marks=pytest.mark.slow)])
def test_wide_convex_blocks_agree_with_a_search_of_the_whole_box(count, monkeypatch):
    for seed in range(count):
        rng = random.Random(seed)
        program = planted(rng.choice(["1x12,1", "2x10,1", "1x3,1x4,1"]), 3, 300, seed=seed)
        targets = [rng.randint(-300, 600) for _ in program.cost]
        terms = [lambda x, t=t: (x - t) ** 2 for t in targets]
        if seed % 2:
            program = program._replace(convex=tuple(rng.choice([f, f, None]) for f in terms))
        else:
            program = program._replace(
                quadratic=(1,) * len(terms), cost=tuple(-2 * t for t in targets)
            )
        with monkeypatch.context() as patch:
            patch.setattr("bdcore.solver.native._prices.is_narrow", lambda *_: True)
            expected = solve(program, method="prices").objective
        assert_optimum(program, solve(program, method="prices"), expected)


@pytest.mark.parametrize("upper", [10**18, pytest.param(10**40, marks=pytest.mark.slow)])
def test_huge_bounds_give_one_optimum_in_every_form(upper):
    program, rng = planted("1x12,1", 3, upper), random.Random(1)
    targets = [rng.randint(0, upper) for _ in program.cost]
    squares = program._replace(
        cost=tuple(-2 * t for t in targets),
        quadratic=(1,) * 36,
        constant=sum(t * t for t in targets),
    )
    called = program._replace(
        cost=(0,) * 36, convex=tuple(lambda x, t=t: (x - t) ** 2 for t in targets)
    )
    solution = solve(squares)
    assert_optimum(called, solve(called), solution.objective)
    assert is_feasible(program, solve(program, method="prices").x)


@pytest.mark.slow
def test_augmentation_alone_agrees_at_huge_bounds():
    program = planted("1x12,1", 3, 10**18)
    for variant in program, program._replace(quadratic=(1,) * 36):
        assert_optimum(variant, solve(variant, method="augment"), solve(variant).objective)


@pytest.mark.parametrize("method", ["prices", "augment"])
def test_free_variables_and_callables(method):
    far = 10**12
    terms = [lambda x: abs(x - far), lambda x: 2 * abs(x + 5), lambda x: x**4 + 1]
    program = Program([[1, 1, -2]], [far + 2], lower=None, convex=terms)
    assert_optimum(program, solve(program, method=method), 7)
    strip = Program([[3, -3, 1]], [1], lower=[None, None, -1], upper=[None, None, 0])
    assert_optimum(strip, solve(strip, method=method), None)
    ray = Program([[1000, -1001]], [1], cost=[-1, 0])
    assert solve(ray, method=method).status == "unbounded"
    barren = Program([[3, -3, 1]], [2], upper=[None, None, 1], cost=[-1, 0, 0])
    assert_optimum(barren, solve(barren, method=method), None)


def test_a_program_with_a_callable_is_never_unbounded():
    for keywords in {"cost": [-1, 0, 0], "convex": [None, None, abs]}, {"convex": lambda x: -x}:
        solution = solve(Program([[1, -1, 0]], [0], **keywords), engine="native")
        assert (solution.status, solution.bound) == ("feasible", None)


def test_knapsack_rows_with_large_entries():
    rng = random.Random(0)
    weights = [[rng.randint(10**8, 10**9) for _ in range(11)] for _ in range(2)]
    sides = [(None, sum(row) // 2) for row in weights]
    program = Program(weights, sides, upper=1, cost=weights[0], maximize=True)
    for method in "prices", "augment":
        assert_optimum(program, solve(program, method=method), best_value(program))


def test_programs_without_rows_or_variables():
    assert solve(Program([], [], upper=4, cost=[-1, 2], constant=1)).objective == -3
    assert solve(Program([[]], [0], constant=5)).objective == 5
    assert solve(Program([[]], [1])).status == "infeasible"
    assert solve(Program([[1]], [(0, 5)], lower=0.2, upper=0.8)).status == "infeasible"


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"quadratic": [0, -1]}, "quadratic term of x1 is not convex"),
        ({"quadratic": [1, 0], "maximize": True}, "x0 is not concave"),
        ({"convex": [None, lambda x: x == 7]}, "function of x1 is not convex: see its values at"),
        ({"convex": [lambda x: "one", None]}, "function of x0 at 0: 'one' is a str"),
    ],
)
def test_a_term_that_is_not_convex_is_an_error(keywords, message):
    for engine in "auto", "highs":
        with pytest.raises(InputError, match=message):
            solve(Program([[1, 1]], [9], upper=9, **keywords), engine=engine)


def test_any_square_of_a_binary_is_allowed():
    program = Program([[1, 1]], [7], lower=3, upper=4, quadratic=[-1, -2])
    assert_optimum(program, solve(program), -41)


def test_refusals(monkeypatch):
    with pytest.raises(UnsupportedError, match=r"does not apply: .*x1 is continuous"):
        solve(Program([[3, 2]], [11], integer=[True, False], quadratic=1), engine="native")
    with pytest.raises(UnsupportedError, match="SOS constraints"):
        solve(Program([[1]], [1], features=["SOS constraints"]))
    with pytest.raises(UnsupportedError, match="1e15"):
        solve(Program([[10**400, 1]], [0]), engine="highs")
    with pytest.raises(InputError, match="belongs to the engine native"):
        solve(KNAPSACK, engine="highs", norm_bound=3)
    monkeypatch.setitem(sys.modules, "pyscipopt", None)
    with pytest.raises(bdcore.MissingExtraError, match=r"bdcore\[scip\]"):
        solve(KNAPSACK, engine="scip")


def test_back_ends_agree_with_enumeration(backend):
    for seed in range(30):
        program = small_program(seed)
        solution, expected = solve(program, engine=backend), best_value(program)
        assert (solution.engine, solution.proof) == (backend, "floating-point")
        assert solution.objective == expected
        assert solution.status == ("infeasible" if expected is None else "optimal")


def test_back_ends_take_mixed_and_unbounded_programs(backend):
    mixed = Program([[2, 3]], [8], upper=[3, None], cost=[1, 3], integer=[True, False])
    assert solve(mixed, engine=backend).x == (3, pytest.approx(2 / 3))
    assert solve(Program([[1, -1]], [0], cost=[-1, 0]), engine=backend).status == "unbounded"
    smooth = Program([[1, 1]], [1], quadratic=1, integer=False)
    assert solve(smooth, engine=backend).objective == pytest.approx(0.5, abs=1e-4)


def test_back_ends_get_the_reduced_rows_of_a_mixed_model(backend):
    solution = solve(planted("1x8,2", hide="dense"), engine=backend)
    assert "reduced rows" in solution.reason
    assert solution.objective == solve(planted("1x8,2")).objective
    assert "original rows" in solve(planted("1x8,2"), engine=backend).reason


def test_a_point_within_a_solvers_tolerance_is_not_accepted(backend):
    program = Program([[1, 1]], [1 + Fraction(1, 10**12)], upper=1)
    solution = solve(program, engine=backend)
    assert solution.x is None and solution.status in ("unknown", "infeasible")


def test_auto_falls_back_and_says_so(monkeypatch):
    program = planted("3x30,2")
    expected = solve(program).objective
    monkeypatch.setattr("bdcore.solver._turns.Solver._head_start", lambda *_: 0)
    monkeypatch.setattr("bdcore.solver._turns.Solver._share", lambda *_: 0)
    monkeypatch.setattr("bdcore.solver._turns.GRACE", -(10**15))
    solution = solve(program)
    assert (solution.engine, solution.objective) == ("highs", expected)
    assert "HiGHS took the original rows" in solution.reason


def test_a_limit_keeps_what_is_known():
    for engine in "auto", "native", "highs":
        solution = solve(planted("2x30,2"), engine=engine, time_limit=0)
        assert (solution.status, solution.proof) == ("unknown", None)
    program = planted("9x20,1")
    solution = solve(program, method="prices", memory_limit=3 << 20)
    assert solution.status in ("unknown", "feasible") and "too many" in solution.reason
    assert solution.bound is not None


@pytest.mark.parametrize("engine", ["native", "highs"])
def test_ctrl_c_keeps_the_best_point(engine, listen):
    program, sent = planted("5x40,2"), []

    def interrupt(phase, figures):
        if {"objective", "gap"} & set(figures) and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    listen(interrupt)
    with pytest.raises(Interrupted) as stop:
        solve(program, engine=engine)
    solution = stop.value.result
    assert is_feasible(program, solution.x)
    assert solution.bound <= solution.objective == value_of(program, solution.x)


def test_the_command_prints_json_and_writes_a_file_that_scip_reads(tmp_path, capsys):
    model, output = str(tmp_path / "model.mps"), str(tmp_path / "x.sol")
    bdcore.write(model, KNAPSACK._replace(constant=Fraction(1, 2)))
    assert main(["solve", model, "--json", "-o", output]) == 0
    record = json.loads(capsys.readouterr().out)
    keys = "status", "objective", "bound", "engine", "proof", "x"
    point = {"a": 1, "b": 4, "c": 0}
    assert [record[k] for k in keys] == ["optimal", "57/2", "57/2", "native", "exact", point]
    scip = pytest.importorskip("pyscipopt").Model()
    scip.hideOutput()
    scip.readProblem(model)
    read = scip.readSolFile(output)
    assert scip.checkSol(read) and scip.getSolObjVal(read) == 28.5


def test_the_command_writes_nothing_without_a_point(tmp_path, capsys):
    model, matrix, output = (tmp_path / name for name in ("model.lp", "a.mtx", "x.sol"))
    bdcore.write(model, Program([[2, 4]], [3]))
    assert main(["solve", str(model), "-o", str(output)]) == 0
    assert "infeasible" in capsys.readouterr().out and not output.exists()
    bdcore.write(matrix, [[1]])
    assert main(["solve", str(matrix)]) == 2
    assert "needs a model" in capsys.readouterr().err
