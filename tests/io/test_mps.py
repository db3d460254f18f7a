from fractions import Fraction

import io_samples
import pytest


def model(rows=" L c", columns=" x obj 1 c 2", rest="", head="", integer=False):
    if integer:
        columns = f" M 'MARKER' 'INTORG'\n{columns}\n M 'MARKER' 'INTEND'"
    return f"NAME\n{head}ROWS\n N obj\n{rows}\nCOLUMNS\n{columns}\n{rest}\nENDATA\n"


def test_the_sample(read):
    program = read("a.mps", io_samples.MPS)
    assert program.matrix.tolist() == [[1200, Fraction(1, 100)], [Fraction(-1, 8), 0], [0, 3]]
    assert (program.row_lower, program.row_upper) == ((None, -7, -2), (Fraction(8001, 2), None, 0))
    assert (program.lower, program.upper) == ((0, None), (10, None))
    assert (program.cost, program.constant) == ((Fraction(5, 2), -1), -3)
    assert (program.integer, program.maximize) == ((True, False), True)
    assert (program.names, program.row_names) == (("chairs", "café"), ("wood", "labour", "blend"))
    assert (program.name, program.objective_name) == ("SAMPLE", "profit")


def test_fixed_columns_with_blanks_in_names(read):
    program = read("a.mps", io_samples.FIXED_MPS, warns="'other' is not the objective")
    assert (program.names, program.row_names) == (("col a", "col b"), ("row 1",))
    assert program.matrix.tolist() == [[Fraction(1, 3), 20]]
    assert (program.cost, program.quadratic, program.row_upper) == ((1, 0), (2, 0), (None,))
    assert program.features == ("indicator constraints", "semi-continuous variables")


@pytest.mark.parametrize(
    ("marked", "lines", "expected", "warns"),
    [
        (False, "", (0, None, False), ()),
        (True, "", (0, 1, True), "taken as binary"),
        (True, " LO B x 2", (2, None, True), ()),
        (True, " PL B x", (0, None, True), ()),
        (False, " UP B x -3", (0, -3, False), "negative upper bound"),
        (False, " UP B x -3\n MI B x", (None, -3, False), ()),
        (False, " LI B x -2", (-2, None, True), ()),
        (False, " ui x 7", (0, 7, True), ()),
        (False, " BV x", (0, 1, True), ()),
        (False, " BV x 1", (0, 1, True), ()),
        (False, " LO B x 0\n BV B x 1.0", (0, 1, True), ()),
        (False, " FX B x 0.1", (Fraction(1, 10), Fraction(1, 10), False), ()),
        (False, " LO B x -1e30\n UP B x 1E+30", (None, None, False), ()),
        (False, " LO B x -Infinity\n UP B x 1e20", (None, None, False), ()),
        (False, f" UP B x {int(1e30)}", (0, None, False), ()),
        (False, " UP B x 1e25", (0, None, False), "taken as infinite"),
        (False, f" UP B x {2**70}", (0, 2**70, False), "taken as a finite"),
        (False, f" UP B x {2**53 + 1}", (0, 2**53 + 1, False), ()),
        (False, " UP B x 4\n UP B x 5", (0, 4, False), "the first one stands"),
        (False, " UP B x 4\n FR B y", (0, 4, False), "becomes an empty column"),
    ],
)
def test_bounds(read, marked, lines, expected, warns):
    program = read("a.mps", model(rest=f"BOUNDS\n{lines}", integer=marked), warns=warns)
    assert (program.lower[0], program.upper[0], program.integer[0]) == expected


@pytest.mark.parametrize(
    ("kind", "width", "sides"),
    [
        *(("L", width, (7, 10)) for width in (3, -3)),
        *(("G", width, (10, 13)) for width in (3, -3)),
        ("E", 3, (10, 13)),
        ("E", -3, (7, 10)),
        ("E", 0, (10, 10)),
        ("E", "-1e30", (None, 10)),
    ],
)
def test_ranges(read, kind, width, sides):
    program = read("a.mps", model(f" {kind} c", rest=f"RANGES\n R c {width}\nRHS\n c 10"))
    assert (program.row_lower[0], program.row_upper[0]) == sides


