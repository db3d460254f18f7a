"""From residues to fractions, for sparse vectors of Python integers held as {index: value}."""

from functools import lru_cache

from bdcore._native.big import Euclid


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


def common_denominator(residues, modulus, bound):
    """Return a d for which each d·residue is a small fraction's numerator, or None past `bound`."""
    common, top, bits = 1, modulus - bound, bound.bit_length()
    for residue in residues:
        remainder = residue * common % modulus
        if bound < remainder < top:
            common *= Euclid().denominator(remainder, modulus, bits)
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
