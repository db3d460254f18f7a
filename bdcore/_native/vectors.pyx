"""Inner loops over sparse vectors of Python integers, held as {index: non-zero value}."""

from cpython.dict cimport PyDict_GetItem
from cpython.ref cimport PyObject
from libc.stdint cimport int64_t

from functools import lru_cache
from math import gcd

cdef int LEADING_BITS = 60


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


def combine(dict known, modulus, dict fresh, p):
    """Turn a sparse vector modulo `modulus` into the one modulo `modulus * p` that fits `fresh`."""
    if modulus == 1:
        known.update(fresh)
        return
    inverse = inverse_of(modulus % p, p)
    for j in known.keys() | fresh.keys():
        old = known.get(j, 0)
        known[j] = old + (fresh.get(j, 0) - old) % p * inverse % p * modulus


@lru_cache(maxsize=256)
def inverse_of(residue, p):
    return pow(residue, -1, p)


cdef object denominator(previous, remainder, bound):
    """Run Euclid's algorithm until a remainder is within the bound, and return its cofactor's size.

    Runs of steps are taken on the leading bits alone, for as long as those decide them (Lehmer).
    """
    cdef int64_t x, y, floor, a, b, c, d, q
    cofactor, previous_cofactor = 1, 0
    while remainder > bound:
        shift = max(previous.bit_length() - LEADING_BITS, 0)
        x, y, floor = previous >> shift, remainder >> shift, bound >> shift
        a, b, c, d = 1, 0, 0, 1
        while y + min(c, d) > floor and (x + a) // (y + c) == (x + b) // (y + d):
            q = (x + a) // (y + c)
            x, y, a, b, c, d = y, x - q * y, c, d, a - q * c, b - q * d
        if b:
            previous, remainder = a * previous + b * remainder, c * previous + d * remainder
            previous_cofactor, cofactor = (
                abs(a) * previous_cofactor + abs(b) * cofactor,
                abs(c) * previous_cofactor + abs(d) * cofactor,
            )
        else:
            quotient = previous // remainder
            previous, remainder = remainder, previous - quotient * remainder
            cofactor, previous_cofactor = previous_cofactor + quotient * cofactor, cofactor
    return cofactor


def common_denominator(residues, modulus, bound):
    """Return a d for which each d·residue is a small fraction's numerator, or None past `bound`."""
    common, top = 1, modulus - bound
    for residue in residues:
        remainder = residue * common % modulus
        if bound < remainder < top:
            common *= denominator(modulus, remainder, bound)
            if common > bound:
                return None
    return common


def centred_multiple(dict vector, factor, modulus):
    """Return a multiple of a vector, as the residues of least size."""
    cdef dict result = {}
    half = modulus // 2
    for j, value in vector.items():
        value = value * factor % modulus
        result[j] = value - modulus if value > half else value
    return result
