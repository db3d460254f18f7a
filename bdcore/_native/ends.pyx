"""Ends of ranges: arrays of Python numbers, in which an open end is a float infinity.

NumPy would compare each long integer with a float, which takes many times as long.
"""

from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_Check
from libc.math cimport INFINITY, isinf
from libc.stdint cimport uint8_t

import numpy as np


cdef inline bint is_open(value) noexcept:
    return PyFloat_Check(value) and isinf(PyFloat_AS_DOUBLE(value))


def finite(values):
    """Return the mask of the values that are not infinite."""
    cdef list listed = values.ravel().tolist()
    mask = np.empty(len(listed), np.uint8)
    cdef uint8_t[::1] flags = mask
    cdef Py_ssize_t k
    for k in range(len(listed)):
        flags[k] = not is_open(listed[k])
    return mask.view(bool).reshape(values.shape)


def widths(low, high):
    """Return high − low for two vectors, infinite where either is."""
    if low.ndim != 1 or low.shape != high.shape:
        raise ValueError("the ends do not match")
    cdef list lows = low.tolist(), highs = high.tolist()
    result = np.empty(len(lows), object)
    cdef object[::1] sizes = result
    cdef object endless = INFINITY
    cdef Py_ssize_t k
    for k in range(len(lows)):
        sizes[k] = endless if is_open(lows[k]) or is_open(highs[k]) else highs[k] - lows[k]
    return result
