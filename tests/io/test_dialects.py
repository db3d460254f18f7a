"""Files are read as their writers mean them, and written so that solvers read them, or we warn."""

import shutil
import subprocess
import warnings
from fractions import Fraction

import pytest

import bdcore
from bdcore import InputWarning, Program
from bdcore.io._sol import write_solution

LP = "Minimize\n obj: x + y\n{}Subject To\n c: x + y >= 2\n{}End\n"
MPS = "NAME\nROWS\n N obj\n L c\n{}COLUMNS\n x obj 1 c 2\n{}RHS\n R c 4\n{}ENDATA\n"
GLPK_HEAD = "* Problem:    t\n* Class:      LP\n* Rows:       2\n"


@pytest.mark.parametrize(
    ("lines", "bounds", "warns"),
    [
        ("x <= 7\n x Free", (None, 7), "that bound stays"),
        ("1 <= x <= 7\n x free", (None, 7), "that bound stays"),
        ("x free\n x <= 7", (None, 7), ()),
        ("x >= 1\n x <= inf\n x free", (None, None), ()),
        ("y <= 7\n x free", (None, None), ()),
    ],
)
def test_free_leaves_an_upper_bound(read, lines, bounds, warns):
    program = read("a.lp", LP.format("", f"Bounds\n {lines}\n"), warns=warns)
    assert (program.lower[0], program.upper[0]) == bounds


@pytest.mark.parametrize("level", ["", " 1", " 2", " 3"])
def test_a_level_of_laziness_is_no_coefficient(read, level):
    rows = f"Lazy Constraints{level}\n x <= 5\nLazy Constraints{level}\n 3 y <= 6\n"
    assert read("a.lp", LP.format("", rows)).matrix.tolist() == [[1, 1], [1, 0], [0, 3]]
    program = read("a.mps", MPS.format(f"LAZYCONS{level}\n G d\n", " x d 5\n", ""))
    assert program.matrix.tolist() == [[2], [5]]


def test_a_dollar_begins_a_comment_unless_it_begins_a_name(read):
    rows, columns = " G $d $ a row\n", " long_name c 0 $ empty column\n $z $d 3 $no 4\n"
    rest = " R $d 1 $ a side\nBOUNDS\n UP B $z 9 $ a bound\n FR B x $ free\n"
    program = read("a.mps", MPS.format(rows, columns, rest))
    assert (program.names, program.row_names) == (("x", "long_name", "$z"), ("c", "$d"))
    assert program.matrix.tolist() == [[2, 0, 0], [0, 0, 3]]
    assert (program.row_lower, program.lower, program.upper[2]) == ((None, 1), (None, 0, 0), 9)


def test_the_constants_that_glpk_writes(read):
    comment = "\\* constant term = -1.5e+01 *\\\n"
    assert read("a.lp", LP.format(comment, ""), warns=":3: GLPK's comment").constant == -15
    assert read("a.lp", LP.format("", comment)).constant == 0
    model = MPS.format("", "", " R obj 6\n")
    assert read("a.mps", model).constant == -6
    assert read("a.mps", GLPK_HEAD + model, warns="GLPK wrote this file").constant == 6


def test_the_infinity_of_pyomo_is_quiet(read):
    program = read("a.mps", MPS.format("", "", "BOUNDS\n LI B x -10E20\n UI B x 10E20\n"))
    assert (program.lower, program.upper) == ((None,), (None,))


def test_a_repeat_in_a_pattern_adds_up(read):
    text = "%%MatrixMarket matrix coordinate pattern general\n1 2 3\n1 1\n1 2\n1 1\n"
    assert read("a.mtx", text, warns="add up").tolist() == [[2, 1]]


