from fractions import Fraction

import pytest

ROWS = [[1, Fraction(-5, 2), 3000], [0, 4, Fraction(1, 8)]]


@pytest.mark.parametrize(
    "text",
    [
        "1,-2.5,3000\n0,4,0.125\n",
        "1, -5/2, 3e3,\n\n,,,\n0, +4, .125,",
        '"1","-2.5","3,000"\n"0","4","0.125"',
        "1;-2,5;3000\n0;4;0,125\n",
        "1;-2,5;3.000\n0;4;0,125\n",
        "1;-2.5;3'000\n0;4;0.125\n",
        "1\t-2,5\t3\u202f000\n0\t4\t0,125\n",
        "1 -2,5 3000\n0 4 0,125\n",
        "  1 \t\u22122.5\xa0 3000\n0 4\t0.125\n",
        "sep=|\n1|-2.5|3000\n0|4|0.125\n",
        "Matrix 7 of the study\n\n1 -2.5 3000\n# a remark\n0 4 0.125\n% 2 rows\n",
        "Costs; 2024,,\nx,y,z\n1,-2.5,3000\n0,4,0.125\n",
        "x1 x2 x3\nr1 1 -2.5 3000\nr2 0 4 0.125\n",
        'name,x,"y\n(kg)",z\n"a, b",1,-2.5,3000\nc,0,4,0.125\n',
        "a,1,-2.5,3000\nb,0,4,0.125\n",
        ",0,1,2\n0,1,-2.5,3000\n1,0,4,0.125\n",
        "name,1,2,3\na,1,-2.5,3000\nb,0,4,0.125\n",
        ",2021,2022,2023\na,1,-2.5,3000\nb,0,4,0.125\n",
        '"","V1","V2","V3"\n"1",1,-2.5,3000\n"2",0,4,0.125\n',
        '"V1","V2","V3"\n"1",1,-2.5,3000\n"2",0,4,0.125\n',
        "id,x,y,z\n1,1,-2.5,3000\n2,0,4,0.125\n",
        "#,x,y,z\n1,1,-2.5,3000\n2,0,4,0.125\n",
        ",1,-2.5,3000\n,0,4,0.125\n",
        "[[1, -2.5,\n  3000],\n [0, 4, 0.125]]\n",
        "[1 -2.5 3000; 0 4 0.125]",
    ],
)
def test_one_matrix_as_people_save_it(read, text):
    assert read("a.csv", text).tolist() == ROWS


@pytest.mark.parametrize(
    ("text", "rows", "warns"),
    [
        ("0,1,2\n5,6,7\n", [[0, 1, 2], [5, 6, 7]], "like a header"),
        ("plant,2021,2022\na,5,6\nb,7,8\n", [[2021, 2022], [5, 6], [7, 8]], "like a header"),
        ("x,y,note\n1,2,good\n3,4,bad\n", [[1, 2], [3, 4]], "holds text"),
        ("id,x\n7,1\n9,2\n", [[7, 1], [9, 2]], "read as data"),
        ("x,y\n1,5\n2,6\n", [[1, 5], [2, 6]], ()),
        ("1,200;3\n", [[Fraction(6, 5), 3]], ()),
        ("a,1\n%b,2\nc,3\n", [[1], [3]], "may be a row's label"),
        ("x\n1,5\n2,5\n", [[1, 5], [2, 5]], "decimal commas"),
        ("  a b\n0 5 6\n1 7 8\n", [[0, 5, 6], [1, 7, 8]], "like labels"),
        ("row 1,2\nrow 2,3\n", [[2], [3]], ()),
        ("5\n", [[5]], ()),
        ("1,5\n2,5\n3\n", [[1.5], [2.5], [3]], "cut short"),
    ],
)
def test_doubtful_tables(read, text, rows, warns):
    assert read("a.csv", text, warns=warns).tolist() == rows


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("", None, "empty"),
        ("x,y\n", 1, "a row of numbers"),
        ("1,2,3\n4,5\n", 2, "ragged"),
        ("1,2\n3,4,5\n", 2, "ragged"),
        ("x,2,3\n4,5,6\n", 1, "'x' is not a number"),
        ("1,2,3\nx,5,6\n", 2, "'x' is not a number"),
        ("1,2,x\n4,5,6\n", 1, "'x' is not a number"),
        ("NaN,nan\n4,5\n", 1, "'NaN' is not a number"),
        ("NA,1\nNA,2\n", 1, "'NA' is not a number"),
        ("1,2\n#N/A,3\n4,5\n", 2, "'#N/A' is not a number"),
        ("5%,1\n6%,2\n", 1, "'5%' is not a number"),
        ("1,,3\n4,,6\n", 1, "a cell is empty"),
        ("x,y,z\n1,2,\n3,4,\n", 1, "'z' has no values"),
        ("a,1\nb,2\nTotal,3\n", 3, "may be a sum"),
        ("1;2\n3.000;4\n", 2, "mark of thousands"),
        ('"1,200",3\n', 1, "mark of thousands"),
        ("1,5;2\n3.5;4\n", 2, "mixed"),
        ("1,5;2\n1,0e99999;4\n", 2, "exponent"),
    ],
)
def test_faults(refused, text, line, words):
    refused("a.csv", text, line, words)
