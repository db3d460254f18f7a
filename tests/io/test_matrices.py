"""Matrix Market, 4ti2, alist, PACE and NumPy files."""

import io
from fractions import Fraction

import io_samples
import numpy as np
import pytest
from io_samples import ALIST, saved


def market(kind, body):
    return f"%%MatrixMarket matrix {kind}\n{body}\n"


GENERAL = "coordinate integer general"


@pytest.mark.parametrize(
    ("name", "text", "rows"),
    [
        ("a.mtx", io_samples.MTX, [[1.5, 0, 0], [0, -1200, 0.125]]),
        ("a.mtx", market(GENERAL, f"1 1 1\n1 1 {2**64 + 1}"), [[2**64 + 1]]),
        ("a.mtx", market("Coordinate Pattern Symmetric", "2 2 2\n1 1\n2 1"), [[1, 1], [1, 0]]),
        ("a.mtx", market("coordinate real skew-symmetric", "2 2 1\n2 1 3"), [[0, -3], [3, 0]]),
        ("a.mtx", market("array integer general", "2 3\n1\n2\n3\n4\n5\n0"), [[1, 3, 5], [2, 4, 0]]),
        ("a.mtx", market("array real symmetric", "2 2\n1\n2\n3"), [[1, 2], [2, 3]]),
        (
            "a.mtx",
            market("array real skew-symmetric", "3 3\n1\n2\n3"),
            [[0, -1, -2], [1, 0, -3], [2, 3, 0]],
        ),
        ("a.mat", "2 2\n1 0.1\n-1/3 0", [[1, Fraction(1, 10)], [Fraction(-1, 3), 0]]),
        ("a.mat", "1 4\n1 2\n3 4\n", [[1, 2, 3, 4]]),
        ("a.mat", "2 2 1 2 3 4", [[1, 2], [3, 4]]),
        ("a.mat", "2 0\n", [[], []]),
        pytest.param("a.mat", "1 1\n1" + "0" * 5000, [[10**5000]], id="5001 digits"),
        ("a.alist", ALIST, [[1, 1, 0], [0, 1, 1]]),
        ("a.alist", ALIST.replace(" 0", ""), [[1, 1, 0], [0, 1, 1]]),
        ("a.gr", io_samples.GRAPH, [[1, 0], [1, 1], [0, 1]]),
    ],
)
def test_matrices(read, name, text, rows):
    assert read(name, text).tolist() == rows


def test_repeated_entries_add_up(read):
    text = market(GENERAL, "1 1 2\n1 1 2\n1 1 3")
    assert read("a.mtx", text, warns="a.mtx:4: an entry is given twice").tolist() == [[5]]


@pytest.mark.parametrize(
    ("name", "text", "line", "words"),
    [
        ("a.mtx", "1 1 1\n1 1 1", 1, "%%MatrixMarket"),
        ("a.mtx", market("coordinate complex general", "1 1 0"), 1, "not 'complex'"),
        ("a.mtx", market(GENERAL, "2 2 2\n1 1 1"), 3, "promises 2 entries, and the file has 1"),
        ("a.mtx", market(GENERAL, "2 2 1\n1 1 1\n2 2 1"), 4, "promises 1"),
        ("a.mtx", market(GENERAL, "2 2 1\n0 1 1"), 3, "not between 1 and 2"),
        ("a.mtx", market(GENERAL, "2 2 1\n1 1.5 1"), 3, "not a whole number"),
        ("a.mtx", market(GENERAL, "2 2 1\n1 1 0.5"), 3, "no integer"),
        ("a.mtx", market(GENERAL, "1000000000000 2 0"), 2, "--limit rows=N"),
        ("a.mtx", market("coordinate real symmetric", "2 2 2\n1 2 1\n2 1 1"), 4, "one triangle"),
        ("a.mat", "2 3\n1 2\n3 4 5 6\n", 2, "ragged"),
        ("a.mat", "2 3\n1 2\n3 4\n5 6\n", 2, "ragged"),
        ("a.mat", "2 2\n1 2\n", 2, "has 4 entries, and the file has 2"),
        ("a.mat", "40000000 40000000\n1\n", 2, "the file has 1"),
        ("a.mat", "1 1\nnan\n", 2, "not a number"),
        ("a.mat", "1 1\n1/0\n", 2, "divides by zero"),
        ("a.mat", "-1 1\n", 1, "cannot be a size"),
        ("a.mat", "MATLAB 5.0 MAT-file\0", None, "MATLAB"),
        ("a.alist", ALIST[:-4], 8, "promise 8 indices"),
        ("a.alist", ALIST.replace("2 3\n", "1 3\n"), 9, "own list lacks"),
        ("a.gr", "p tdp 2 1\n1 3\n", 2, "not between 1 and 2"),
        ("a.gr", "p tdp 2 2\n1 2\n", 2, "promises 2 edges"),
    ],
)
def test_faults(refused, name, text, line, words):
    refused(name, text, line, words)


def test_numpy_and_scipy_files(read):
    array, files = io_samples.numpy_files()
    for data in files:
        assert read("a.npz", data).tolist() == read("unnamed", data).tolist() == array.tolist()
    assert read("a.npy", saved(np.save, np.float32([[0.1]]))).tolist() == [[Fraction(1, 10)]]
    assert read("a.npy", saved(np.save, np.uint64([[2**64 - 1]]))).tolist() == [[2**64 - 1]]


def test_faulty_numpy_files(refused):
    header = io.BytesIO()
    claim = {"descr": "<i8", "fortran_order": False, "shape": (10**6, 10**6)}
    np.lib.format.write_array_header_1_0(header, claim)
    stray = {"format": "csr", "shape": [1, 1], "data": [1], "indices": [5], "indptr": [0, 1]}
    for data, words in [
        (saved(np.save, np.array([[1, None]])), "pickled"),
        (saved(np.save, np.array([[np.nan]])), "not a finite number"),
        (saved(np.save, np.array([[1j]])), "complex"),
        (saved(np.save, np.zeros(3)), "two dimensions"),
        (header.getvalue(), "truncated"),
        (saved(np.savez, A=np.eye(2), B=np.eye(2)), "'A, B'"),
        (saved(np.savez, A=np.eye(2))[:-30], "damaged"),
        (saved(np.savez, **stray), "do not fit"),
    ]:
        refused("a.npz", data, None, words)