def test_a_project_of_4ti2(read, refused, tmp_path):
    matrix = "3 3\n1 2 0\n0 1 1\n1 0 5\n"
    refused("p.mat", matrix, None, "beside it", format="project")
    (tmp_path / "p.zsol").write_text("1 3\n1 1 2\n")
    (tmp_path / "p.cost").write_text("1 3\n4 5 6\n")
    program = read("p.mat", matrix, format="project", warns="non-negative")
    assert program == Program(program.matrix, [3, 3, 11], cost=[4, 5, 6])
    parts = {"rel": "< = >", "rhs": "7 8 9", "sign": "1 0 -1", "lb": "-2 * -4", "ub": "* 3 5"}
    for part, words in parts.items():
        (tmp_path / f"p.{part}").write_text(f"1 3\n{words}\n")
    sides, bounds = [(None, 7), 8, (9, None)], {"lower": [0, None, -4], "upper": [None, 3, 0]}
    expected = Program(program.matrix, sides, cost=[4, 5, 6], **bounds)
    assert read("p.mat", matrix, format="project") == expected
    assert read("p.mat", matrix, warns="not p.rel, p.rhs") == program.matrix
    for words, cause in ("1 3\n< p >", "p.rel:2: expected one of"), ("1 2\n< <", "sizes 1 3"):
        (tmp_path / "p.rel").write_text(words)
        with pytest.raises(bdcore.FormatError, match=cause):
            bdcore.read(tmp_path / "p.mat", format="project")


def scip_reading(path):
    model = pytest.importorskip("pyscipopt").Model()
    model.hideOutput()
    model.readProblem(str(path))
    return model


def test_scip_reads_rows_that_began_with_a_dollar(tmp_path):
    names = {"row_names": ["$x", "_x"], "objective_name": "$cost"}
    with pytest.warns(InputWarning, match=r"'\$x' for a comment"):
        bdcore.write(tmp_path / "a.mps", Program([[1], [2]], [(3, None), (0, 9)], cost=2, **names))
    assert bdcore.read(tmp_path / "a.mps").row_names == ("_x_1", "_x")
    model = scip_reading(tmp_path / "a.mps")
    model.optimize()
    assert model.getObjVal() == 6


def test_scip_reads_every_line_of_a_solution(tmp_path):
    names = ["name1", "NAME_", "EndataX", "=obj=", "x"]
    bdcore.write(tmp_path / "a.mps", Program([[1] * 5], [15], names=names))
    write_solution(tmp_path / "a.sol", names, [1, 2, 3, 4, 5], Fraction(0))
    model = scip_reading(tmp_path / "a.mps")
    point = model.readSolFile(str(tmp_path / "a.sol"))
    values = {x.name: model.getSolVal(point, x) for x in model.getVars()}
    assert values == dict(zip(names, range(1, 6), strict=True))


SHIFTED = {"lower": [None, None, -3], "upper": [-2, None, None], "cost": [-1, 1, 2]}
WRITTEN = {  # each with its optimum
    "constant": (Program([[1]], [(3, None)], cost=1, constant=7), 10),
    "maximum": (Program([[2]], [(None, 9)], cost=1, maximize=True), 4),
    "bounds": (Program([[1, 1, 1]], [(-9, None)], **SHIFTED), -8),
    "free row": (Program([[1, 1, 1], [1, 0, 0]], [(-9, 20), (None, None)], **SHIFTED), -8),
}
MISREAD = {
    "constant": {"mps": ["GLPK"], "lp": ["GLPK", "CBC"]},
    "maximum": {"mps": ["GLPK", "CBC"]},
    "free row": {"mps": ["GLPK"], "lp": ["GLPK"]},
}


def written(path, program):
    with warnings.catch_warnings(record=True, action="always") as caught:
        bdcore.write(path, program)
    return " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("format", ["mps", "lp"])
@pytest.mark.parametrize("case", WRITTEN)
def test_a_warning_names_the_solvers_that_misread(tmp_path, case, format):
    said = written(tmp_path / f"a.{format}", WRITTEN[case][0])
    expected = MISREAD.get(case, {}).get(format, [])
    assert all(solver in said for solver in expected)
    assert bool(said) == bool(expected)


@pytest.mark.parametrize("format", ["mps", "lp"])
@pytest.mark.parametrize("case", WRITTEN)
@pytest.mark.parametrize("solver", ["GLPK", "CBC"])
def test_the_other_cases_are_read_rightly(tmp_path, solver, case, format):
    path, report = tmp_path / f"a.{format}", tmp_path / "report"
    glpk = ["glpsol", "--lp" if format == "lp" else "--freemps", path, "-o", report]
    command = glpk if solver == "GLPK" else ["cbc", path, "solve", "solution", report]
    if solver in MISREAD.get(case, {}).get(format, []) or not shutil.which(command[0]):
        pytest.skip(f"{solver} is absent, or is warned of")
    program, optimum = WRITTEN[case]
    written(path, program)
    subprocess.run(command, check=True, capture_output=True)
    assert (
        f"obj = {optimum} (" if solver == "GLPK" else f"value {optimum}.0"
    ) in report.read_text()
