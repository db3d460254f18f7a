"""The choice of vector instructions. `bdcore --version` asks for it, so it imports no NumPy."""

from libc.stdlib cimport getenv

import os

from bdcore._errors import InputError


cdef extern from "core/cpu.h":
    int bd_cpu_level()


NAMES = ("portable", "avx2", "avx512", "avx512gfni")
BEST = bd_cpu_level()


def instruction_sets():
    """Return the names of the instruction sets that this processor has, slowest first."""
    return list(NAMES[:BEST + 1])


cdef int chosen_level() except -1:
    cdef const char *setting = getenv("BDCORE_ISA")
    if setting == NULL or setting[0] == 0:
        return BEST
    name = os.fsdecode(<bytes>setting)
    if name not in NAMES:
        raise InputError(f"BDCORE_ISA must be one of {', '.join(NAMES)}, not {name!r:.40}")
    if NAMES.index(name) > BEST:
        raise InputError(f"BDCORE_ISA is {name}, which this processor does not have")
    return NAMES.index(name)


def instruction_set():
    """Return the name of the one in use: the fastest, unless BDCORE_ISA names another."""
    return NAMES[chosen_level()]
