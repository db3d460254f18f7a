import itertools
import json
from fractions import Fraction

import numpy as np
import oracles
import pytest

import bdcore
from bdcore import study
from bdcore.cli._main import main

KINDS = {
    "n-fold": lambda **options: study.nfold(4, **options),
    "tree-fold": lambda **options: study.tree_fold("1x2,1x3,2", columns=4, **options),
    "two-stage": lambda **options: study.two_stage(5, **options),
    "graphic": lambda **options: study.graphic(7, 12, **options),
    "uniform": lambda **options: study.uniform(4, 9, **options),
    "huge entries": lambda **options: study.tree_fold("2x3,2", delta=10**18, **options),
}


@pytest.mark.parametrize("make", KINDS.values(), ids=KINDS)
@pytest.mark.parametrize("hide", ["mild", "dense"])
def test_hiding_keeps_the_row_space_over_every_field(make, hide):
    plain, mixed = make(seed=3), make(seed=3, hide=hide)
    assert sorted(mixed.tolist()) != sorted(plain.tolist())
    for field in ("Q", 2, 3):
        assert oracles.rref(mixed, field) == oracles.rref(plain, field)


@pytest.mark.parametrize("make", KINDS.values(), ids=KINDS)
def test_the_seed_decides(make):
    assert make(seed=1, hide="mild") == make(seed=1, hide="mild") != make(seed=2, hide="mild")


def test_a_seed_gives_the_same_matrix_in_every_version():
    assert study.tree_fold("1x2,1", columns=2, hide="dense", seed=1).tolist() == [
        [1, 1, 1, 2],
        [1, 2, 0, 3],
        [-1, -1, 1, -1],
    ]


def test_rows_link_what_the_shape_says():
    matrix = study.tree_fold("2x2,1x3,2", columns=4, delta=10**9, shuffle=False).toarray()
    spans = [(0, 24)] * 2 + [(0, 12), (12, 24)] + [(j // 2 * 4, j // 2 * 4 + 4) for j in range(12)]
    assert [np.flatnonzero(row).tolist() for row in matrix] == [list(range(*s)) for s in spans]
    assert set(study.tree_fold("2x30,3").toarray().ravel()) == {-2, -1, 0, 1, 2}


def test_an_nfold_matrix_repeats_its_blocks():
    matrix = study.nfold(3, linking_rows=1, rows=2, columns=4, shuffle=False).toarray()
    assert (matrix[:1] == np.tile(matrix[:1, :4], 3)).all()
    assert (matrix[1:] == np.kron(np.eye(3), matrix[1:3, :4])).all()


def test_each_scenario_has_full_rank_in_its_own_columns():
    matrix = study.two_stage(20, first_stage=3, rows=2, columns=2, shuffle=False).toarray()
    assert not (matrix[:, 3:] * (1 - np.kron(np.eye(20), np.ones((2, 2))))).any()
    assert oracles.rank(matrix[:, 3:], 2) == 40


@pytest.mark.parametrize(("vertices", "edges"), [(1, 0), (9, 8), (9, 20), (9, 36)])
def test_a_graph_is_simple_and_connected(vertices, edges):
    columns = study.graphic(vertices, edges).toarray().T
    assert len({tuple(np.flatnonzero(column)) for column in columns}) == edges
    assert all(sorted(column[column != 0]) == [-1, 1] for column in columns)
    assert oracles.rank(columns, 2) == vertices - 1


@pytest.mark.parametrize("field", ["Q", 7])
def test_all_small_sets_of_a_uniform_matrix_are_independent(field):
    matrix = study.uniform(3, 7)
    assert {oracles.rank(matrix, field, c) for c in itertools.combinations(range(7), 3)} == {3}


@pytest.mark.parametrize("upper", [0, 5, 10**30])
def test_a_program_is_built_on_one_point_within_its_bounds(upper):
    point = study.program(np.eye(6, dtype=int), upper=upper).row_lower
    assert all(0 <= x <= upper for x in point) and max(point) >= upper // 10
    rows = [[Fraction(1, 3), 0, 2, 0, 1, -(10**18)], [0] * 6, [10**18] * 6]
    model = study.program(rows, upper=upper)
    sides = tuple(sum(a * x for a, x in zip(row, point, strict=True)) for row in rows)
    assert model.row_lower == model.row_upper == sides


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: study.tree_fold("2x0,3"), "a shape"),
        (lambda: study.tree_fold("2x5"), "a shape"),
        (lambda: study.tree_fold(3), "a shape"),
        (lambda: study.tree_fold("1x999999,1x999999,1"), "too large"),
        (lambda: study.tree_fold("2x5000,3", hide="dense"), "mild"),
        (lambda: study.nfold(3, hide="well"), "hide"),
        (lambda: study.nfold(3, seed=-1), "seed"),
        (lambda: study.nfold(3, delta=0), "delta"),
        (lambda: study.two_stage(3, rows=5), "columns"),
        (lambda: study.graphic(4, 7), "at most 6"),
        (lambda: study.graphic(4, 2), "at least 3"),
        (lambda: study.uniform(4, 3), "columns"),
        (lambda: study.program([[1]], upper=-1), "upper"),
    ],
)
def test_bad_arguments(call, cause):
    with pytest.raises(bdcore.InputError, match=cause):
        call()


@pytest.mark.parametrize(
    ("kind", "arguments"),
    [
        ("n-fold", "4"),
        ("tree-fold", "1x2,1x3,2 --cols 4"),
        ("two-stage", "5"),
        ("graphic", "7 12"),
        ("uniform", "4 9"),
    ],
)
def test_the_command_writes_what_python_returns(kind, arguments, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    command = ["generate", kind, *arguments.split(), "--hide", "mild", "--seed", "4"]
    matrix = KINDS[kind](hide="mild", seed=4)
    assert main([*command, "-o", "a.mtx", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["nonzeros"] == matrix.nnz
    assert bdcore.read("a.mtx") == matrix
    assert main([*command, "-o", "a.mps", "--upper", "9"]) == 0
    model, wanted = bdcore.read("a.mps"), study.program(matrix, upper=9, seed=4)
    assert (model.matrix, model.row_lower, model.upper) == (matrix, wanted.row_lower, wanted.upper)
    assert main([*command, "-o", "b.mtx", "--upper", "9"]) == 2
