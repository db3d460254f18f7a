import json
import random
import warnings
from fractions import Fraction

import oracles
import pytest
from checks import assert_reduces, product

import bdcore
from bdcore._errors import OutOfBudget
from bdcore._native.core import Budget
from bdcore.cli._main import main
from bdcore.decomposition._form import Form
from bdcore.depth import _keeper, _pipeline, _schedule
from bdcore.depth._options import METHODS
from bdcore.linalg import DENSE_BITS, prime_fields
from bdcore.linalg._matrix import as_matrix
from bdcore.model._reduced_program import SAFE_ENTRY
from bdcore.study import tree_fold


def stages(entries, own=(1,)):
    """Return rows with these entries in one shared column, and other columns to themselves."""
    m = len(entries)
    return [
        [a] + [value * (i == j) for j in range(m) for value in own] for i, a in enumerate(entries)
    ]


def new_rows(rows, given):
    old = as_matrix(given)._primitive().tolist()
    pairs = zip(rows.tolist(), rows._primitive().tolist(), strict=True)
    return [row for row, primitive in pairs if primitive not in old]


@pytest.mark.parametrize("method", ["heuristic", "search", "approx"])
@pytest.mark.parametrize("limit", [1, 5, 1000])
def test_new_rows_keep_the_limit_and_bounds_their_meaning(method, limit):
    for seed in range(6):
        rng = random.Random(seed)
        rows = stages([rng.choice([1, 1, 2, 97, 10**6 + 3]) for _ in range(6)], (1, seed + 1))
        if seed % 3 == 2:
            rows = tree_fold("1x3,2", columns=4, hide="dense", seed=seed).tolist()
        limited = bdcore.reduce(rows, method=method, max_entry=limit)
        assert_reduces(rows, limited, "Q")
        assert all(max(map(abs, row)) <= limit for row in new_rows(limited.matrix, rows))
        assert limited.lower_bound <= bdcore.branch_depth(rows).depth <= limited.depth
        assert method != "heuristic" or limited.depth <= limited.input_tree_depth


def test_the_limit_is_searched_under_and_what_it_costs_is_told():
    rows = stages([1] * 8 + [10**9 + k for k in (7, 9, 21, 33, 87, 93, 97, 103)])
    free, limited = (bdcore.reduce(rows, max_entry=limit) for limit in (None, 1))
    assert free.depth < limited.depth < limited.input_tree_depth == 16
    assert (limited.unlimited_depth, free.unlimited_depth) == (free.depth, None)
    assert "longer entries should be shallower" in limited._lines()["entry limit"]
    assert not limited.exact
    assert bdcore.reduce(rows, max_entry=1, max_depth=free.depth).exceeds is None
    assert bdcore.reduce(rows, max_entry=float("inf")) == free


def test_a_side_is_not_made_decimal_at_the_cost_of_the_limit():
    rows = [[2, 2, 1, 4, 0, 0], [2, 2, -2, -2, 0, 0], [2, 2, 0, 0, 1, 1]]
    reduced = bdcore.reduce(bdcore.Program(rows, [1, 0, 0], integer=False), max_entry=2)
    assert all(max(map(abs, row)) <= 2 for row in new_rows(reduced.matrix, rows))


@pytest.mark.parametrize(
    "option", [{"max_entry": 0}, {"max_entry": 2.5}, {"max_entry": 9, "field": 5}]
)
def test_a_bad_limit_is_refused(option):
    with pytest.raises(bdcore.InputError, match="max_entry"):
        bdcore.reduce([[1]], **option)


def long_decimals():
    entries = [Fraction(10**10 + k, 10**10) for k in (19, 33, 61, 69, 97, 103, 121, 141)]
    return bdcore.Program(
        stages(entries, (1, Fraction(123456789013, 10**12))), [1] * 8, integer=False
    )


def command(capsys, *arguments):
    assert main(["reduce", *map(str, arguments), "--json"]) == 0
    captured = capsys.readouterr()
    return json.loads(captured.out), captured.err


def test_only_a_model_from_the_heuristics_has_a_default_limit(tmp_path, capsys):
    source, out = tmp_path / "in.mps", tmp_path / "out.mps"
    bdcore.write(source, long_decimals())
    record, err = command(capsys, source, "-o", out, "--transform", tmp_path / "B.mtx")
    assert (record["max_entry"], err) == (SAFE_ENTRY, "")
    assert record["unlimited_depth"] < record["depth"]
    written, given = bdcore.read(out).matrix.tolist(), long_decimals().matrix.tolist()
    assert sorted(written) == sorted(given)
    assert oracles.rref(
        product(bdcore.read(tmp_path / "B.mtx").tolist(), given, "Q")
    ) == oracles.rref(written)
    for flags in ("--max-entry", "inf"), ("--method", "search"), ("--max-depth", 9):
        record, err = command(capsys, source, "-o", out, *flags)
        assert record["max_entry"] is None
        assert "--max-entry" in err
    record, err = command(capsys, source, "-o", tmp_path / "out.mtx")
    assert (record["max_entry"], err) == (None, "")
    assert command(capsys, source, "-o", out, "--max-entry", "1e3")[0]["max_entry"] == 1000


