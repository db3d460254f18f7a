"""What surrounds the kernels: small calls, packing, memory, and the whole main job."""

import subprocess
import sys

import flint
import numpy as np
import pytest

import bdcore

# The peak is reset once the input is packed, so the growth is the result and the work space.
MEMORY_PROBE = """
import re, sys, numpy, bdcore
def kibibytes(name):
    return int(re.search(name + r":\\s*(\\d+)", open("/proc/self/status").read())[1])
order, m = map(int, sys.argv[1:])
entries = numpy.random.default_rng(0).integers(0, order, (m, 2 * m), numpy.min_scalar_type(order))
packed, rref = bdcore.GF(order).pack(entries), bdcore.rref
open("/proc/self/clear_refs", "w").write("5")
before = kibibytes("VmRSS")
rref(packed)
print(packed.nbytes, packed.nbytes + 1024 * (kibibytes("VmHWM") - before))
"""


def python(code, *arguments):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return [float(word) for word in output.split()]


@pytest.mark.parametrize("field", [2, 251, 2**31 - 19, 2**61 - 1, "Q"])
def test_small_rank(field, race, record):
    """The rank of a 16×32 NumPy array, with its conversion"""
    array, calls = np.random.default_rng(0).integers(0, 9 if field == "Q" else field, (16, 32)), 200

    def theirs():
        rows = array.tolist()
        return (flint.fmpz_mat(rows) if field == "Q" else flint.nmod_mat(rows, field)).rank()

    assert bdcore.rank(array, field=field) == theirs()
    ours, times = race(
        lambda: [bdcore.rank(array, field=field) for _ in range(calls)],
        {"peer": lambda: [theirs() for _ in range(calls)]},
        15,
    )
    record(
        {"field": str(field), "python-flint": f"{times['peer'] / calls * 1e6:.0f} µs"}
        | {"bdcore": f"{ours / calls * 1e6:.0f} µs"}
    )


@pytest.mark.parametrize(
    ("order", "dtype", "least"),
    [(2, "uint8", 0), (2, "int64", 0), (251, "int64", 0), (2**31 - 19, "int64", -9)],
)
def test_packing(order, dtype, least, race, record):
    """Packing 128 MiB, beside NumPy's max (a read) and copy"""
    shape = 4096, 32768 // np.dtype(dtype).itemsize
    array, field = np.random.default_rng(0).integers(least, order, shape, dtype), bdcore.GF(order)
    ours, times = race(lambda: field.pack(array), {"max": array.max, "copy": array.copy}, 7)
    speeds = {name: f"{array.nbytes / t / 1e9:.1f} GB/s" for name, t in times.items()}
    record(
        {"field": str(field), "entries": f"{dtype} from {least}"}
        | {"pack": f"{array.nbytes / ours / 1e9:.1f} GB/s"}
        | speeds
    )


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(("order", "m"), [(2, 16384), (251, 2000), (2**31 - 19, 2000)])
def test_memory(order, m, record):
    """Peak memory of rref: the input, the result and the work space"""
    size, peak = python(MEMORY_PROBE, order, m)
    record(
        {"field": f"GF({order})", "size": f"{m}×{2 * m}", "packed": f"{size / 2**20:.1f} MiB"}
        | {"peak": f"{peak / 2**20:.1f} MiB", "ratio": f"{peak / size:.2f}"}
    )


def test_main_job(race, record):
    """bdcore.reduce on densely hidden 2x600,3, beside fmpz_mat.rref alone"""
    array = np.asarray(bdcore.study.tree_fold("2x600,3", hide="dense", seed=1))
    theirs, results, ranks = flint.fmpz_mat(array.tolist()), [], []
    ours, times = race(
        lambda: results.append(bdcore.reduce(array)),
        {"peer": lambda: ranks.append(theirs.rref()[2])},
        2,
    )
    assert [result.rank for result in results] == ranks
    assert all(result.depth <= 5 for result in results)
    record(
        {"size": "{}×{}".format(*array.shape), "fmpz_mat.rref": f"{times['peer']:.3g} s"}
        | {"reduce": f"{ours:.3g} s", "faster by": f"{times['peer'] / ours:.1f}×"}
    )
