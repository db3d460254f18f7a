"""Inner loops over sparse vectors of Python integers, held as {index: non-zero value}."""

from cpython.dict cimport PyDict_GetItem
from cpython.ref cimport PyObject

from math import gcd


cpdef object dot(dict a, dict b):
    cdef PyObject *other
    if len(b) < len(a):
        a, b = b, a
    total = 0
    for index, value in a.items():
        other = PyDict_GetItem(b, index)
        if other != NULL:
            total += value * <object>other
    return total


cpdef add_multiple(dict target, object factor, dict source):
    """Add a non-zero multiple of `source` to `target`."""
    cdef PyObject *old
    for index, value in source.items():
        value = value * factor
        old = PyDict_GetItem(target, index)
        if old != NULL:
            value += <object>old
        if value:
            target[index] = value
        else:
            del target[index]


def sweep(dict target, list probes, list steps, shifts=None):
    """For each i in turn, subtract steps[i] times the inner product of `target` and probes[i].

    With `shifts`, that product is first divided by 2^shifts[i] and rounded. Return the number of
    entries visited, and the non-zero factors by i.
    """
    cdef Py_ssize_t i, work = 0
    cdef dict factors = {}
    for i in range(len(probes)):
        factor = dot(target, probes[i])
        work += 1 + min(len(target), len(<dict>probes[i]))
        if factor and shifts is not None:
            factor = ((factor >> (shifts[i] - 1)) + 1) >> 1
        if factor:
            add_multiple(target, -factor, steps[i])
            work += len(<dict>steps[i])
            factors[i] = factor
    return work, factors


def easy_dual(dict row, long small):
    """Return a u with row·u = 1 that uses one or two entries of at most `small`, or None."""
    cdef object least = small + 1, place = None
    for index, value in row.items():
        if value == 1 or value == -1:
            return {index: value}
        if abs(value) < abs(least):
            least, place = value, index
    for index, value in row.items():
        if place is not None and abs(value) <= small and gcd(least, value) == 1:
            factor = pow(value, -1, abs(least))
            return {place: (1 - value * factor) // least, index: factor}
    return None