def test_writing_what_doubles_cannot_hold_warns(tmp_path):
    sides = [10**16, Fraction(1, 10**3)]
    by_side = bdcore.Program([[1, 1, 1, 1], [1, 1, 2, 2]], sides, integer=False)
    for model, part in (long_decimals(), "an entry"), (by_side, "a side"):
        with pytest.warns(bdcore.InputWarning, match=f"{part} that a double.*max_entry"):
            bdcore.write(tmp_path / "out.lp", bdcore.reduce(model).program)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        bdcore.write(tmp_path / "out.lp", bdcore.reduce(long_decimals(), max_entry=100).program)


def out_of_time(*_, **__):
    raise OutOfBudget("time")


@pytest.mark.parametrize("method", ["heuristic", "search"])
def test_a_build_that_cannot_finish_leaves_the_given_rows(method, monkeypatch):
    monkeypatch.setattr(_keeper, "arrange", out_of_time)
    rows = stages([1] * 8)
    reduced = bdcore.reduce(rows, method=method)
    assert (sorted(reduced.matrix.tolist()), reduced.stopped_by) == (sorted(rows), "time")


def test_the_form_of_a_checkpoint_outlives_a_verification_that_cannot_finish(monkeypatch):
    monkeypatch.setattr(_schedule, "CHECKPOINT_ENTRIES", 0)
    monkeypatch.setattr(_schedule, "TRIFLE", 0)
    check, verified = _pipeline.check_rows, []

    def only_once(matrix, claim, budget, **known):
        if verified:
            out_of_time()
        verified.append(claim.rows)
        check(matrix, claim, budget, **known)

    monkeypatch.setattr(_pipeline, "check_rows", only_once)
    monkeypatch.setattr(_keeper, "tidied", lambda form, *_: Form.of(form.rows, form.parents))
    rows = stages(range(2, 14), (2, 3))
    reduced = bdcore.reduce(rows, method="heuristic")
    assert (reduced.matrix, reduced.stopped_by) == (verified[0], "time")
    assert reduced.depth < reduced.input_tree_depth
    assert bdcore.verify(rows, reduced.certificate)


@pytest.mark.parametrize("method", METHODS)
def test_rows_that_their_sides_take_past_the_limit_give_way(method):
    rows = [[1, 1, 1, 1], [1, 1, -2, -2], [2, 2, -1, -1]]
    model = bdcore.Program(rows, [1, 0, 1])
    result = bdcore.reduce(model, max_entry=2, method=method)
    assert (result.depth, result.lower_bound, result.largest_entry) == (2, 1, 2)
    assert bdcore.verify(model, result.certificate)


@pytest.mark.parametrize("method", ["auto", "search"])
def test_an_unlucky_prime_is_not_blamed_on_the_limit(method):
    unlucky = next(prime_fields(DENSE_BITS)).order
    result = bdcore.reduce([[1, 1, 1], [1, 2, 2 + unlucky]], max_entry=1, method=method)
    assert (result.depth, result.exact, result.unlimited_depth) == (2, True, None)


def test_a_build_that_runs_out_of_time_is_not_blamed_on_the_limit(monkeypatch):
    def hurried(rows, field, hierarchy, budget, *rest):
        return arrange(rows, field, hierarchy, Budget(0), *rest)

    arrange = _keeper.arrange
    monkeypatch.setattr(_keeper, "arrange", hurried)
    result = bdcore.reduce(stages([1, 1, 1, 1], own=(1, 1)), max_entry=10**7, method="search")
    assert (result.stopped_by, result.unlimited_depth) == ("time", None)


@pytest.mark.parametrize("seed", [2, 6])
def test_a_few_rows_above_the_limit_cost_a_few_levels(seed):
    """The way to the shallow form of nearly square equations leads through far longer entries."""
    rng, m = random.Random(seed), 16
    rows = [[rng.choice([-1, 0, 0, 1]) for _ in range(m + 2)] + [0] * 6 * m for _ in range(m)]
    rows += [[0] * (m + 2) + [int(j // 6 == i) for j in range(6 * m)] for i in range(m)]
    free = bdcore.reduce(rows, method="heuristic")
    limit = free.largest_entry // 2
    limited = bdcore.reduce(rows, method="heuristic", max_entry=limit)
    assert_reduces(rows, limited, "Q")
    assert all(max(map(abs, row)) <= limit for row in new_rows(limited.matrix, rows))
    assert limited.depth <= free.depth + 3
