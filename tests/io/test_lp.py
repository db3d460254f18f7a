from fractions import Fraction

import io_samples
import pytest


def model(rows, rest=""):
    return f"Minimize\n obj: x + y\nSubject To\n {rows}\n{rest}\nEnd\n"


def test_the_rich_sample(read):
    program = read("a.lp", io_samples.RICH_LP)
    assert program.names == ("x", "y", "b")
    assert (program.cost, program.quadratic, program.constant) == ((2, 3, 0), (1, 0, 0), -1)
    assert program.matrix.tolist() == [[2, -1, 0]]
    assert (program.row_lower, program.row_upper) == ((-3,), (3,))
    assert (program.lower, program.upper) == ((2, None, 0), (2, None, 1))
    assert program.integer == (False, False, True)
    assert len(program.features) == 5


@pytest.mark.parametrize(
    ("text", "row", "low", "high"),
    [
        ("x + 2 y + 3 x <= 4", [4, 2], None, 4),
        ("c: x - x + y >= 1", [0, 1], 1, None),
        ("c: 2 + x - 0.5 = 4", [1, 0], Fraction(5, 2), Fraction(5, 2)),
        ("c:-2x- -3y=>-1e1", [-2, 3], -10, None),
        ("c: 5 >= x + y >= -inf", [1, 1], None, 5),
        ("c: 3x\u22122y \u2013 y <= 1", [3, -3], None, 1),
        ("c: 3 <= x + y", [1, 1], 3, None),
        ("c:\n 2\n x\n +\n y\n <\n 1", [2, 1], None, 1),
        ("c: 0 x >= -1e30", [0, 0], None, None),
        (f"c: {2**53 + 1} x + 0.1 y = 0", [2**53 + 1, Fraction(1, 10)], 0, 0),
    ],
)
def test_rows(read, text, row, low, high):
    program = read("a.lp", model(text))
    assert program.matrix.tolist() == [row]
    assert (program.row_lower, program.row_upper) == ((low,), (high,))


@pytest.mark.parametrize("text", ["2(x + y) >= 1", "x/2 >= 1"])
def test_names_that_look_like_arithmetic(read, text):
    assert read("a.lp", model(text), warns="taken as one name").shape[1] > 2


def test_a_side_is_not_the_next_rows_coefficient(read):
    program = read("a.lp", model("x >= 2\n y >= 3\n - x >= -4\n r0: y <= 9"))
    assert program.matrix.tolist() == [[1, 0], [0, 1], [-1, 0], [0, 1]]
    assert program.row_names == ("r0_1", "r1", "r2", "r0")


@pytest.mark.parametrize(
    ("rest", "expected", "warns"),
    [
        ("Bounds\n x FREE", (None, None, False), ()),
        ("Bounds\n x free\n x <= 4", (None, 4, False), ()),
        ("Bounds\n 4 >= x >= - 1\n 2 <= y", (-1, 4, False), ()),
        ("Bounds\n y <= 2\n -3 <= x", (-3, None, False), ()),
        ("Bounds\n 3 = x", (3, 3, False), ()),
        ("Bounds\n x <= -2", (0, -2, False), "negative upper bound"),
        ("Bounds\n x = 1\nBinary x", (1, 1, True), ()),
        ("Bounds\n x <= 5\nBIN\n x", (0, 1, True), "cut to 0 and 1"),
        ("Generals\n x\nsemi\nsos", (0, None, True), ()),
        ("Generals\n x\nBinarys", (0, None, True), "'Binarys' is given a type"),
    ],
)
def test_bounds_and_types(read, rest, expected, warns):
    program = read("a.lp", model("x + y >= 1", rest), warns=warns)
    assert (program.lower[0], program.upper[0], program.integer[0]) == expected
    assert not program.features


@pytest.mark.parametrize("name", ["bin", "end", "st", "max", "bounds", "free", "e1", "inflow"])
def test_variables_spelled_like_keywords(read, name):
    rest = f"Bounds\n {name} <= 3\nGeneral\n {name}\n y"
    program = read("a.lp", model(f"{name} + x +\n {name} >= 1", rest))
    assert (program.names, program.matrix.tolist()) == (("x", "y", name), [[1, 0, 2]])
    assert (program.upper, program.integer) == ((None, None, 3), (False, True, True))


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("\\ nothing\n", None, "empty"),
        ("x + y\nend", 1, "Minimize or Maximize"),
        (model("x >= 1")[:-4], 4, "truncated"),
        ("max: 3x;\nc1: x <= 4;\n", 2, "lp_solve"),
        ("min\n x\n c: x >= 1\nend", 3, "Subject To"),
        (model("x >= 2 y\n - x <= 3"), 4, "must be one number"),
        (model("x >= y"), 4, "a number on the right-hand side, not 'y'"),
        (model("x y >= 1"), 4, "not 'y'"),
        (model("2,5 x >= 1"), 4, "not ',5'"),
        (model("1.2.3 x >= 1"), 4, "not '1.2.3'"),
        (model("x + nan >= 1"), 4, "not 'nan'"),
        (model("1 <= x >= 0"), 4, "twice"),
        (model("x >= 1", "Bounds\n 2 x <= 3"), 6, "expected a bound"),
        (model("x >= 1", "Bounds\n 1 <= x >= 3"), 6, "expected a bound"),
        ("min\n [ x^3 ] / 2\nend", 2, "only power"),
    ],
)
def test_faults(refused, text, line, words):
    refused("a.lp", text, line, words)
