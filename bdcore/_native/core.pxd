# What every native module shares. Call C without the GIL, then pass its status to `check`.

from libc.stdint cimport int32_t, int64_t, uint64_t


cdef extern from "core/budget.h" nogil:
    ctypedef enum bd_status:
        BD_OK
        BD_TIMEOUT
        BD_MEMORY_LIMIT
        BD_INTERRUPTED
        BD_NO_MEMORY
        BD_OVERFLOW
        BD_WORK_LIMIT

    ctypedef struct bd_budget:
        double deadline
        int (*poll)(void *) noexcept nogil
        void *context

    double bd_now()
    void bd_budget_init(bd_budget *budget, bd_budget *parent, double seconds, size_t memory_limit)
    void bd_budget_cancel(bd_budget *budget)
    bd_status bd_budget_check(bd_budget *budget)
    bd_status bd_budget_reserve(bd_budget *budget, size_t count)
    void bd_budget_release(bd_budget *budget, size_t count)
    size_t bd_budget_memory_left(bd_budget *budget)


cdef extern from "core/memory.h" nogil:
    bd_status bd_resize(bd_budget *budget, void *slot, size_t count, size_t item_size)
    void bd_free(void *array)


cdef extern from "core/field.h" nogil:
    ctypedef struct bd_field:
        uint64_t p, q
        int degree

    bd_status bd_field_init(bd_field *f, uint64_t p, int degree, const uint64_t *modulus)
    void bd_field_clear(bd_field *f)
    uint64_t bd_add(const bd_field *f, uint64_t a, uint64_t b)
    uint64_t bd_sub(const bd_field *f, uint64_t a, uint64_t b)
    uint64_t bd_mul(const bd_field *f, uint64_t a, uint64_t b)
    uint64_t bd_neg(const bd_field *f, uint64_t a)
    uint64_t bd_inv(const bd_field *f, uint64_t a)


cdef extern from "core/csr.h" nogil:
    ctypedef struct bd_csr:
        int32_t rows, columns
        const int64_t *indptr
        const int32_t *indices
        const uint64_t *data


cdef class Budget:
    cdef bd_budget c
    cdef Budget parent       # kept alive, since c points into it
    cdef object interruption  # on the root: what the signal handler raised
    cdef object listener
    cdef readonly int threads


cdef class Scalars:
    cdef bd_field c


# Raise the exception that a status stands for. The budget may be None.
cdef int check(bd_status status, Budget budget) except -1

# View a Matrix, which must outlive the view. `data` is NULL unless its entries are machine words.
cdef int view(object matrix, bd_csr *out) except -1
# The same for a reader of the entries, which raises OverflowError unless they are words.
cdef int view_words(object matrix, bd_csr *out) except -1
