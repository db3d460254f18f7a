"""Other people's files: each is read, and agrees with HiGHS or SciPy."""

import numpy as np
import public
import pytest
from solver_views import highs_view, scip_view, view

import bdcore

pytestmark = pytest.mark.filterwarnings("ignore::bdcore.InputWarning")

NOT_AS_IN_HIGHS = {
    "lprs_afiro.lp": "HiGHS refuses a second objective",
    "cuopt_good-mps-fixed-two-objectives-objname.mps": "HiGHS ignores OBJNAME",
}


def files(data, *extensions):
    """Return the files with these extensions in two optional folders of samples."""
    paths = sorted([*data.glob("formats/**/*"), *data.glob("matroids/**/*")])
    if not (found := [path for path in paths if set(path.suffixes) & set(extensions)]):
        pytest.skip(f"BDCORE_DATA has no sample in formats/ that ends in {', '.join(extensions)}")
    return found


@pytest.mark.parametrize("folder", ["formats", pytest.param("mip", marks=pytest.mark.slow)])
def test_models_agree_with_highs_and_read_back(public_data, public_file, tmp_path, folder):
    copy = tmp_path / "copy.mps"
    listed = [public_file(model.name) for model in public.instances(folder)]
    for path in listed or files(public_data, ".mps", ".qps", ".lp"):
        program = bdcore.read(path)
        if program.features:
            with pytest.raises(bdcore.UnsupportedError, match=program.features[0]):
                bdcore.write(copy, program)
            continue
        expected = view(program)
        assert path.name in NOT_AS_IN_HIGHS or highs_view(path) == expected, path
        bdcore.write(copy, program)
        assert bdcore.read(copy) == program, path
        assert highs_view(copy) == expected, path
        if " " not in "".join(program.names):  # SCIP turns a blank into an underscore
            assert scip_view(copy) == expected, path


def test_matrix_market_agrees_with_scipy(public_data):
    import scipy.io
    import scipy.sparse

    for path in files(public_data, ".mtx"):
        expected = scipy.sparse.coo_array(scipy.io.mmread(path)).toarray()
        assert np.array_equal(np.asarray(bdcore.read(path), float), expected), path


def test_sizes_are_those_of_the_first_line(public_data):
    for path in files(public_data, ".mat", ".gra", ".alist"):
        lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
        sizes = tuple(map(int, lines[0].split()))
        assert bdcore.read(path).shape == (sizes[::-1] if path.suffix == ".alist" else sizes), path
