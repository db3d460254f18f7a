"""The other libraries, each holding a matrix in its own layout and ready to reduce it.

A file in native/ exports peer_routine(i), the name of its i-th routine or NULL, and peer_new,
peer_reset, peer_run, peer_read and peer_free. Only peer_run is timed. FFLAS-FFPACK's entries cross
as int64, the others' as bytes.
"""

import ctypes
import functools
import hashlib
import itertools
import os
import subprocess
import time
import weakref
from pathlib import Path

import flint
import numpy as np
import pytest

import bdcore

FOLDER = Path(__file__).resolve().parent
LIBRARIES = {
    "M4RI": ("m4ri", "-lm4ri", "libm4ri-dev"),
    "M4RIE": ("m4rie", "-lm4rie -lm4ri", "libm4rie-dev"),
    "FFLAS-FFPACK": ("fflas", "-lopenblas -lgivaro -lgmpxx -lgmp", "fflas-ffpack libopenblas-dev"),
}


def built(stem, links="", packages="g++"):
    """Build native/STEM.cpp once, for this processor or the one that OpenBLAS is held to."""
    source = FOLDER / "native" / f"{stem}.cpp"
    digest = hashlib.sha256(source.read_bytes()).hexdigest()[:12]
    processor = "haswell" if os.environ.get("OPENBLAS_CORETYPE") == "Haswell" else "native"
    target = FOLDER.parent / "build" / "bench" / f"{stem}-{processor}-{digest}.so"
    if not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        flags = ["-O3", f"-march={processor}", "-DNDEBUG", "-shared", "-fPIC"]
        command = [*os.environ.get("CXX", "g++").split(), *flags, source, "-o", target]
        try:
            subprocess.run([*command, *links.split()], check=True, capture_output=True, text=True)
        except (OSError, subprocess.CalledProcessError) as error:
            cause = getattr(error, "stderr", str(error)).strip().partition("\n")[0]
            pytest.skip(f"cannot build {source.name} (apt install {packages}): {cause}")
    return target


@functools.cache
def compiled(*recipe):
    return ctypes.CDLL(str(built(*recipe)))


def openblas_kernel():
    """Return the processor for which OpenBLAS chose its kernels."""
    name = compiled(*LIBRARIES["FFLAS-FFPACK"]).openblas_get_corename
    name.restype = ctypes.c_char_p
    return name().decode()


class Native:
    def __init__(self, library, routine, name, order, matrix):
        self.library, self.name, self.shape = library, name, matrix.shape
        self.dtype = np.int64 if order % 2 else np.uint8
        # For GF(2^k), the Conway polynomial's bits.
        modulus = order + sum(c << i for i, c in enumerate(bdcore.GF(order)._modulus))
        entries = np.ascontiguousarray(matrix, self.dtype)
        numbers = map(ctypes.c_int64, (order, modulus, *self.shape))
        library.peer_new.restype = ctypes.c_void_p
        self.handle = ctypes.c_void_p(library.peer_new(*numbers, entries.ctypes, routine))
        weakref.finalize(self, library.peer_free, self.handle)

    def reset(self):
        self.library.peer_reset(self.handle)

    def run(self):
        self.library.peer_run(self.handle)

    def answer(self):
        entries = np.empty(self.shape, self.dtype)
        self.library.peer_read(self.handle, entries.ctypes)
        return entries


class Flint:
    name = "nmod_mat.rref"

    def __init__(self, order, matrix):
        self.shape = matrix.shape
        self.given = flint.nmod_mat(*self.shape, matrix.ravel().tolist(), order)

    def reset(self):
        self.work = flint.nmod_mat(self.given)

    def run(self):
        self.work.rref(inplace=True)

    def answer(self):
        return np.fromiter(map(int, self.work.entries()), np.int64).reshape(self.shape)


def time_once(rival):
    """Return the seconds taken by a call, or by an object's `run` after its `reset`."""
    getattr(rival, "reset", lambda: None)()
    start = time.perf_counter()
    getattr(rival, "run", rival)()
    return time.perf_counter() - start


def take_turns(rivals, rounds):
    """Return each rival's times, over rounds in which all of them run once."""
    times = [[time_once(rival) for rival in rivals.values()] for _ in range(rounds)]
    return dict(zip(rivals, np.transpose(times), strict=True))


def routines(peer, order, matrix):
    """Yield each of a library's routines, loaded with the matrix."""
    if peer == "FLINT":
        yield Flint(order, matrix)
        return
    library = compiled(*LIBRARIES[peer])
    library.peer_routine.restype = ctypes.c_char_p
    if peer == "FFLAS-FFPACK":
        library.openblas_set_num_threads(1)
    for routine in itertools.count():
        if not (name := library.peer_routine(routine)):
            return
        yield Native(library, routine, name.decode(), order, matrix)
