"""Dense elimination beside the fastest peer for each field. Answers are compared first."""

import ctypes
import functools
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import peers
import pytest

import bdcore
from bdcore._native.isa import instruction_set, instruction_sets

P31, P61 = 2**31 - 1, 2**61 - 1
NAMES = {P31: "2^31−1", P61: "2^61−1", 2**31 - 19: "2^31−19"}
VECTOR_BYTES = {"avx512gfni": 64, "avx512": 64, "avx2": 32}
LESSER = ("avx512", "avx2")
FMA, DOT, LOAD, BYTES, VNNI, AFFINE = range(6)
PEAK_STEPS = 24_000_000
# The instruction that limits each kernel, and the field's products for one of 64 bytes.
LIMITS = {
    2: (LOAD, 512 * 5),
    3: (LOAD, 256 * 5 / 2),
    4: (LOAD, 256 * 5 / 2),
    256: (LOAD, 64 * 5 / 8),
    251: (BYTES, 64),
    65521: (DOT, 16),
    P31: (FMA, 8 / 2),
    P61: (FMA, 8 / 5),
}
LIMITS_WITH_GFNI = LIMITS | {
    2: (AFFINE, 4096),
    4: (AFFINE, 4096 / 4),
    256: (AFFINE, 4096 / 64),
    251: (VNNI, 64),
    65521: (VNNI, 16),
}
RACES = [
    (2, 4096, "M4RI"),
    (2, 16384, "M4RI"),
    (3, 2000, "FFLAS-FFPACK"),
    (251, 2000, "FFLAS-FFPACK"),
    (65521, 2000, "FFLAS-FFPACK"),
    (P31, 2000, "FLINT"),
    (P61, 2000, "FLINT"),
    (4, 2000, "M4RIE"),
    (256, 2000, "M4RIE"),
]


def random_matrix(order, m, n):
    dtype = np.uint8 if order <= 256 else np.int64
    return np.random.default_rng(order).integers(0, order, (m, n), dtype)


def describe(order, shape):
    return {"field": f"GF({NAMES.get(order, order)})", "size": "{}×{}".format(*shape)}


def products(m, n, rank):
    """The multiplications of classical elimination, when the pivots are the first columns."""
    return m * n * rank - (m + n) * rank**2 / 2 + rank**3 / 3 + rank**2 * (n - rank) / 2


def checked_routines(peer, order, matrix, form):
    """Run each of a peer's routines once and compare its answer. Return them and the least time."""
    routines, least = {}, float("inf")
    for routine in peers.routines(peer, order, matrix):
        least = min(least, peers.time_once(routine))
        assert form == form.field.pack(routine.answer())
        routines[routine.name] = routine
    return routines, least


def reduce_with(name, packed, monkeypatch):
    monkeypatch.setenv("BDCORE_ISA", name)
    return bdcore.rref(packed)[0]


@pytest.mark.parametrize(("order", "m", "peer"), RACES)
def test_peers(order, m, peer, race, record, monkeypatch):
    """Reduced echelon form, one thread"""
    matrix, isa = random_matrix(order, m, 2 * m), instruction_set()
    packed = bdcore.GF(order).pack(matrix)
    form = bdcore.rref(packed)[0]
    routines, once = checked_routines(peer, order, matrix, form)
    rivals = dict(routines)
    for name in set(instruction_sets()) & set(LESSER):
        assert reduce_with(name, packed, monkeypatch) == form
        rivals[name] = functools.partial(reduce_with, name, packed, monkeypatch)
    kind, per_step = (LIMITS_WITH_GFNI if isa == "avx512gfni" else LIMITS)[order]
    if isa in VECTOR_BYTES:
        issue, steps = peers.compiled("peak").issue, ctypes.c_int64(PEAK_STEPS)
        rivals["peak"] = functools.partial(issue, kind, VECTOR_BYTES[isa], steps)
    rounds = min(max(int(10 / once), 2), 40)
    ours, times = race(lambda: reduce_with(isa, packed, monkeypatch), rivals, rounds)

    rate, share = products(m, 2 * m, m) / ours, "–"
    if "peak" in times:
        share = f"{rate * times['peak'] / (PEAK_STEPS * per_step * VECTOR_BYTES[isa] / 64):.0%}"
    fastest = min(routines, key=times.get)
    theirs, kernel = times[fastest], f", {peers.openblas_kernel()}" if "FFLAS" in peer else ""
    record(
        describe(order, matrix.shape)
        | {"peer": f"{peer} ({fastest}{kernel})", "its time": f"{theirs:.3g} s"}
        | {"bdcore": f"{ours:.3g} s", "faster by": f"{theirs / ours:.2f}×"}
        | {f"with {name}": f"{theirs / times[name]:.2f}×" for name in LESSER if name in times}
        | {"products/ns": f"{rate / 1e9:.1f}", "share of peak": share}
    )