@pytest.mark.parametrize("head", ["OBJSENSE MAX\n", "OBJSENSE\n  MAXIMIZE\n", "objsense\nmax\n"])
def test_sense(read, head):
    assert read("a.mps", model(head=head)).maximize


def test_further_n_rows_take_their_values_with_them(read):
    text = model(" N other\n L c", " x other 5 c 2", "RHS\n R other 9 c 4")
    program = read("a.mps", text, warns="dropped")
    assert (program.cost, program.constant, program.row_upper) == ((0,), 0, (4,))


def test_repeats(read):
    program = read("a.mps", model(columns=" x c 2\n y c 1\n x c 3 obj 4"), warns="first one stands")
    assert (program.matrix.tolist(), program.cost) == ([[2, 1]], (4, 0))


@pytest.mark.parametrize("indent", ["", " "])
@pytest.mark.parametrize("name", ["RHS", "NAME", "BOUNDS", "ENDATA", "MARKER", "OBJSENSE", "1e5"])
def test_names_spelled_like_keywords(read, name, indent):
    rest = f"RHS\n{indent}{name} {name} 5\nBOUNDS\n UP {name} {name} 4"
    program = read("a.mps", model(f" G {name}", f"{indent}{name} {name} 3", rest))
    assert program.names == program.row_names == (name,)
    assert (program.matrix.tolist(), program.row_lower, program.upper) == ([[3]], (5,), (4,))


@pytest.mark.parametrize(
    ("rest", "feature", "rows"),
    [
        ("SOS\n S1 SOS s 1\n s x 1", "SOS constraints", 1),
        ("QUADOBJ\n x y 1", "non-separable quadratic terms", 1),
        ("ENDATA\nNAME\nQMATRIX\n x y 1\n y x 1", "non-separable quadratic terms", 1),
        ("QCMATRIX c\n x x 1", "quadratic constraints", 0),
        ("INDICATORS\n IF c x 1", "indicator constraints", 0),
        ("BOUNDS\n SC B x 5", "semi-continuous variables", 1),
    ],
)
def test_features_are_named(read, rest, feature, rows):
    warns = ["text follows"] * ("ENDATA" in rest)
    program = read("a.mps", model(columns=" x c 1\n y c 1", rest=rest), warns=warns)
    assert (program.features, program.shape) == ((feature,), (rows, 2))


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("", None, "empty"),
        (model()[:-8], 6, "truncated"),
        (model(" X c"), 4, "N, E, L or G"),
        (model(" L c\n G c"), 5, "a second row 'c'"),
        (model(columns=" x d 1"), 6, "'d' is not in ROWS"),
        (model(columns=" x c NaN"), 6, "'NaN' is not a number"),
        (model(columns=" x c 1,5"), 6, "'1,5' is not a number"),
        (model(columns=" x c inf"), 6, "not a finite number"),
        (model(columns=" x c"), 6, "pairs"),
        (model(columns=" x c 1e999999999"), 6, "exponent=10000"),
        (model(columns=" x \x1b[2J 1"), 6, r"\x1b[2J"),
        (model(rest="RHS\n R d 1"), 8, "'d' is not in ROWS"),
        (model(rest="BOUNDS\n UP B x"), 8, "expected a value"),
        (model(rest="BOUNDS\n LO B x inf"), 8, "no value can meet"),
        (model(rest="BOUND\n UP B x 1"), 7, "unknown section 'BOUND'"),
        (model(head="OBJSENSE UP\n"), 2, "MAX or MIN"),
        (model(head="OBJSENSE MAX\nOBJSENSE MIN\n"), 3, "MAX or MIN"),
        (io_samples.FIXED_MPS.replace("2D1", "2Q1"), 11, "'2Q1' is not a number"),
    ],
)
def test_faults(refused, text, line, words):
    refused("a.mps", text, line, words)
