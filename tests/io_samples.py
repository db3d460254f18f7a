"""Small files of every format, for the tests of the readers and as seeds for the fuzzer."""

import io

import numpy as np

MPS = """\
* a sample
NAME          SAMPLE
OBJSENSE
    MAX
ROWS
 N  profit
 L  wood
 G  labour
 E  blend
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    chairs    profit    2.5            wood      1200
    chairs    labour    -0.125
    MARKER    'MARKER'                 'INTEND'
    café      profit    -1             blend     3
    café      wood      1e-2
RHS
    RHS       wood      4000.5         labour    -7
    RHS       profit    3
RANGES
    RNG       blend     -2
BOUNDS
 UP BND       chairs    10
 MI BND       café
ENDATA
"""
FIXED_MPS = """\
NAME          TWO WORDS
OBJNAME
    gain
ROWS
 N  other
 N  gain
 L  row 1
 E  row 2
COLUMNS
    col a     gain      1              row 1     1/3
    col b     row 1     2D1            $ a remark
    col b     row 2     1
RHS
              row 1     1e30
BOUNDS
 BV BND       col a
 SC BND       col b     4
QMATRIX
    col a     col a     4
INDICATORS
 IF row 2     col a     1
ENDATA
"""
LP = """\
\\ a sample
Maximize
 profit: 2.5 chairs - café + 3
Subject To
 wood: 1200 chairs + 0.01 café <= 4000.5
 labour: - 0.125 chairs >= -7
Bounds
 chairs <= 10
 café free
Generals
 chairs
End
"""
RICH_LP = """\
min
 obj: 2x + 3 * y - 1 + [ 2 x^2 - x * y ] / 2
st
 -1 <= x + x - y + 2 <= 5
 c: b = 1 -> x + y =< 1
 q: [ x ^ 2 ] <= 4
bounds
 -inf <= y <= 1e30
 x = 2
binary
 b
semi-continuous
 y
sos
 s: S1:: x:1 y:2
end
"""
MTX = """\
%%MatrixMarket matrix coordinate real general
% note
2 3 3
1 1 1.5
2 2 -1200
2 3 0.125
"""
MAT = "2 3\n1 -2 3000\n0 5 6\n"
ALIST = "3 2\n2 2\n1 2 1\n2 2\n1 0\n1 2\n2 0\n1 2\n2 3\n"
GRAPH = "c note\np tdp 3 2\n1 2\n2 3\n"
CSV = "name,x,y,z\nwood,1,-2.5,3000\ncafé,0,1234.5,6\nsteel,7,8,0.125\n"
TEXT = "1 -2.5 3000\n0 1/3 6\n7 8 0.125\n"


def saved(save, *args, **kwargs):
    """Return the bytes that one of NumPy's or SciPy's functions writes."""
    file = io.BytesIO()
    save(file, *args, **kwargs)
    return file.getvalue()


def numpy_files():
    import scipy.sparse

    array = np.array([[1.5, 0, 0, 2], [0, 0, -3, 0]])
    sparse = scipy.sparse.coo_array(array)
    layouts = [sparse.asformat(layout) for layout in ("coo", "csr", "csc", "bsr", "dia")]
    return array, [
        saved(np.save, array),
        saved(np.save, np.asfortranarray(array).astype(">f4")),
        saved(np.savez_compressed, A=array),
        *(saved(scipy.sparse.save_npz, matrix, compressed=False) for matrix in layouts),
    ]
