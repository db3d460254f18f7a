"""Lattice points in a cube. See the headers in csrc/lattice; rows are padded to whole LANES."""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport int64_t, uint8_t, uint64_t

from bdcore._native.core cimport Budget, bd_budget, bd_status, check

import numpy as np


cdef extern from "lattice/lanes.h":
    enum:
        BD_LATTICE_LANES

cdef extern from "lattice/walk.h" nogil:
    const int64_t BD_ANY_WORK

    ctypedef struct bd_work:
        int64_t spent

    ctypedef struct bd_lattice_frame:
        int rank, size
        const double *vectors
        const double *reach
        const double *noise

    ctypedef struct bd_lattice_range:
        double low, high

    ctypedef struct bd_lattice_tree:
        bd_lattice_frame frame
        int stride
        const double *heights
        const float *axes
        const double *limits
        double margin, patience

    ctypedef struct bd_lattice_walk:
        pass

    ctypedef enum bd_lattice_event:
        BD_WALK_PAUSED
        BD_WALK_CANDIDATE
        BD_WALK_ENDED

    bd_work bd_work_start(bd_budget *budget, int64_t limit, uint64_t seed)
    void bd_lattice_cut(
        const bd_lattice_frame *frame, const double *y, const double *values, int level,
        bd_lattice_range *range,
    )
    bd_status bd_lattice_ranges(
        const bd_lattice_frame *frame, const uint8_t *wanted, bd_lattice_range *ranges,
        bd_work *work,
    )
    bd_status bd_lattice_walk_new(
        const bd_lattice_tree *tree, bint idle, bd_budget *budget, bd_lattice_walk **walk
    )
    void bd_lattice_walk_free(bd_lattice_walk *walk)
    const double *bd_lattice_walk_values(const bd_lattice_walk *walk)

cdef extern from "lattice/crew.h" nogil:
    ctypedef struct bd_lattice_walker:
        bd_lattice_walk *walk
        bd_lattice_event event

    bd_status bd_lattice_crew_run(
        bd_lattice_walker *walkers, int count, int64_t units, bd_work *work
    )

cdef extern from "lattice/reduce.h" nogil:
    bd_status bd_lattice_tour(
        double *rows, int count, int size, int stride, int block, bd_work *work
    )
    void bd_lattice_axes(const double *vectors, int count, int size, double *axes, double *duals)

LANES = BD_LATTICE_LANES


cdef bd_lattice_frame view_frame(frame) except *:
    """View a Frame, which must outlive the view."""
    cdef const double[:, ::1] vectors = frame.vectors
    cdef const double[::1] reach = frame.reach, noise = frame.noise
    return bd_lattice_frame(
        vectors.shape[0] - 1, vectors.shape[1], &vectors[0, 0], &reach[0], &noise[0]
    )


def axes_and_duals(const double[:, ::1] vectors):
    """Return approximate Gram-Schmidt axes of the vectors, and duals of all but the last."""
    cdef int count = vectors.shape[0] - 1, size = vectors.shape[1]
    result = np.empty((count + 1, size)), np.empty((count, size))
    cdef double[:, ::1] axes = result[0], duals = result[1]
    with nogil:
        bd_lattice_axes(&vectors[0, 0], count, size, &axes[0, 0], &duals[0, 0])
    return result


def tour(const double[:, ::1] basis, int block, Budget budget not None):
    """Return a change of basis in doubles, after one tour of block reduction, and the work."""
    cdef int count = basis.shape[0], size = basis.shape[1]
    cdef bd_work work = bd_work_start(&budget.c, BD_ANY_WORK, 0)
    cdef bd_status status
    both = np.hstack([basis, np.eye(count, count + -count % LANES + LANES)])
    cdef double[:, ::1] rows = both
    with nogil:
        status = bd_lattice_tour(&rows[0, 0], count, size, rows.shape[1], block, &work)
    check(status, budget)
    return both[:, size : size + count], work.spent


def cut(frame, const double[::1] y, const double[::1] values, int level):
    """Return the range of one coefficient that y proves, given the values of the later ones."""
    cdef bd_lattice_frame c = view_frame(frame)
    cdef bd_lattice_range found = bd_lattice_range(-c.reach[level], c.reach[level])
    bd_lattice_cut(&c, &y[0], &values[0], level, &found)
    return found.low, found.high


def ranges(frame, const uint8_t[::1] wanted, Budget budget not None):
    """Return (low, high) for each coordinate and then for the last coefficient, and the work."""
    cdef bd_lattice_frame c = view_frame(frame)
    cdef bd_work work = bd_work_start(&budget.c, BD_ANY_WORK, 0)
    cdef bd_status status
    result = np.empty((c.size + 1, 2))
    cdef double[:, ::1] out = result
    with nogil:
        status = bd_lattice_ranges(&c, &wanted[0], <bd_lattice_range *>&out[0, 0], &work)
    check(status, budget)
    return result, work.spent


@cython.no_gc_clear  # the budget must still be there when the arrays are freed
cdef class Walk:
    """One thread's share of the enumeration of a Tree. An idle one has none yet."""

    cdef bd_lattice_walk *c
    cdef int rank
    cdef object tree  # kept alive, since c points into it
    cdef Budget budget
    cdef readonly bint ended

    def __init__(self, tree, double patience, bint idle, Budget budget not None):
        cdef const double[:, ::1] heights = tree.heights
        cdef const float[:, ::1] axes = tree.axes
        cdef const double[::1] limits = tree.limits
        cdef bd_lattice_tree c = bd_lattice_tree(
            view_frame(tree.frame), heights.shape[1], &heights[0, 0], &axes[0, 0], &limits[0],
            tree.margin, patience,
        )
        self.tree, self.budget, self.rank, self.ended = tree, budget, c.frame.rank, idle
        check(bd_lattice_walk_new(&c, idle, &budget.c, &self.c), budget)

    def __dealloc__(self):
        bd_lattice_walk_free(self.c)


def run_walks(list walks not None, int64_t units, Budget budget not None):
    """Give different walks of one tree a thread each, and about `units` of work between them.

    Return the coefficients of the candidates, and the work.
    """
    cdef bd_work work = bd_work_start(&budget.c, BD_ANY_WORK, 0)
    cdef int count = len(walks)
    cdef bd_status status
    cdef Walk walk
    if len({id((<Walk?>each).tree) for each in walks}) != 1 or len(set(walks)) < count:
        raise ValueError("the walks must be different ones of one tree")
    cdef bd_lattice_walker *crew = <bd_lattice_walker *>PyMem_Malloc(count * sizeof(crew[0]))
    if crew == NULL:
        raise MemoryError
    candidates = []
    try:
        for k, walk in enumerate(walks):
            crew[k].walk, crew[k].event = walk.c, BD_WALK_ENDED if walk.ended else BD_WALK_PAUSED
        with nogil:
            status = bd_lattice_crew_run(crew, count, units, &work)
        for k, walk in enumerate(walks):
            walk.ended = crew[k].event == BD_WALK_ENDED
            if crew[k].event == BD_WALK_CANDIDATE:
                values = bd_lattice_walk_values(walk.c)
                candidates.append([int(values[i]) for i in range(walk.rank)])
    finally:
        PyMem_Free(crew)
    if not candidates:  # or else a failure of the budget shows again at the next call
        check(status, budget)
    return candidates, work.spent
