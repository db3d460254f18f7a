"""The budget, scalar field arithmetic, and the border between Python and C."""

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY

from bdcore import _progress
from bdcore._errors import OutOfBudget
from bdcore._options import DEFAULT_MEMORY_LIMIT, seconds, whole_number


cdef int run_signal_handlers(void *context) noexcept with gil:
    try:
        PyErr_CheckSignals()
    except BaseException as error:
        (<Budget>context).interruption = error
        return 1
    return 0


@cython.no_gc_clear  # a child that arrays are charged to must keep its parent
cdef class Budget:
    """The time, memory and threads of one run, and its line to Ctrl-C and to progress."""

    def __init__(self, time_limit=None, memory_limit=DEFAULT_MEMORY_LIMIT, threads=1):
        cdef size_t memory = min(whole_number("memory_limit", memory_limit, 1), 1 << 62)
        bd_budget_init(&self.c, NULL, seconds("time_limit", time_limit), memory)
        self.c.poll = run_signal_handlers
        self.c.context = <void *>self
        self.threads = min(whole_number("threads", threads, 1), 256)
        self.listener = _progress.listener.get()

    def child(self, time_limit=None, threads=None, quiet=False):
        """Return a budget that ends no later than this one, and can be cancelled alone.

        A `quiet` one shows no progress, for a step whose figures are not those of the run.
        """
        cdef Budget child = Budget.__new__(Budget)
        bd_budget_init(&child.c, &self.c, INFINITY if time_limit is None else time_limit, 0)
        child.parent = self
        child.threads = self.threads if threads is None else threads
        child.listener = None if quiet else self.listener
        return child

    def remaining(self):
        return max(0.0, self.c.deadline - bd_now())

    def end_in(self, double time_limit):
        """Move a child's deadline, though not past its parent's. No other thread may be polling."""
        self.c.deadline = min(bd_now() + time_limit, self.parent.c.deadline)

    def memory_left(self):
        return bd_budget_memory_left(&self.c)

    def cancel(self):
        """Stop every loop that polls this budget or a child, as if time had run out."""
        bd_budget_cancel(&self.c)

    def check(self):
        """Raise OutOfBudget or KeyboardInterrupt if the run must stop."""
        check(bd_budget_check(&self.c), self)

    def report(self, phase, **figures):
        """Show progress, if anybody listens."""
        if self.listener is not None:
            self.listener(phase, figures)


def unlimited(threads=1):
    """Return a budget for work that an answer cannot do without. Only Ctrl-C stops it."""
    return Budget(None, 1 << 62, threads)


cdef class Scalars:
    """Arithmetic on the elements 0..q-1 of a field whose order fits a word."""

    def __cinit__(self, uint64_t p, modulus):
        cdef uint64_t coefficients[16]
        cdef int degree = max(1, len(modulus))
        if p < 2 or p >> 63 or (degree > 1 and int(p) ** int(degree) > 1 << 16):
            raise ValueError("no native arithmetic for this field")
        for i, coefficient in enumerate(modulus):
            coefficients[i] = coefficient
        check(bd_field_init(&self.c, p, degree, coefficients), None)

    def __dealloc__(self):
        bd_field_clear(&self.c)

    def add(self, uint64_t a, uint64_t b):
        return bd_add(&self.c, a % self.c.q, b % self.c.q)

    def multiply(self, uint64_t a, uint64_t b):
        return bd_mul(&self.c, a % self.c.q, b % self.c.q)

    def negate(self, uint64_t a):
        return bd_neg(&self.c, a % self.c.q)

    def invert(self, uint64_t a):
        if a % self.c.q == 0:
            raise ZeroDivisionError("zero has no inverse")
        return bd_inv(&self.c, a % self.c.q)


cdef int check(bd_status status, Budget budget) except -1:
    if status == BD_OK:
        return 0
    if status == BD_TIMEOUT:
        raise OutOfBudget("time")
    if status == BD_MEMORY_LIMIT:
        raise OutOfBudget("memory")
    if status == BD_WORK_LIMIT:
        raise OutOfBudget("work")
    if status == BD_NO_MEMORY:
        raise MemoryError("a native allocation failed")
    if status == BD_OVERFLOW:
        raise OverflowError("a value does not fit a machine word")
    while budget is not None and budget.parent is not None:
        budget = budget.parent
    if budget is None or budget.interruption is None:
        raise KeyboardInterrupt
    raise budget.interruption


cdef const void *address(object array, Py_ssize_t item_size) except? NULL:
    cdef Py_buffer buffer
    PyObject_GetBuffer(array, &buffer, PyBUF_C_CONTIGUOUS)
    cdef const void *start = buffer.buf
    cdef bint fits = buffer.itemsize == item_size
    PyBuffer_Release(&buffer)
    if not fits:
        raise TypeError("a matrix holds an array of the wrong type")
    return start


cdef int view(object matrix, bd_csr *out) except -1:
    out.rows, out.columns = matrix.shape
    out.indptr = <const int64_t *>address(matrix._indptr, 8)
    out.indices = <const int32_t *>address(matrix._indices, 4)
    out.data = NULL
    if matrix._data.dtype.kind == "i":
        out.data = <const uint64_t *>address(matrix._data, 8)
    return 0


cdef int view_words(object matrix, bd_csr *out) except -1:
    if matrix._data.dtype.kind != "i" and matrix.nnz:
        raise OverflowError("the entries must be machine words")
    return view(matrix, out)
