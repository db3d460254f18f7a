"""A small matroid in reduced form; see csrc/matroid/matroid.h."""

from cpython.exc cimport PyErr_CheckSignals
from cpython.long cimport PyLong_AsLongAndOverflow
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from bdcore._native.core cimport Scalars, bd_csr, bd_field, bd_status, check, view

import numpy as np


cdef extern from "matroid/matroid.h" nogil:
    enum:
        BD_MATROID_MOST

    ctypedef struct bd_elements:
        pass

    ctypedef struct bd_matroid:
        int32_t size, rank
        bd_elements basis

    ctypedef struct bd_circuit_walk:
        const bd_matroid *matroid
        int32_t most

    ctypedef enum bd_circuit_step:
        BD_CIRCUIT_FOUND
        BD_CIRCUIT_NOT_YET

    bint bd_elements_has(const bd_elements *, int32_t)
    void bd_elements_add(bd_elements *, int32_t)
    bd_status bd_matroid_init(bd_matroid *, const bd_csr *, const int32_t *, const bd_field *)
    void bd_matroid_free(bd_matroid *)
    bd_status bd_matroid_span(const bd_matroid *, const bd_elements *, int32_t *, bd_elements *)
    bd_status bd_matroid_is_circuit(const bd_matroid *, const bd_elements *, int *)
    void bd_matroid_components(const bd_matroid *, int32_t *)
    int64_t bd_matroid_minor_bits(const bd_csr *)
    bd_status bd_matroid_next_circuit(bd_circuit_walk *, bd_elements *, bd_circuit_step *)
    void bd_matroid_walk_free(bd_circuit_walk *)


MOST_ELEMENTS = BD_MATROID_MOST
cdef tuple NUMBERS = tuple(range(BD_MATROID_MOST))


def minor_bits(matrix):
    """Return a k such that no minor of the numerators is above 2^k in size."""
    cdef bd_csr rows
    view(matrix, &rows)
    return bd_matroid_minor_bits(&rows)


def plain_numbers(elements, long size):
    """Return a common collection of ints below `size` as a list, and anything else as None."""
    cdef int overflow
    cdef type kind = type(elements)
    if kind is np.ndarray and elements.ndim == 1:
        elements = elements.tolist()
    elif kind is tuple or kind is set or kind is frozenset or kind is range:
        elements = list(elements)
    elif kind is not list:
        return None
    for e in <list>elements:
        if type(e) is not int or not 0 <= PyLong_AsLongAndOverflow(e, &overflow) < size:
            return None
    return elements


cdef class Packed:
    """The matroid of an Echelon. Its methods take lists of element numbers."""

    cdef bd_matroid c
    cdef Scalars field

    def __cinit__(self, reduced, Scalars field not None):
        cdef bd_csr rows
        view(reduced.rows, &rows)
        if rows.columns > BD_MATROID_MOST or (rows.data == NULL and rows.rows):
            raise ValueError("this matroid cannot be packed")
        cdef const int32_t[::1] pivots = np.ascontiguousarray(reduced.pivots, np.int32)
        self.field = field
        check(bd_matroid_init(&self.c, &rows, &pivots[0], &field.c), None)

    def __dealloc__(self):
        bd_matroid_free(&self.c)

    cdef int read(self, list elements, bd_elements *chosen) except -1:
        cdef int32_t e
        memset(chosen, 0, sizeof(bd_elements))
        for e in elements:
            if not 0 <= e < self.c.size:
                raise IndexError(e)
            bd_elements_add(chosen, e)
        return 0

    cdef tuple listed(self, const bd_elements *chosen):
        cdef int32_t e
        return tuple([NUMBERS[e] for e in range(self.c.size) if bd_elements_has(chosen, e)])

    def basis(self):
        return self.listed(&self.c.basis)

    def rank(self, list elements):
        cdef bd_elements chosen
        cdef int32_t rank
        self.read(elements, &chosen)
        check(bd_matroid_span(&self.c, &chosen, &rank, NULL), None)
        return rank

    def closure(self, list elements):
        cdef bd_elements chosen, closure
        cdef int32_t rank
        self.read(elements, &chosen)
        check(bd_matroid_span(&self.c, &chosen, &rank, &closure), None)
        return self.listed(&closure)

    def is_circuit(self, list elements):
        cdef bd_elements chosen
        cdef int answer
        self.read(elements, &chosen)
        check(bd_matroid_is_circuit(&self.c, &chosen, &answer), None)
        return answer != 0

    def components(self):
        cdef int32_t leader[BD_MATROID_MOST]
        cdef int32_t e
        cdef dict parts = {}
        bd_matroid_components(&self.c, leader)
        for e in range(self.c.size):
            if leader[e] >= 0:
                (<list>parts.setdefault(leader[e], [])).append(e)
        return tuple(map(tuple, parts.values()))

    def circuits(self, int32_t most):
        return Circuits(self, most)


cdef class Circuits:
    """An iterator over the circuits of at most `most` elements."""

    cdef bd_circuit_walk c
    cdef Packed matroid

    def __cinit__(self, Packed matroid not None, int32_t most):
        self.matroid = matroid
        self.c.matroid, self.c.most = &matroid.c, most

    def __dealloc__(self):
        bd_matroid_walk_free(&self.c)

    def __iter__(self):
        return self

    def __next__(self):
        cdef bd_elements circuit
        cdef bd_circuit_step outcome = BD_CIRCUIT_NOT_YET
        while outcome == BD_CIRCUIT_NOT_YET:
            PyErr_CheckSignals()
            check(bd_matroid_next_circuit(&self.c, &circuit, &outcome), None)
        if outcome != BD_CIRCUIT_FOUND:
            raise StopIteration
        return self.matroid.listed(&circuit)