def race_fflas(order):
    """Return OpenBLAS's kernel, its best time and ours, in a process of their own."""
    matrix = random_matrix(order, 2000, 4000)
    packed = bdcore.GF(order).pack(matrix)
    routines, once = checked_routines("FFLAS-FFPACK", order, matrix, bdcore.rref(packed)[0])
    times = peers.take_turns(routines | {"ours": lambda: bdcore.rref(packed)}, int(10 / once) + 2)
    return peers.openblas_kernel(), min(min(times[name]) for name in routines), min(times["ours"])


@pytest.mark.parametrize("order", [order for order, _, peer in RACES if "FFLAS" in peer])
def test_avx2_on_both_sides(order, record, monkeypatch):
    """Beside FFLAS-FFPACK, with both held to AVX2"""
    if "avx2" not in instruction_sets():
        pytest.skip("this processor has no AVX2")
    monkeypatch.setenv("BDCORE_ISA", "avx2")
    monkeypatch.setenv("OPENBLAS_CORETYPE", "Haswell")  # read once, when the library is loaded
    peers.built(*peers.LIBRARIES["FFLAS-FFPACK"])
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        kernel, theirs, ours = pool.submit(race_fflas, order).result()
    assert kernel == "Haswell"
    record(
        describe(order, (2000, 4000))
        | {"its time": f"{theirs:.3g} s", "bdcore": f"{ours:.3g} s"}
        | {"faster by": f"{theirs / ours:.2f}×"}
    )


@pytest.mark.parametrize("order", [2, 3, 251, 2**31 - 19])
def test_python_flint(order, race, record):
    """Beside python-flint's nmod_mat.rref"""
    matrix = random_matrix(order, 2000, 4000)
    packed = bdcore.GF(order).pack(matrix)
    routines, _ = checked_routines("FLINT", order, matrix, bdcore.rref(packed)[0])
    ours, times = race(lambda: bdcore.rref(packed), routines, 2)
    (theirs,) = times.values()
    record(
        describe(order, matrix.shape)
        | {"python-flint": f"{theirs:.3g} s", "bdcore": f"{ours:.3g} s"}
        | {"faster by": f"{theirs / ours:.1f}×"}
    )


@pytest.mark.parametrize(("order", "m"), [*(race[:2] for race in RACES), (4, 8000)])
def test_two_threads(order, m, record):
    """Two threads, in the best round and the median one"""
    packed = bdcore.GF(order).pack(random_matrix(order, m, 2 * m))
    assert bdcore.rref(packed, threads=2) == bdcore.rref(packed)
    rivals = {count: functools.partial(bdcore.rref, packed, threads=count) for count in (1, 2)}
    rounds = max(int(10 / peers.time_once(rivals[1])), 8)
    with ThreadPoolExecutor(2) as pool:
        rivals["apart"] = lambda: list(pool.map(bdcore.rref, [packed, packed]))
        one, two, apart = peers.take_turns(rivals, rounds).values()

    def gain(times):
        return f"{min(one) / min(times):.2f}×, {np.median(one / times):.2f}×"

    record(
        describe(order, packed.shape)
        | {"one": f"{min(one):.3g} s", "two": f"{min(two):.3g} s", "faster by": gain(two)}
        | {"two separate jobs": gain(apart / 2)}
    )


def shaped(order, unit):
    """Yield matrices of about 8 unit^2 entries, of every shape and rank profile."""
    rng = np.random.default_rng(0)
    usual = random_matrix(order, 2 * unit, 4 * unit)
    yield "wide", random_matrix(order, unit // 2, 16 * unit)
    yield "tall", random_matrix(order, 16 * unit, unit // 2)
    yield "square", random_matrix(order, 3 * unit, 3 * unit)
    yield "half rank", np.tile(usual[:unit], (2, 1))
    yield "each row 100 times", np.repeat(usual[: 8 * unit // 100, :unit], 100, axis=0)
    yield "scattered pivots", usual[:, rng.integers(0, 5 * unit // 2, 4 * unit)]
    yield "reversed triangle", np.triu(usual)[::-1]


@pytest.mark.parametrize(("order", "unit"), [(2, 2048), (251, 1000), (2**31 - 19, 600)])
def test_shapes(order, unit, race, record):
    """Other shapes of about as many entries, as a share of the time for m×2m"""
    field = bdcore.GF(order)
    usual = field.pack(random_matrix(order, 2 * unit, 4 * unit))
    others = {name: field.pack(matrix) for name, matrix in shaped(order, unit)}
    rivals = {name: functools.partial(bdcore.rref, packed) for name, packed in others.items()}
    ours, times = race(lambda: bdcore.rref(usual), rivals, 30 if order == 2 else 6)
    record(describe(order, usual.shape) | {name: f"{t / ours:.2f}" for name, t in times.items()})
