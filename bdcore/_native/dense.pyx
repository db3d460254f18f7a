"""Dense matrices over a finite field. csrc/dense/matrix.h draws their layout."""

from cpython.buffer cimport PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int32_t, int64_t, uint64_t, uintptr_t

from bdcore._native.core cimport (
    Budget, Scalars, bd_budget, bd_csr, bd_field, bd_status, check, view_words
)
from bdcore._native.isa cimport chosen_level

import numpy as np


cdef extern from "dense/dense.h" nogil:
    ctypedef struct bd_dense:
        int width
        int64_t rows, columns, stride
        uint64_t *words

    ctypedef struct bd_dense_array:
        const char *start
        int64_t row_step, column_step
        int size
        bint is_signed

    ctypedef struct bd_dense_isa:
        bint (*pack)(bd_dense *m, const bd_dense_array *array) noexcept nogil
        bint (*pack_sparse)(bd_dense *m, const bd_csr *source) noexcept nogil
        int (*small_rank)(const bd_dense *m) noexcept nogil

    const bd_dense_isa *bd_dense_instruction_set(int level)
    bd_dense bd_dense_layout(const bd_field *f, int64_t rows, int64_t columns)
    bd_status bd_dense_eliminate(bd_dense *m, const bd_dense *source, bint reduce,
                                 const bd_dense_isa *isa, int threads, bd_budget *budget,
                                 int32_t *pivots, int64_t *rank)
    uint64_t *bd_dense_row(const bd_dense *m, int64_t i)
    uint64_t bd_dense_get(const uint64_t *row, int width, int64_t j)
    void bd_dense_transpose(bd_dense *target, const bd_dense *source)
    void bd_dense_negate(bd_dense *target, const bd_dense *source)
    bd_status bd_dense_null_space(bd_dense *target, const bd_dense *form, const int32_t *pivots)
    void bd_dense_count(const bd_dense *m, int64_t *indptr)
    void bd_dense_to_csr(const bd_dense *m, int32_t *indices, uint64_t *data)
    void bd_dense_to_array(const bd_dense *m, uint64_t *entries)


cdef extern from "dense/gather.h" nogil:
    bd_status bd_dense_place(bd_dense *target, int64_t offset, const bd_dense *source,
                             const int32_t *columns, int64_t count)


cdef const bd_dense_isa *chosen() except NULL:
    return bd_dense_instruction_set(chosen_level())


def entry_bits(Scalars scalars not None):
    """Return the room that an element takes in a packed row."""
    return bd_dense_layout(&scalars.c, 0, 0).width


cdef void *start_of(object array) except? NULL:
    cdef Py_buffer buffer
    PyObject_GetBuffer(array, &buffer, PyBUF_STRIDES)
    cdef void *start = buffer.buf
    PyBuffer_Release(&buffer)
    return start


