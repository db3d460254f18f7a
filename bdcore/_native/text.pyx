"""Split text into numbered words. See csrc/text/split.h."""

cimport cython
from cpython.buffer cimport PyBuffer_FillInfo
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset

from bdcore._native.core cimport Budget, bd_budget, bd_free, bd_status, check

import os

import numpy as np


cdef extern from "text/number.h" nogil:
    enum:
        BD_TEXT_OTHER, BD_TEXT_SHORT, BD_TEXT_LONG, BD_TEXT_FRACTION, BD_TEXT_INFINITE


cdef extern from "text/split.h" nogil:
    ctypedef enum bd_text_dialect:
        BD_TEXT_BLANKS, BD_TEXT_FREE_MPS, BD_TEXT_FIXED_MPS, BD_TEXT_LP, BD_TEXT_CELLS

    ctypedef struct bd_text_words:
        void *words
        int32_t count

    ctypedef struct bd_text_tokens:
        bd_text_words table
        void *ids
        void *lines
        int64_t id_count, line_count

    bd_status bd_text_split(const uint8_t *text, size_t size, bd_text_dialect dialect,
                            uint8_t mark, uint64_t seed, bd_text_tokens *out, bd_budget *budget)
    void bd_text_free(bd_text_tokens *tokens)


OTHER, SHORT, LONG = BD_TEXT_OTHER, BD_TEXT_SHORT, BD_TEXT_LONG
FRACTION, INFINITE = BD_TEXT_FRACTION, BD_TEXT_INFINITE
BLANKS, FREE_MPS, FIXED_MPS = BD_TEXT_BLANKS, BD_TEXT_FREE_MPS, BD_TEXT_FIXED_MPS
LP, CELLS = BD_TEXT_LP, BD_TEXT_CELLS

LINE = np.dtype([("first", "i8"), ("number", "i8"), ("indent", "i8")])
WORD = np.dtype([("start", "i8"), ("length", "i8"), ("folded", "u8"), ("mantissa", "i8"),
                 ("exponent", "i4"), ("kind", "i4")])


@cython.no_gc_clear
cdef class Block:
    """Native memory that a NumPy array reads in place."""

    cdef void *start
    cdef Py_ssize_t size
    cdef Budget budget  # the memory is charged to it, so it must live as long

    def __getbuffer__(self, Py_buffer *buffer, int flags):
        PyBuffer_FillInfo(buffer, self, self.start, self.size, 1, flags)

    def __dealloc__(self):
        bd_free(self.start)


cdef object adopt(void *slot, int64_t count, object dtype, Budget budget):
    """Move the array that `slot` points to into NumPy, and leave NULL in its place."""
    if count == 0:
        return np.zeros(0, dtype)
    cdef Block block = Block.__new__(Block)
    block.budget, block.size = budget, count * dtype.itemsize
    memcpy(&block.start, slot, sizeof(void *))
    memset(slot, 0, sizeof(void *))
    return np.frombuffer(block, dtype)


def split(bytes text not None, bd_text_dialect dialect, uint8_t mark):
    """Return the number of each word in turn, the LINE records and the WORD records."""
    cdef Budget budget = Budget(memory_limit=1 << 62)
    cdef const uint8_t *start = text
    cdef size_t size = len(text)
    cdef uint64_t seed = int.from_bytes(os.urandom(8))
    cdef bd_text_tokens out
    cdef bd_status status
    with nogil:
        status = bd_text_split(start, size, dialect, mark, seed, &out, &budget.c)
    try:
        check(status, budget)
        return (
            adopt(&out.ids, out.id_count, np.dtype("i4"), budget),
            adopt(&out.lines, out.line_count, LINE, budget),
            adopt(&out.table.words, out.table.count, WORD, budget),
        )
    finally:
        bd_text_free(&out)


def strings(bytes text not None, const int64_t[:] starts, const int64_t[:] lengths):
    """Decode the given pieces of a text, which must lie within it."""
    cdef const char *base = text
    return [
        PyUnicode_DecodeUTF8(base + starts[k], lengths[k], "replace") for k in range(len(starts))
    ]
