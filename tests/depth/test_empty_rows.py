"""Empty rows cost next to nothing, and change no answer."""

import tracemalloc

import numpy as np
import pytest
import scipy.sparse

import bdcore
from bdcore.decomposition._verify import check_forest
from bdcore.linalg._matrix import as_matrix

SIDE = 150_000


@pytest.mark.parametrize("field", ["Q", 3])
@pytest.mark.parametrize("seed", range(3))
def test_a_matrix_spread_thin_keeps_its_depths(seed, field):
    rng = np.random.default_rng(seed)
    small = rng.integers(0, 4, (5, 8)) * (rng.random((5, 8)) < 0.25 * seed)
    i, j = np.nonzero(small)
    places = rng.choice(SIDE, 5, replace=False)[i], j
    wide = as_matrix(scipy.sparse.coo_array((small[i, j], places), shape=(SIDE, 8)))
    expected, found = (bdcore.reduce(A, field=field) for A in (small, wide))
    assert (found.rank, found.depth, found.exact) == (expected.rank, expected.depth, True)
    assert bdcore.verify(wide, found.certificate)
    assert bdcore.verify(wide, bdcore.branch_depth(wide, field=field).certificate)
    residues = found.certificate.field._residues(wide)
    assert check_forest(residues, found.input_parents) == found.input_tree_depth
    tree = bdcore.tree_depth(wide)
    assert check_forest(wide, tree.parents) == tree.depth == bdcore.tree_depth(small).depth


@pytest.mark.parametrize("function", [bdcore.branch_depth, bdcore.reduce, bdcore.tree_depth])
def test_a_declared_size_takes_a_few_words_for_each_row(tmp_path, function):
    n, path = 2_000_000, tmp_path / "a.mtx"
    path.write_text(f"%%MatrixMarket matrix coordinate integer general\n{n} {n} 1\n5 7 3\n")
    function([[1]])  # the imports are not counted
    tracemalloc.start()
    try:
        assert function(bdcore.read(path)).depth == 1
        assert tracemalloc.get_traced_memory()[1] < 60 * n
    finally:
        tracemalloc.stop()