cdef class Dense:
    """A zero matrix, to be filled once. The callers check shapes and indices."""

    cdef bd_dense c
    cdef readonly Scalars scalars
    cdef object memory  # NumPy's, which asks for huge pages; the words start on a cache line

    def __cinit__(self, Scalars scalars not None, int64_t rows, int64_t columns, bint zero=True):
        self.scalars = scalars
        self.c = bd_dense_layout(&scalars.c, rows, columns)
        if rows * self.c.stride >> 56:
            raise MemoryError(f"a dense matrix of {rows} x {columns} does not fit in memory")
        self.memory = (np.zeros if zero else np.empty)(rows * self.c.stride + 7, np.uint64)
        self.c.words = <uint64_t *>((<uintptr_t>start_of(self.memory) + 63) & ~<uintptr_t>63)

    @property
    def shape(self):
        return self.c.rows, self.c.columns

    @property
    def words(self):
        """The packed rows, as a view."""
        cdef int64_t skipped = self.c.words - <uint64_t *>start_of(self.memory)
        flat = self.memory[skipped:skipped + self.c.rows * self.c.stride]
        return flat.reshape(self.c.rows, self.c.stride)

    def fill_from_array(self, array):
        """Take integers in the machine's byte order. Return whether all are elements."""
        cdef const bd_dense_isa *isa = chosen()
        cdef bd_dense_array source
        cdef bint valid
        source.start = <const char *>start_of(array)
        source.row_step, source.column_step = array.strides
        source.size = array.itemsize
        source.is_signed = array.dtype.kind == "i"
        with nogil:
            valid = isa.pack(&self.c, &source)
        return valid

    def fill_from_integers(self, matrix):
        """Take a Matrix of int64. Return whether all its entries are elements."""
        cdef const bd_dense_isa *isa = chosen()
        cdef bd_csr source
        cdef bint valid
        view_words(matrix, &source)
        with nogil:
            valid = isa.pack_sparse(&self.c, &source)
        return valid

    def fill_columns(self, int64_t offset, Dense source not None, columns):
        """Take the listed columns of `source` as the columns from `offset` on."""
        columns = np.ascontiguousarray(columns, np.int32)
        cdef const int32_t *listed = <const int32_t *>start_of(columns)
        cdef int64_t count = len(columns)
        cdef bd_status status
        with nogil:
            status = bd_dense_place(&self.c, offset, &source.c, listed, count)
        check(status, None)

    def zeros(self, int64_t rows, int64_t columns):
        """Return a new matrix over the same field."""
        return Dense(self.scalars, rows, columns)

    def transposed(self):
        cdef Dense result = Dense(self.scalars, self.c.columns, self.c.rows)
        with nogil:
            bd_dense_transpose(&result.c, &self.c)
        return result

    def negated(self):
        cdef Dense result = Dense(self.scalars, self.c.rows, self.c.columns)
        with nogil:
            bd_dense_negate(&result.c, &self.c)
        return result

    def null_space(self, Budget budget not None):
        """Return a basis with a one in each column that has no pivot."""
        cdef Dense form
        form, pivots = self.eliminate(budget, True)
        cdef Dense result = Dense(self.scalars, self.c.columns - len(pivots), self.c.columns)
        cdef const int32_t *listed = <const int32_t *>start_of(pivots)
        cdef bd_status status
        with nogil:
            status = bd_dense_null_space(&result.c, &form.c, listed)
        check(status, None)
        return result

    def rref(self, Budget budget not None):
        """Return the reduced echelon form, and its pivots."""
        return self.eliminate(budget, True)

    def small_rank(self):
        """Return the rank if it takes no work space, or else -1."""
        return chosen().small_rank(&self.c)

    def rank(self, Budget budget not None):
        cdef int rank = chosen().small_rank(&self.c)
        return rank if rank >= 0 else len(self.eliminate(budget, False)[1])

    cdef tuple eliminate(self, Budget budget, bint reduce):
        cdef const bd_dense_isa *isa = chosen()
        cdef Dense form = Dense(self.scalars, self.c.rows, self.c.columns, False)
        pivots = np.empty(min(self.c.rows, self.c.columns), np.int32)
        cdef int32_t *found = <int32_t *>start_of(pivots)
        cdef int64_t rank = 0
        cdef bd_status status
        with nogil:
            status = bd_dense_eliminate(
                &form.c, &self.c, reduce, isa, budget.threads, &budget.c, found, &rank
            )
        check(status, budget)
        return form, pivots[:rank]

    def to_array(self):
        array = np.empty((self.c.rows, self.c.columns), np.int64)
        cdef uint64_t *entries = <uint64_t *>start_of(array)
        with nogil:
            bd_dense_to_array(&self.c, entries)
        return array

    def entry(self, int64_t i, int64_t j):
        return bd_dense_get(bd_dense_row(&self.c, i), self.c.width, j)

    def row_starts(self):
        """Return how many non-zero entries come before each row, and after the last."""
        indptr = np.empty(self.c.rows + 1, np.int64)
        cdef int64_t *offsets = <int64_t *>start_of(indptr)
        with nogil:
            bd_dense_count(&self.c, offsets)
        return indptr

    def to_compressed_rows(self):
        indptr = self.row_starts()
        count = indptr[self.c.rows]
        indices, data = np.empty(count, np.int32), np.empty(count, np.int64)
        cdef int32_t *columns = <int32_t *>start_of(indices)
        cdef uint64_t *values = <uint64_t *>start_of(data)
        with nogil:
            bd_dense_to_csr(&self.c, columns, values)
        return indptr, indices, data
